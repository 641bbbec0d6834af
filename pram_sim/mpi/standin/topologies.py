"""Who neighbours whom, in a Cartesian grid or a graph."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import lru_cache
from numbers import Integral
from operator import index

from pram_sim.mpi.standin.constants import CART, DIST_GRAPH, ERR_ARG, ERR_DIMS, GRAPH, PROC_NULL
from pram_sim.mpi.standin.errors import MPIError


@dataclass(frozen=True)
class Grid:
    """The last coordinate changes fastest."""

    dims: tuple[int, ...]
    periods: tuple[bool, ...]
    kind = CART

    def coords_of(self, rank: int) -> list[int]:
        return [
            rank // math.prod(self.dims[axis + 1 :]) % size for axis, size in enumerate(self.dims)
        ]

    def rank_at(self, coords: Sequence[int]) -> int:
        """PROC_NULL beyond an edge."""
        rank = 0
        for coord, size, periodic in zip(coords, self.dims, self.periods, strict=True):
            if not (periodic or 0 <= coord < size):
                return PROC_NULL
            rank = rank * size + index(coord) % size
        return rank

    def shifted(self, rank: int, axis: int, steps: int) -> int:
        if not 0 <= axis < len(self.dims):
            raise MPIError(ERR_ARG, f"a grid of {list(self.dims)} has no direction {axis}")
        coords = self.coords_of(rank)
        coords[axis] += steps
        return self.rank_at(coords)

    def edges_of(self, rank: int) -> tuple[list[int], list[int]]:
        """In and out: along each axis, the rank before and the rank after."""
        ranks = [self.shifted(rank, axis, s) for axis in range(len(self.dims)) for s in (-1, 1)]
        return ranks, ranks.copy()


@dataclass(frozen=True)
class Graph:
    """The neighbours of rank r are `edges[ends[r - 1] : ends[r]]`."""

    ends: tuple[int, ...]
    edges: tuple[int, ...]
    kind = GRAPH

    def edges_of(self, rank: int) -> tuple[list[int], list[int]]:
        ranks = self.edges[self.ends[rank - 1] if rank else 0 : self.ends[rank]]
        return list(ranks), list(ranks)


@dataclass(frozen=True)
class Adjacency:
    """One rank's own edges of a distributed graph."""

    sources: tuple[int, ...]
    destinations: tuple[int, ...]
    weights: tuple[tuple[int, ...], ...] | None
    kind = DIST_GRAPH

    def edges_of(self, rank: int) -> tuple[list[int], list[int]]:
        return list(self.sources), list(self.destinations)


Topology = Grid | Graph | Adjacency


def graph_of(ends: Sequence[int], edges: Sequence[int], ranks: int) -> Graph:
    """The ends may have a 0 before them, as in a sparse matrix."""
    graph = Graph(tuple(map(index, ends)), tuple(map(index, edges)))
    if graph.ends[:1] == (0,) and graph.ends[-1] == len(graph.edges):
        graph = Graph(graph.ends[1:], graph.edges)
    if len(graph.ends) > ranks or not all(0 <= each < len(graph.ends) for each in graph.edges):
        raise MPIError(ERR_ARG, f"the graph does not fit {min(len(graph.ends), ranks)} ranks")
    return graph


def grid_of(dims: Sequence[int], periods: Sequence[bool] | bool | None, ranks: int) -> Grid:
    sizes = tuple(map(index, dims))
    flags = [periods] * len(sizes) if periods is None or isinstance(periods, int) else periods
    if len(flags) != len(sizes):
        raise ValueError(f"expecting {len(sizes)} periods, got {len(flags)}")
    if min(sizes, default=1) < 1:
        raise MPIError(ERR_DIMS, f"a grid of {list(sizes)} has an empty axis")
    if math.prod(sizes) > ranks:
        raise MPIError(
            ERR_ARG,
            f"a grid of {list(sizes)} needs {math.prod(sizes)} ranks, and there are {ranks}",
        )
    return Grid(sizes, tuple(map(bool, flags)))


def Compute_dims(nnodes: int, dims: int | Sequence[int]) -> list[int]:
    given = [0] * int(dims) if isinstance(dims, int | Integral) else list(map(index, dims))
    rest, remainder = divmod(nnodes, math.prod(filter(None, given)))
    if remainder or rest < 1 or min(given, default=0) < 0 or (rest > 1 and all(given)):
        raise MPIError(ERR_DIMS, f"{nnodes} ranks do not fill a grid of {given}")
    chosen = iter(_most_even(rest, given.count(0)))
    return [size or next(chosen) for size in given]


@lru_cache(maxsize=16)
def _most_even(number: int, factors: int) -> tuple[int, ...]:
    ways = _factorisations(number, factors, number)
    return min(ways, key=lambda way: (max(way, default=0) - min(way, default=0), way))


def _factorisations(number: int, factors: int, largest: int) -> Iterator[tuple[int, ...]]:
    """Each with the largest factor first."""
    if number == 1:
        yield (1,) * factors
    elif factors:
        small = [d for d in range(1, math.isqrt(number) + 1) if number % d == 0]
        for first in {*small, *(number // d for d in small)}:
            if 1 < first <= largest:
                rests = _factorisations(number // first, factors - 1, first)
                yield from ((first, *rest) for rest in rests)
