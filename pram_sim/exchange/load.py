"""The traffic of one step, and the load that it puts on each processor."""

import math
from collections.abc import Callable, Hashable
from dataclasses import dataclass
from typing import Any, Generic, TypeVar

import numpy as np
from numpy.typing import NDArray

from pram_sim.errors import InputError, LimitError
from pram_sim.exchange.routes import all_hops, longest
from pram_sim.exchange.topology import Full, Ranks, Route, Topology, route_of

WORD = 8  # bytes
MOST_LINKS_CROSSED = 20_000_000  # by the messages of one step; each takes the host about 100 bytes

_MOST_TABLED = 90  # processors

Counts = NDArray[np.float64]


T = TypeVar("T")


class _Lazy(Generic[T]):
    """As `cached_property`, which up to Python 3.11 takes a lock that costs more than the work."""

    def __init__(self, work_out: Callable[[Any], T]) -> None:
        self._work_out, self.__doc__ = work_out, work_out.__doc__

    def __get__(self, load: Any, kind: type) -> T:
        if load is None:
            return self  # type: ignore[return-value]
        value = vars(load)[self._work_out.__name__] = self._work_out(load)
        return value


@dataclass(eq=False, slots=True)
class Traffic:
    """Words between distinct processors of a network of `processors`.

    Unless it `is_merged`, a pair may be listed more than once; all its words make one message.
    """

    sources: Ranks
    targets: Ranks
    words: Ranks
    processors: int
    is_merged: bool = False

    def messages(self) -> tuple[Ranks, Ranks, Ranks]:
        """The source, target and words of each message."""
        if self.is_merged:
            return self.sources, self.targets, self.words
        order = np.lexsort((self.targets, self.sources))
        sources, targets = self.sources[order], self.targets[order]
        new = np.ones(len(order), bool)
        new[1:] = (sources[1:] != sources[:-1]) | (targets[1:] != targets[:-1])
        return sources[new], targets[new], np.add.reduceat(self.words[order], np.flatnonzero(new))

    def only(self, kept: NDArray[np.bool_]) -> "Traffic":
        parts = self.sources[kept], self.targets[kept], self.words[kept]
        return Traffic(*parts, self.processors, self.is_merged)

    def between_nodes(self, cores: int) -> "Traffic":
        """The same words, from and to the nodes of their processors."""
        if cores == 1:
            return self
        nodes = -(-self.processors // cores)
        return Traffic(self.sources // cores, self.targets // cores, self.words, nodes)


def never_halt() -> None:
    """The `poll` of a load that no run is waiting for."""


class Load:
    """What a cost model is told about a step. Each figure is worked out when first asked for.

    The arrays are never empty, and an index means the same processor in all of them. It need
    not be that processor's rank: those that neither send nor receive may be left out.
    """

    def __init__(
        self,
        traffic: Traffic,
        topology: Topology,
        poll: Callable[[], None] = never_halt,
        cores: int = 1,
        ranks: Ranks | None = None,
    ) -> None:
        """The topology links nodes of so many `cores`. Loads of the same `ranks` share indices."""
        self._traffic, self._topology, self._poll = traffic, topology, poll
        self._cores, self._ranks = cores, ranks
        self.moves = len(traffic.sources) > 0
        """Whether any word moves between processors."""
        self._note: tuple[Hashable, Any] = (None, None)

    @_Lazy
    def words_sent(self) -> Counts:
        """An array of the words, of 8 bytes, that each processor sends."""
        sources, _, count = self._ends
        return _tally(sources, count, self._traffic.words)

    @_Lazy
    def words_received(self) -> Counts:
        """An array of the words that each processor receives."""
        _, targets, count = self._ends
        return _tally(targets, count, self._traffic.words)

    @_Lazy
    def messages_sent(self) -> Counts:
        """An array of the messages that each processor sends: one to each that gets its words."""
        sources, _, count = self._pairs
        return _tally(sources, count)

    @_Lazy
    def messages_received(self) -> Counts:
        """An array of the messages that each processor receives."""
        _, targets, count = self._pairs
        return _tally(targets, count)

    @_Lazy
    def _message_count(self) -> int:
        if self._traffic.is_merged or "_pairs" in vars(self) or not self.moves:
            return len(self._pairs[0])
        keys = _sorted_keys(*self._ends)
        return 1 + int(np.count_nonzero(keys[1:] != keys[:-1]))

    @_Lazy
    def partners(self) -> Counts:
        """An array of how many processors each one sends words to, receives words from, or both."""
        sources, targets, count = self._pairs
        if count <= _MOST_TABLED:
            table = np.zeros((count, count), bool)
            table[sources, targets] = table[targets, sources] = True
            return _fixed(np.add.reduce(table, dtype=float))
        low, high = _distinct(np.minimum(sources, targets), np.maximum(sources, targets), count)
        return _tally(np.concatenate((low, high)), count)

    @_Lazy
    def words(self) -> Counts:
        """An array of h: the larger of words sent and received, raised to `crossing`."""
        words: Counts = np.maximum(self.words_sent, self.words_received)
        return _fixed(np.maximum(words, self.crossing) if self.crossing else words)

    @_Lazy
    def messages(self) -> Counts:
        """An array of k: the larger of messages sent and received."""
        return _fixed(np.maximum(self.messages_sent, self.messages_received))

    @_Lazy
    def crossing(self) -> float:
        """The words that cross the bisection, either way, for each link that crosses it."""
        traffic = self._traffic.between_nodes(self._cores)
        links = self._topology.bisection_links(traffic.processors) if self.moves else math.inf
        if links == math.inf:
            return 0.0
        if not links > 0:
            name = type(self._topology).__name__
            raise InputError(f"{name}.bisection_links must give a number above 0, not {links!r}")
        half = traffic.processors // 2
        crosses = (traffic.sources < half) != (traffic.targets < half)
        return float(traffic.words @ crosses) / links

    @_Lazy
    def hops(self) -> float:
        """The links on the longest route used; 1 if nothing moves."""
        if type(self._topology) is Full or not self.moves:
            return 1
        traffic = self._traffic.between_nodes(self._cores)
        return longest(self._topology, traffic.sources, traffic.targets, traffic.processors)

    @_Lazy
    def _routed(self) -> list[tuple[float, Route, int]]:
        if not self.moves:
            return []
        traffic = Traffic(*self._traffic.messages(), self._traffic.processors)
        traffic, topology = traffic.between_nodes(self._cores), self._topology
        hops = all_hops(topology, traffic.sources, traffic.targets, traffic.processors)
        if (crossed := hops.sum(dtype=float) + 3 * len(hops)) > MOST_LINKS_CROSSED:
            raise LimitError(
                f"under links, {len(hops):,} messages with {crossed / len(hops) - 3:,.0f} hops on "
                "average are too many for one step: use fewer processors, or another model"
            )
        routes = []
        for source, target in zip(traffic.sources.tolist(), traffic.targets.tolist(), strict=True):
            self._poll()
            routes.append(route_of(topology, source, target, traffic.processors))
        return list(zip(hops.tolist(), routes, (WORD * traffic.words).tolist(), strict=True))

    def _indexed(self) -> Ranks:
        """The rank that each index stands for."""
        count = self._ends[2]
        return np.arange(count) if self._ranks is None else self._ranks

    @_Lazy
    def _ends(self) -> tuple[Ranks, Ranks, int]:
        """Sources and targets as indices into the arrays, and the length of those."""
        sources, targets = self._traffic.sources, self._traffic.targets
        if self._ranks is None:
            count, room = self._traffic.processors, 4 * len(sources) + 256
            if count > room:
                count = 1 + int(max(sources.max(initial=0), targets.max(initial=0)))
            if count <= room:
                return sources, targets, count
            # Idle processors take no host memory.
            self._ranks = np.unique(np.concatenate((sources, targets)))
        ranks = self._ranks
        return ranks.searchsorted(sources), ranks.searchsorted(targets), max(len(ranks), 1)

    @_Lazy
    def _pairs(self) -> tuple[Ranks, Ranks, int]:
        """As `_ends`, with each pair once."""
        if self._traffic.is_merged:
            return self._ends
        sources, targets, count = self._ends
        return *_distinct(sources, targets, count), count


# What follows is for the built-in models, and no part of what users are promised.
# ruff: noqa: SLF001


def message_count(load: Load) -> int:
    """The messages of all processors together."""
    return load._message_count


def routed(load: Load) -> list[tuple[float, Route, int]]:
    """The hops, the links and the bytes of each message."""
    return load._routed


def poll_of(load: Load) -> Callable[[], None]:
    """Long pricing calls it, so that Ctrl-C can stop the run."""
    return load._poll


def longer_than(load: Load, size: float) -> Load:
    """The load of just the messages of more than `size` bytes."""
    messages = Traffic(*load._traffic.messages(), load._traffic.processors)
    long = messages.only(WORD * messages.words > size)
    return Load(long, load._topology, load._poll, load._cores, load._indexed())


def noted(load: Load, key: Hashable, work_out: Callable[[Load], T]) -> T:
    """What `work_out` gives. The load keeps it for as long as the key stays the same."""
    note = load._note
    if note[0] != key:
        note = load._note = key, work_out(load)
    return note[1]  # type: ignore[no-any-return]


def _distinct(left: Ranks, right: Ranks, count: int) -> tuple[Ranks, Ranks]:
    """Pairs of indices below `count`, each once."""
    keys = _sorted_keys(left, right, count)
    new = keys[1:] != keys[:-1]
    if new.all():
        return left, right
    return np.divmod(np.concatenate((keys[:1], keys[1:][new])), count)


def _sorted_keys(left: Ranks, right: Ranks, count: int) -> Ranks:
    keys = np.multiply(left, count, dtype=np.int64)
    keys += right
    if count * count < 2**31:
        keys = keys.astype(np.int32)  # they sort twice as fast
    keys.sort()
    return keys


def _tally(indices: Ranks, count: int, weights: Ranks | None = None) -> Counts:
    return _fixed(np.bincount(indices, weights, count).astype(np.float64, copy=False))


def _fixed(counts: Counts) -> Counts:
    counts.setflags(write=False)  # models are asked about one load again and again
    return counts
