"""Keeping a waiting subproblem in little of the host's memory.

The simulated group keeps the whole matrix, and pays for all of it in a hand-over. The host keeps
only what was taken off each row and column, and a bit for each forbidden arc. The arithmetic is
on whole numbers, so the matrix comes back exactly.
"""

from typing import Any

import numpy as np

from algorithms.tsp.little.subproblem import COLUMNS, ROWS, SIDES, Loads, Subproblem
from pram_sim import Group, Offer, Shared

_OVERHEAD = 500  # bytes of Python objects, roughly
_MOST_RECENT = 32


class Reductions:
    """All that a dive and its ancestors have taken off the rows and columns of each city."""

    def __init__(self, taken: Any) -> None:
        self._taken = taken
        self._recent: list[tuple[Shared, Shared, Shared]] = []

    def add(self, problem: Subproblem, of_rows: Shared, of_columns: Shared) -> None:
        self._recent.append((problem.cities, of_rows, of_columns))  # most are never asked for
        if len(self._recent) > _MOST_RECENT:
            self.totals()

    def totals(self) -> Any:
        # The base's several rows are always equal, so it does not matter which one counts.
        for cities, of_rows, of_columns in self._recent:
            lines = cities.peek()
            self._taken[ROWS][lines[ROWS]] += of_rows.peek()
            self._taken[COLUMNS][lines[COLUMNS]] += of_columns.peek()
        self._recent.clear()
        return self._taken


class Packed:
    """A subproblem that no group is working on."""

    __slots__ = ("_arcs", "_bound", "_forbidden", "_next_row", "_routes", "_tables", "_taken")

    def __init__(self, problem: Subproblem, reductions: Reductions) -> None:
        tables = [problem.cities.peek(), problem.partners.peek()]
        self._routes = None if problem.loads is None else problem.loads[1:]
        if problem.loads is not None:
            tables.append(problem.loads.sizes.peek())
        self._tables = np.array(tables, np.int16)
        self._taken = reductions.totals()[SIDES, tables[0]]
        self._forbidden = np.packbits(np.isinf(problem.matrix.peek())).tobytes()
        self._bound = problem.bound.peek().item()
        self._arcs, self._next_row = problem.arcs, problem.next_row

    @property
    def cells(self) -> int:
        return int(self._tables.shape[-1] ** 2)

    def bytes(self, cities: int) -> int:
        """An estimate on the safe side, with what was taken off the lines of all cities."""
        arrays = self._tables.nbytes + 16 * cities
        return int(_OVERHEAD + arrays + len(self._forbidden) + 8 * len(self._arcs))

    async def bring_to(
        self, group: Group, offer: Offer, distances: Any, *, whole: bool, **how: Any
    ) -> tuple[Subproblem, Reductions]:
        """Hand the subproblem over. Unless the `whole` of it is paid for, only the matrix is."""
        tables = self._tables.astype(int)
        cells, rest = self._matrix(distances, *tables[0]), (self._bound, *tables)
        if whole:
            arcs = np.array(self._arcs, int)
            words = 2 + len(self._routes or ())  # its size and next row, and the routes to come
            matrix, *arrays, _ = await group.take_parts(
                offer, cells, *rest, arcs, words=words, **how
            )
        else:
            (matrix,) = await group.take_parts(offer, cells, **how)
            arrays = list(map(group.array, rest))
        bound, cities, partners, *sizes = arrays
        loads = None if self._routes is None else Loads(sizes[0], *self._routes)
        problem = Subproblem(matrix, bound, cities, partners, loads, self._arcs, self._next_row)
        taken = np.zeros((2, len(distances)))
        taken[SIDES, tables[0]] = self._taken
        return problem, Reductions(taken)

    def _matrix(self, distances: Any, rows: Any, columns: Any) -> Any:
        matrix = distances.take(rows, 0).take(columns, 1)
        matrix -= self._taken[ROWS][:, None] + self._taken[COLUMNS]
        forbidden = np.unpackbits(np.frombuffer(self._forbidden, np.uint8), count=matrix.size)
        np.putmask(matrix, forbidden.view(bool), np.inf)
        return matrix
