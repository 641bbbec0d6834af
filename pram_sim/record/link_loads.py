"""What each shared link carried, and when, in a table of bounded size."""

from collections.abc import Callable, Hashable, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]

BUSIEST = 12
_INTERVALS, _MOST_CELLS = 256, 2**24


class LinkLoad(NamedTuple):
    """`load` is the share of the link's bandwidth that was in use, in each interval."""

    name: str
    bytes: float
    load: tuple[float, ...]


class LinkLoads(NamedTuple):
    """The `busiest` of the `used` links, the very busiest first. Intervals begin at time 0."""

    used: int
    interval: float
    busiest: tuple[LinkLoad, ...]


class LinkRecorder:
    """Its intervals double in length when the time, or the number of links, outgrows the table."""

    def __init__(self) -> None:
        self._rows: dict[Hashable, int] = {}
        self._bandwidths: list[float] = []
        self._bytes = np.zeros((0, _INTERVALS))
        self._interval = self._end = 0.0

    def meter(self, bandwidth: float) -> Callable[[Sequence[Hashable], Floats, float, float], None]:
        return lambda *carried: self.add(bandwidth, *carried)

    def add(
        self, bandwidth: float, links: Sequence[Hashable], carried: Floats, start: float, end: float
    ) -> None:
        """Bytes that these links carried at an even rate."""
        if end <= start:
            return
        rows = [self._rows.setdefault(link, len(self._rows)) for link in links]
        self._bandwidths += [bandwidth] * (len(self._rows) - len(self._bandwidths))
        self._make_room(end)
        first, last = int(start // self._interval), int(end // self._interval)
        edges = np.clip(np.arange(first, last + 2) * self._interval, start, end)
        self._bytes[rows, first : last + 1] += np.outer(carried, np.diff(edges) / (end - start))

    def finish(self) -> LinkLoads | None:
        if not self._rows:
            return None
        table = self._bytes[: len(self._rows), : int(np.ceil(self._end / self._interval))]
        totals, links = table.sum(axis=1), list(self._rows)
        # Rounded, so that links that carried the same stay in the order of their first use.
        busy = (totals / self._bandwidths / self._end).round(9)
        busiest = []
        for row in np.argsort(-busy, kind="stable")[:BUSIEST].tolist():
            load = table[row] / (self._bandwidths[row] * self._interval)
            busiest.append(
                LinkLoad(link_name(links[row]), round(totals[row]), tuple(load.tolist()))
            )
        return LinkLoads(len(links), self._interval, tuple(busiest))

    def _make_room(self, end: float) -> None:
        self._end = max(self._end, end)
        self._interval = self._interval or end / (_INTERVALS - 1)
        if len(self._rows) > len(self._bytes):
            while (
                2 * len(self._rows) * self._bytes.shape[1] > _MOST_CELLS
                and self._bytes.shape[1] > 2
            ):
                self._halve()
            self._bytes = np.pad(self._bytes, ((0, 2 * len(self._rows) - len(self._bytes)), (0, 0)))
        while end // self._interval >= self._bytes.shape[1]:
            self._halve()
            self._bytes = np.pad(self._bytes, ((0, 0), (0, self._bytes.shape[1])))

    def _halve(self) -> None:
        self._bytes, self._interval = self._bytes[:, ::2] + self._bytes[:, 1::2], 2 * self._interval


def link_name(link: Hashable) -> str:
    """A pair of numbers reads `3 → 4`, and any other tuple as its parts."""
    if not isinstance(link, tuple):
        return str(link)
    is_pair = len(link) == 2 and all(isinstance(end, int | np.integer) for end in link)
    return (" → " if is_pair else " ").join(map(link_name, link))
