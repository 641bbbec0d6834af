"""Max-min fair sharing of links among flows.

Flows that have met on a link form a cluster, whose rates are set apart from all others. A flow
that is alone on its links needs no arrays.
"""

import heapq
import itertools
import math
from collections.abc import Callable, Hashable, Iterable, Iterator, Sequence
from operator import itemgetter
from typing import Generic, TypeVar

import numpy as np
from numpy.typing import NDArray

from pram_sim.exchange.topology import Route

Flow = TypeVar("Flow")
Floats = NDArray[np.float64]
Indices = NDArray[np.intp]
Meter = Callable[[Sequence[Hashable], Floats, float, float], None]
"""Is told links, the bytes that each carried at an even rate, and from when until when."""

_ROUNDING = 1 + 1e-12  # ends, or rates, that are this close are the same


class Sharing(Generic[Flow]):
    """Flows on links of one bandwidth. Time never goes back, nor past `next_end()`."""

    def __init__(self, bandwidth: float, meter: Meter | None = None) -> None:
        self.bandwidth, self.meter = bandwidth, meter
        self.was_shared = False
        self._users: dict[Hashable, _Cluster[Flow]] = {}
        self._changed: dict[_Cluster[Flow], None] = {}
        self._ends: list[tuple[float, int, _Cluster[Flow]]] = []
        self._order = itertools.count()

    def begin(self, flow: Flow, route: Route, size: float, now: float) -> None:
        users = self._users
        met = dict.fromkeys([users[link] for link in route if link in users])
        cluster = max(met, key=_Cluster.count) if met else _Cluster(self, now)
        self.was_shared = self.was_shared or bool(met)
        joining = [(flow, route, size)]
        for other in met:
            if other is not cluster:
                joining += other.flows(now)
                self._dissolve(other)
        for each in joining:
            cluster.join(*each, now, users)
        self._changed[cluster] = None

    def next_end(self) -> float:
        """When the next flow ends, unless another begins first."""
        ends = self._ends
        for cluster in self._changed:
            cluster.set_rates()
            heapq.heappush(ends, (cluster.end, next(self._order), cluster))
        self._changed.clear()
        while ends and ends[0][0] != ends[0][2].end:
            heapq.heappop(ends)
        return ends[0][0] if ends else math.inf

    def end(self, now: float) -> list[Flow]:
        """Take out the flows that end now."""
        ended: list[Flow] = []
        while self.next_end() <= now:
            cluster = heapq.heappop(self._ends)[2]
            ended += cluster.take_ended(now)
            if cluster.count():
                self._changed[cluster] = None
            else:
                self._dissolve(cluster)
        return ended

    def _dissolve(self, cluster: "_Cluster[Flow]") -> None:
        for link in cluster.links:
            del self._users[link]
        cluster.end = math.nan
        self._changed.pop(cluster, None)


class _Cluster(Generic[Flow]):
    """Its flows as they stood at `_time`. New ones wait in `_joining` until they meet another."""

    def __init__(self, sharing: Sharing[Flow], now: float) -> None:
        self.links: dict[Hashable, int] = {}
        self.end = math.nan
        self._bandwidth, self._meter, self._time = sharing.bandwidth, sharing.meter, now
        self._joining: list[tuple[Flow, Route, float]] = []
        self._joining_links: list[int] = []
        self._is_alone = False  # one flow, which is under way though it is still in `_joining`
        self._flows: list[tuple[Flow, Route]] = []
        # For each flow, the bytes left, the rate and the length of its route; and all the routes.
        self._left = self._rates = _NO_FLOATS
        self._lengths = self._routes = _NO_INDICES
        self._settled = math.inf  # rates below this are not touched by the changes since

    def count(self) -> int:
        return len(self._flows) + len(self._joining)

    def flows(self, now: float) -> Iterator[tuple[Flow, Route, float]]:
        """Each with its route and the bytes that are left."""
        self._advance(now)
        for (flow, route), left in zip(self._flows, self._left.tolist(), strict=True):
            yield flow, route, left
        yield from self._joining

    def join(
        self,
        flow: Flow,
        route: Route,
        size: float,
        now: float,
        users: "dict[Hashable, _Cluster[Flow]]",
    ) -> None:
        self._advance(now)
        self._is_alone, links = False, self.links
        for link in route:
            if link not in links:
                links[link], users[link] = len(links), self
        self._joining_links += map(links.__getitem__, route)
        self._joining.append((flow, route, size))

    def set_rates(self) -> None:
        if self.count() == len(self._joining) == 1:
            self._is_alone, self.end = True, self._time + self._joining[0][2] / self._bandwidth
            return
        if self._joining:
            self._admit()
        rates, routes, lengths = self._rates, self._routes, self._lengths
        spare = np.full(len(self.links), self._bandwidth)
        moving = rates * _ROUNDING >= self._settled
        if not moving.all():
            its = np.repeat(moving, lengths)
            spare -= np.bincount(routes, np.repeat(np.where(moving, 0, rates), lengths), len(spare))
            routes, lengths = routes[its], lengths[moving]
        rates[moving] = _fair_rates(routes, lengths, spare)
        self._settled = math.inf
        self.end = self._time + float((self._left / rates).min())

    def take_ended(self, now: float) -> list[Flow]:
        if self._is_alone:
            self._advance(now)
            return [self._joining.pop()[0]]
        ended = self._time + self._left / self._rates <= now * _ROUNDING
        self._advance(now)
        flows, kept = list(itertools.compress(self._flows, ended.tolist())), ~ended
        self._settled = float(self._rates[ended].min())
        self._flows = list(itertools.compress(self._flows, kept.tolist()))
        self._routes = self._routes[np.repeat(kept, self._lengths)]
        self._left, self._rates = self._left[kept], self._rates[kept]
        self._lengths = self._lengths[kept]
        return [flow for flow, _ in flows]

    def _advance(self, now: float) -> None:
        start, elapsed, self._time = self._time, now - self._time, now
        if not elapsed:
            return
        if self._is_alone:
            flow, route, size = self._joining[0]
            self._joining[0] = flow, route, max(size - elapsed * self._bandwidth, 0.0)
            if self._meter:
                moved = np.full(len(route), min(size, elapsed * self._bandwidth))
                self._meter(route, moved, start, now)
            return
        moved = self._rates * elapsed
        self._left = np.maximum(self._left - moved, 0)
        if self._meter:
            carried = np.bincount(self._routes, np.repeat(moved, self._lengths), len(self.links))
            self._meter(list(self.links), carried.astype(float, copy=False), start, now)

    def _admit(self) -> None:
        joining, links = self._joining, np.array(self._joining_links, np.intp)
        self._joining, self._joining_links = [], []
        self._flows += [(flow, route) for flow, route, _ in joining]
        self._left = np.concatenate((self._left, [size for _, _, size in joining]))
        self._rates = np.concatenate((self._rates, np.full(len(joining), math.inf)))
        self._lengths = np.concatenate((self._lengths, [len(route) for _, route, _ in joining]))
        self._routes = np.concatenate((self._routes, links))
        # No link of a new flow can be full while rates are below an equal share of the busiest.
        most = int(np.bincount(self._routes)[links].max())
        self._settled = min(self._settled, self._bandwidth / most)


_NO_FLOATS: Floats = np.zeros(0)
_NO_INDICES: Indices = np.zeros(0, np.intp)


def _fair_rates(routes: Indices, lengths: Indices, spare: Floats) -> Floats:
    """The rates that raising all together, and freezing those on each link that fills, ends with.

    A link's equal share only grows as flows freeze. So a link whose flows meet no smaller share
    elsewhere will fill at its own, and all such links are dealt with in one round.
    """
    rates, flows = np.empty(len(lengths)), np.arange(len(lengths))
    while len(flows):
        starts = np.cumsum(lengths) - lengths
        counts = np.bincount(routes, minlength=len(spare))
        shares = (spare / np.maximum(counts, 1))[routes]
        least = np.minimum.reduceat(shares, starts)
        least_on_route = np.repeat(least, lengths)
        is_open = np.zeros(len(spare), bool)
        is_open[routes[shares > least_on_route * _ROUNDING]] = True
        rising = np.logical_and.reduceat(is_open[routes], starts)
        rates[flows] = least
        if not rising.any():
            break
        its = np.repeat(rising, lengths)
        spare = spare - np.bincount(routes, least_on_route * ~its, len(spare))
        routes, lengths, flows = routes[its], lengths[rising], flows[rising]
    return rates


def last_end(
    flows: Iterable[tuple[float, Route, float]], bandwidth: float, poll: Callable[[], None]
) -> float:
    """When the last of these ends. Each has the time at which it begins to flow, and its bytes."""
    sharing: Sharing[None] = Sharing(bandwidth)
    last = 0.0

    def run_until(time: float) -> float:
        latest = last
        while (end := sharing.next_end()) <= time and end < math.inf:
            poll()
            sharing.end(end)
            latest = max(latest, end)
        return latest

    for start, together in itertools.groupby(sorted(flows, key=itemgetter(0)), itemgetter(0)):
        last = run_until(start)
        for _, route, size in together:
            poll()
            if route:
                sharing.begin(None, route, size, start)
            else:
                last = max(last, start + size / bandwidth)
    return run_until(math.inf)
