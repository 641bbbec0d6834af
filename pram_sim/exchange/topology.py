"""How processors are wired."""

from abc import ABC, abstractmethod
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

Ranks = NDArray[np.int64]


class Topology(ABC):
    """A network that can be built for any number of processors."""

    @abstractmethod
    def hops(self, sources: Ranks, targets: Ranks, processors: int) -> Ranks:
        """The links on the route of each message."""

    def bisection_load(
        self, sources: Ranks, targets: Ranks, words: Ranks, processors: int
    ) -> float:
        """The words that cross the network's bisection, for each link that crosses it."""
        return 0.0


@dataclass(frozen=True)
class Full(Topology):
    """A link between every two processors."""

    def hops(self, sources: Ranks, targets: Ranks, processors: int) -> Ranks:
        return np.ones_like(sources)


TOPOLOGIES: dict[str, Topology] = {"full": Full()}
