"""Keeping a waiting subproblem in little of the host's memory.

The simulated group keeps the whole matrix, and pays for all of it in a hand-over. The host keeps
only what was taken off each row and column, and a bit for each forbidden arc. The arithmetic is
on whole numbers, so the matrix comes back exactly.
"""

from typing import Any

import numpy as np

from algorithms.tsp.little.subproblem import COLUMNS, ROWS, SIDES, Loads, Subproblem
from pram_sim import Group, Shared

_OVERHEAD = 500  # bytes of Python objects, roughly


class Reductions:
    """All that a dive and its ancestors have taken off the rows and columns of each city."""

    def __init__(self, taken: Any) -> None:
        self._taken = taken
        self._recent: list[tuple[Shared, Shared, Shared]] = []

    def add(self, problem: Subproblem, of_rows: Shared, of_columns: Shared) -> None:
        self._recent.append((problem.cities, of_rows, of_columns))  # most are never asked for

    def totals(self) -> Any:
        # The base's several rows are always equal, so it does not matter which one counts.
        for cities, of_rows, of_columns in self._recent:
            self._taken[SIDES, cities.values] += (of_rows.values, of_columns.values)
        self._recent.clear()
        return self._taken.copy()


class Packed:
    """A subproblem that no group is working on."""

    __slots__ = ("_arcs", "_bound", "_forbidden", "_next_row", "_routes", "_tables", "_taken")

    def __init__(self, problem: Subproblem, reductions: Reductions) -> None:
        tables = [problem.cities.values, problem.partners.values]
        self._routes = None if problem.loads is None else problem.loads[1:]
        if problem.loads is not None:
            tables.append(problem.loads.sizes.values)
        self._tables = np.array(tables, np.int16)
        self._taken = reductions.totals()
        self._forbidden = np.packbits(np.isinf(problem.matrix.values)).tobytes()
        self._bound = problem.bound.item()
        self._arcs, self._next_row = problem.arcs, problem.next_row

    @property
    def cells(self) -> int:
        return int(self._tables.shape[-1] ** 2)

    @property
    def bytes(self) -> int:
        arrays = self._tables.nbytes + self._taken.nbytes
        return int(_OVERHEAD + arrays + len(self._forbidden) + 8 * len(self._arcs))

    def unpack(self, group: Group, distances: Any) -> tuple[Subproblem, Reductions]:
        """The subproblem, on a group that has paid for its hand-over."""
        cities, partners, *sizes = self._tables.astype(int)
        matrix = group.array(self._matrix(distances, *cities))
        loads = None if self._routes is None else Loads(group.array(sizes[0]), *self._routes)
        tables = group.array(self._bound), group.array(cities), group.array(partners)
        problem = Subproblem(matrix, *tables, loads, self._arcs, self._next_row)
        return problem, Reductions(self._taken)

    def _matrix(self, distances: Any, rows: Any, columns: Any) -> Any:
        matrix = distances[rows[:, None], columns]
        matrix -= self._taken[ROWS, rows][:, None] + self._taken[COLUMNS, columns]
        forbidden = np.unpackbits(np.frombuffer(self._forbidden, np.uint8), count=matrix.size)
        np.putmask(matrix, forbidden.view(bool), np.inf)
        return matrix
