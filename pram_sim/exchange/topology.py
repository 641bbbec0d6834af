"""How processors are wired. Every figure is a formula, so size costs the host nothing.

Where the processors do not fill a network, its last places only pass messages on.
"""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import TypeVar, cast

import numpy as np
from numpy.typing import NDArray

Ranks = NDArray[np.int64]
Place = TypeVar("Place", int, Ranks)

_POWERS_OF_TWO = 1 << np.arange(63, dtype=np.int64)


class Topology(ABC):
    """A network that can be built for any number of processors."""

    @abstractmethod
    def hops(self, sources: Ranks, targets: Ranks, processors: int) -> NDArray[np.number]:
        """The links on the route of each message: any finite numbers, 0 or more."""

    def distance(self, source: int, target: int, processors: int) -> float:
        """`hops` for one message. Override it only for speed."""
        hops = self.hops(np.array([source]), np.array([target]), processors)
        is_one = isinstance(hops, np.ndarray) and hops.shape == (1,)
        return cast(float, hops.item() if is_one else hops)  # whoever asks checks it

    def bisection_links(self, processors: int) -> float:
        """The links between the first `processors // 2` ranks and the rest of the network."""
        return math.inf


@dataclass(frozen=True)
class Full(Topology):
    """A link between every two processors."""

    def hops(self, sources: Ranks, targets: Ranks, processors: int) -> Ranks:
        return np.ones_like(sources)


@dataclass(frozen=True)
class Ring(Topology):
    """Each rank is linked to the next, and the last to the first."""

    def hops(self, sources: Place, targets: Place, processors: int) -> Place:
        return _shorter_way_round(abs(sources - targets), processors)

    distance = hops  # type: ignore[assignment]

    def bisection_links(self, processors: int) -> int:
        return _ways_round(processors)


@dataclass(frozen=True)
class Mesh(Topology):
    """A grid ⌈√p⌉ wide, filled row by row."""

    def hops(self, sources: Place, targets: Place, processors: int) -> Place:
        _, width = _grid(processors)
        return abs(sources // width - targets // width) + abs(sources % width - targets % width)

    distance = hops  # type: ignore[assignment]

    def bisection_links(self, processors: int) -> int:
        return sum(_lines_cut(processors))


@dataclass(frozen=True)
class Torus(Topology):
    """A mesh whose rows and columns close into rings."""

    def hops(self, sources: Place, targets: Place, processors: int) -> Place:
        height, width = _grid(processors)
        down = _shorter_way_round(abs(sources // width - targets // width), height)
        return down + _shorter_way_round(abs(sources % width - targets % width), width)

    distance = hops  # type: ignore[assignment]

    def bisection_links(self, processors: int) -> int:
        height, width = _grid(processors)
        columns, rows = _lines_cut(processors)
        return columns * _ways_round(height) + rows * _ways_round(width)


@dataclass(frozen=True)
class Hypercube(Topology):
    """Ranks that differ in one bit are linked."""

    def hops(self, sources: Ranks, targets: Ranks, processors: int) -> Ranks:
        return np.asarray(np.bitwise_count(sources ^ targets), np.int64)

    def distance(self, source: int, target: int, processors: int) -> int:
        return int(source ^ target).bit_count()

    def bisection_links(self, processors: int) -> int:
        # The lower half is a subcube for each bit of its size. A corner of one has a link out
        # for each further dimension, less two ends for its link to each larger subcube.
        half, dimensions = processors // 2, (processors - 1).bit_length()
        cubes = [bit for bit in reversed(range(dimensions)) if half >> bit & 1]
        return sum((dimensions - bit - 2 * larger) << bit for larger, bit in enumerate(cubes))


@dataclass(frozen=True)
class FatTree(Topology):
    """Ranks are the leaves of a binary tree, and each subtree has a link up for every leaf."""

    def hops(self, sources: Ranks, targets: Ranks, processors: int) -> Ranks:
        levels = np.searchsorted(_POWERS_OF_TWO, sources ^ targets, side="right")
        return 2 * levels.astype(np.int64, copy=False)

    def distance(self, source: int, target: int, processors: int) -> int:
        return 2 * int(source ^ target).bit_length()

    def bisection_links(self, processors: int) -> int:
        return processors // 2


TOPOLOGIES: dict[str, Topology] = {
    "full": Full(),
    "ring": Ring(),
    "mesh": Mesh(),
    "torus": Torus(),
    "hypercube": Hypercube(),
    "fat-tree": FatTree(),
}


def _shorter_way_round(apart: Place, length: int) -> Place:
    """min(apart, length - apart), written so as to suit a number and an array alike."""
    return (length - abs(length - 2 * apart)) // 2


def _ways_round(length: int) -> int:
    """The links that a cut through a ring severs: a ring of two has only one."""
    return min(length - 1, 2)


def _grid(processors: int) -> tuple[int, int]:
    """The height and the width."""
    width = math.isqrt(processors - 1) + 1
    return -(-processors // width), width


def _lines_cut(processors: int) -> tuple[int, int]:
    """The columns and the rows of the grid that have places on both sides of the bisection."""
    height, width = _grid(processors)
    half = processors // 2
    return min(half, width) if height > 1 else 0, int(half % width > 0)
