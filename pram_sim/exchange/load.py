"""The traffic of one step, and the load that it puts on each processor."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from pram_sim.exchange.topology import Full, Ranks, Topology

WORD = 8  # bytes


@dataclass(frozen=True, eq=False)
class Traffic:
    """Words between distinct processors of a network of `processors`.

    A pair may be listed more than once; all its words make one message.
    """

    sources: Ranks
    targets: Ranks
    words: Ranks
    processors: int

    def messages(self) -> tuple[Ranks, Ranks, Ranks]:
        """The source, target and words of each message."""
        order = np.lexsort((self.targets, self.sources))
        sources, targets = self.sources[order], self.targets[order]
        new = np.ones(len(order), bool)
        new[1:] = (sources[1:] != sources[:-1]) | (targets[1:] != targets[:-1])
        return sources[new], targets[new], np.add.reduceat(self.words[order], np.flatnonzero(new))


class Load:
    """What a cost model is told about a step. Arrays have an entry for each processor."""

    def __init__(self, traffic: Traffic, topology: Topology) -> None:
        self._traffic, self._topology = traffic, topology
        self._sources, self._targets = traffic.sources, traffic.targets
        self._count = 1 + int(max(self._sources.max(initial=0), self._targets.max(initial=0)))
        if self._count > 4 * len(self._sources) + 1024:  # idle processors take no host memory
            ranks, dense = np.unique((self._sources, self._targets), return_inverse=True)
            self._sources, self._targets = dense.reshape(2, -1)
            self._count = len(ranks)

    @property
    def moves(self) -> bool:
        """Whether any word moves."""
        return len(self._sources) > 0

    @cached_property
    def words_sent(self) -> NDArray[np.float64]:
        return self._tally(self._sources, self._traffic.words)

    @cached_property
    def words_received(self) -> NDArray[np.float64]:
        return self._tally(self._targets, self._traffic.words)

    @cached_property
    def messages_sent(self) -> NDArray[np.float64]:
        return self._tally(self._pairs[0])

    @cached_property
    def messages_received(self) -> NDArray[np.float64]:
        return self._tally(self._pairs[1])

    @cached_property
    def words(self) -> NDArray[np.float64]:
        """h: the larger of words sent and received, raised to the load of the bisection."""
        traffic = self._traffic
        crossing = self._topology.bisection_load(
            traffic.sources, traffic.targets, traffic.words, traffic.processors
        )
        return np.maximum(np.maximum(self.words_sent, self.words_received), crossing)

    @cached_property
    def messages(self) -> NDArray[np.float64]:
        """k: the larger of messages sent and received."""
        return np.maximum(self.messages_sent, self.messages_received)

    @cached_property
    def hops(self) -> int:
        """The links on the longest route used; 1 if nothing moves."""
        if isinstance(self._topology, Full):
            return 1
        traffic = self._traffic
        hops = self._topology.hops(traffic.sources, traffic.targets, traffic.processors)
        return int(hops.max(initial=1))

    @cached_property
    def _pairs(self) -> tuple[Ranks, Ranks]:
        keys = np.sort(self._sources * self._count + self._targets)
        distinct = np.ones(len(keys), bool)
        distinct[1:] = keys[1:] != keys[:-1]
        return np.divmod(keys[distinct], self._count)

    def _tally(self, ranks: Ranks, weights: Ranks | None = None) -> NDArray[np.float64]:
        return np.bincount(ranks, weights, self._count).astype(np.float64, copy=False)
