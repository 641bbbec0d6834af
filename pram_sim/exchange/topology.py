"""How processors are wired. Every figure is a formula, so size costs the host nothing.

Where the processors do not fill a network, its last places only pass messages on.
"""

import itertools
import math
import operator
from abc import ABC, abstractmethod
from collections.abc import Callable, Hashable, Iterator, Sequence
from dataclasses import dataclass
from typing import TypeVar, cast

import numpy as np
from numpy.typing import NDArray

from pram_sim.errors import InputError
from pram_sim.options import whole_number
from pram_sim.specs import Specified

Ranks = NDArray[np.int64]
Route = Sequence[Hashable]
Place = TypeVar("Place", int, Ranks)

_POWERS_OF_TWO = 1 << np.arange(63, dtype=np.int64)


class Topology(ABC):
    """A network that can be built for any number of processors."""

    def __init_subclass__(cls, **settings: object) -> None:
        super().__init_subclass__(**settings)
        if cls.hops is Topology.hops and cls.route is not Topology.route:
            cls.hops = _lengths_of_routes  # type: ignore[method-assign]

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

    def route(self, source: int, target: int, processors: int) -> Route:
        """The one-way links from one rank to another, each by a name such as `(3, 4)`.

        Only the model `links` asks. A topology that has this may leave out `hops`.
        """
        raise InputError(
            f"the model links needs routes, and the topology {type(self).__name__} has none: "
            "give it a method route(source, target, processors) that lists a message's links"
        )


def _lengths_of_routes(self: Topology, sources: Ranks, targets: Ranks, processors: int) -> Ranks:
    pairs = zip(sources.tolist(), targets.tolist(), strict=True)
    return np.array([s != t and len(route_of(self, s, t, processors)) for s, t in pairs], np.int64)


def route_of(topology: Topology, source: int, target: int, processors: int) -> Route:
    """A message's links, checked. One to its own sender uses none."""
    if source == target:
        return ()
    route = topology.route(source, target, processors)
    try:
        if isinstance(route, Sequence | Iterator) and not isinstance(route, str | bytes):
            route = tuple(route)
            if len(set(route)) == len(route):
                return route
    except TypeError:
        pass
    raise InputError(
        f"{type(topology).__name__}.route must give a list of distinct links, each a name such as "
        f"a tuple or text, not {route!r:.80} from rank {source} to rank {target}"
    )


@dataclass(frozen=True)
class Full(Topology):
    """A link between every two processors."""

    def hops(self, sources: Ranks, targets: Ranks, processors: int) -> Ranks:
        return np.ones_like(sources)

    def route(self, source: int, target: int, processors: int) -> Route:
        return ((source, target),)


class Cores(Full):
    """The wiring within a node."""

    def route(self, source: int, target: int, processors: int) -> Route:
        return (("core", source, "→", target),)


@dataclass(frozen=True)
class Ring(Topology):
    """Each rank is linked to the next, and the last to the first."""

    def hops(self, sources: Place, targets: Place, processors: int) -> Place:
        return _shorter_way_round(abs(sources - targets), processors)

    distance = hops  # type: ignore[assignment]

    def bisection_links(self, processors: int) -> int:
        return _ways_round(processors)

    def route(self, source: int, target: int, processors: int) -> Route:
        return list(itertools.pairwise(_round(source, target, processors)))


@dataclass(frozen=True)
class Mesh(Topology):
    """A grid ⌈√p⌉ wide, filled row by row."""

    def hops(self, sources: Place, targets: Place, processors: int) -> Place:
        _, width = _grid(processors)
        return abs(sources // width - targets // width) + abs(sources % width - targets % width)

    distance = hops  # type: ignore[assignment]

    def bisection_links(self, processors: int) -> int:
        return sum(_lines_cut(processors))

    def route(self, source: int, target: int, processors: int) -> Route:
        return _row_then_column(source, target, processors, _straight)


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

    def route(self, source: int, target: int, processors: int) -> Route:
        return _row_then_column(source, target, processors, _round)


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

    def route(self, source: int, target: int, processors: int) -> Route:
        apart = source ^ target
        flips = [1 << bit for bit in range(apart.bit_length()) if apart >> bit & 1]
        return list(itertools.pairwise(itertools.accumulate(flips, operator.xor, initial=source)))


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

    def route(self, source: int, target: int, processors: int) -> Route:
        """The target picks one of a subtree's links."""
        levels = range((source ^ target).bit_length())
        up = [("level", at, "subtree", source >> at, "up", target % 2**at) for at in levels]
        down = [("level", at, "subtree", target >> at, "down", target % 2**at) for at in levels]
        return up + down[::-1]


@dataclass(frozen=True)
class Star(Topology):
    """Each rank has a link to one switch."""

    def hops(self, sources: Place, targets: Place, processors: int) -> Place:
        return 2 * (sources != targets)  # type: ignore[no-any-return]

    distance = hops  # type: ignore[assignment]

    def bisection_links(self, processors: int) -> int:
        return processors // 2

    def route(self, source: int, target: int, processors: int) -> Route:
        return ("host", source, "up"), ("host", target, "down")


@dataclass(frozen=True)
class LeafSpine(Specified, Topology):
    """Ranks hang from leaf switches, and each leaf has a link to every spine."""

    hosts_per_leaf: int
    spines: int
    name = "leaf-spine"

    def __post_init__(self) -> None:
        for key, value in self.settings().items():
            whole = int(value) if isinstance(value, float) and value.is_integer() else value
            object.__setattr__(self, key, min(whole_number(key, whole, least=1), 2**62))

    def hops(self, sources: Place, targets: Place, processors: int) -> Place:
        apart = sources // self.hosts_per_leaf != targets // self.hosts_per_leaf
        return 2 * (sources != targets) + 2 * apart  # type: ignore[no-any-return]

    distance = hops  # type: ignore[assignment]

    def bisection_links(self, processors: int) -> int:
        leaves, others = divmod(processors // 2, self.hosts_per_leaf)
        return leaves * min(self.hosts_per_leaf, self.spines) + others

    def route(self, source: int, target: int, processors: int) -> Route:
        """The target picks the spine."""
        up, down = ("host", source, "up"), ("host", target, "down")
        first, last = source // self.hosts_per_leaf, target // self.hosts_per_leaf
        if first == last:
            return up, down
        spine = target % self.spines
        return up, ("leaf", first, "→ spine", spine), ("spine", spine, "→ leaf", last), down


TOPOLOGIES: dict[str, Topology] = {
    "full": Full(),
    "ring": Ring(),
    "mesh": Mesh(),
    "torus": Torus(),
    "hypercube": Hypercube(),
    "fat-tree": FatTree(),
    "star": Star(),
}


def _shorter_way_round(apart: Place, length: int) -> Place:
    """min(apart, length - apart), written so as to suit a number and an array alike."""
    return (length - abs(length - 2 * apart)) // 2


def _straight(start: int, end: int, length: int) -> Sequence[int]:
    """The places from one to another, both included."""
    return range(start, end + 1) if start <= end else range(start, end - 1, -1)


def _round(start: int, end: int, length: int) -> Sequence[int]:
    """As `_straight`, the shorter way round a ring. On a tie, towards higher numbers."""
    ahead = (end - start) % length
    steps = ahead if 2 * ahead <= length else ahead - length
    return [place % length for place in _straight(start, start + steps, length)]


def _row_then_column(
    source: int, target: int, processors: int, leg: Callable[[int, int, int], Sequence[int]]
) -> Route:
    height, width = _grid(processors)
    row, column = source // width, target % width
    places = [row * width + at for at in leg(source % width, column, width)]
    places += [at * width + column for at in leg(row, target // width, height)[1:]]
    return list(itertools.pairwise(places))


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
