"""One stage of Little's method in parallel steps: reduce, choose, branch."""

import functools
from dataclasses import dataclass
from typing import Any

import numpy as np

from algorithms.primitives.doubling import spread
from algorithms.primitives.prefix import numpy_slots, pack_into_slots
from algorithms.tsp.little.minima import Minima
from algorithms.tsp.little.reduction import Reduced
from algorithms.tsp.little.salesmen import Salesmen
from algorithms.tsp.little.subproblem import (
    COLUMNS,
    NOWHERE,
    ROWS,
    SIDES,
    Arc,
    Choice,
    Outcome,
    Subproblem,
    Zeros,
)
from algorithms.tsp.little.ties import TieRule
from pram_sim import Group, Shared, remembered, routine


@dataclass(slots=True)
class Stage:
    """The steps of a stage, as one group executes them."""

    group: Group
    minima: Minima
    ties: TieRule
    salesmen: Salesmen | None

    async def reduce(self, problem: Subproblem) -> tuple[Shared, Shared]:
        """Take its minimum off each row, then off each column, and add them all to the bound."""
        group = self.group
        reduced = await _reduce(group, problem.matrix, self.minima)
        problem.matrix, of_rows, of_columns, taken = reduced
        problem.bound = await group.step("raise the bound", np.add, problem.bound, taken)
        return of_rows, of_columns

    async def conclude(self, problem: Subproblem, best: float) -> Outcome:
        """After the reduction: end the branch, or choose an arc and branch on it."""
        # A row or column with no arc has made the bound infinite, and so fails this test too.
        if not await self.group.step("test the bound", np.less, problem.bound, best):
            return Outcome("pruned")
        if len(problem.matrix) == 2:
            return Outcome("tour", await self._last_arcs(problem))
        return await _branch(self.group, problem, self.minima, self.ties, self.salesmen)

    async def branch(self, problem: Subproblem) -> Outcome:
        zeros, choice = await self.choose(problem)
        included = await self.include(problem, choice)
        excluded_bound = await self.exclude(problem, choice) if choice.degree < np.inf else np.inf
        return Outcome("branched", included.arcs[-1:], zeros, choice, included, excluded_bound)

    async def choose(self, problem: Subproblem) -> tuple[Zeros, Choice]:
        """Find the zeros and their degrees, and take a zero of the largest degree."""
        group, matrix = self.group, problem.matrix
        if self.salesmen:
            matrix = await self.salesmen.with_one_base(group, problem)

        rows, columns = await self._zeros(matrix)

        # A zero is the least of its line, so the least other entry is the second least.
        in_row = await self._at(await self.minima.second_least(group, matrix), rows, columns)
        in_column = await self._at(await self.minima.second_least(group, matrix.T), columns, rows)
        zeros = Zeros(rows, columns, await group.step("find degrees", np.add, in_row, in_column))

        taken = await self.ties(group, zeros, problem.next_row, self.minima)
        return zeros, Choice(rows.item(taken), columns.item(taken), zeros.degrees.item(taken))

    async def include(self, problem: Subproblem, choice: Choice) -> Subproblem:
        """Delete the arc's row and column, and forbid the arc that would close its chain."""
        group, (row, column, _) = self.group, choice
        arc = (problem.cities.item(ROWS, row), problem.cities.item(COLUMNS, column))
        start, end = problem.partners.item(ROWS, row), problem.partners.item(COLUMNS, column)
        kept = _all_but(len(problem.matrix), row, column)

        matrix = await group.step(
            "delete row and column", np.positive, problem.matrix[kept[ROWS, :, None], kept[COLUMNS]]
        )
        cities = await group.step("renumber cities", np.positive, problem.cities[SIDES, kept])
        deleted, far_ends = np.array((column, row, start, end)).reshape(2, 2, 1)
        partners = await group.step(
            "join chains", _rejoined, problem.partners[SIDES, kept], deleted, far_ends
        )
        end_row, start_column = end - (end > row), start - (start > column)
        if NOWHERE not in (start, end):
            await group.step("forbid the short cycle", _no_arc, out=matrix[end_row, start_column])

        goes_on = end != NOWHERE and cities.item(ROWS, end_row) == arc[1]
        next_row = end_row if goes_on else NOWHERE
        arcs = (*problem.arcs, arc)
        included = Subproblem(matrix, problem.bound, cities, partners, None, arcs, next_row)
        if self.salesmen:
            await self.salesmen.keep_balance(group, problem, choice, kept, included)
        return included

    async def exclude(self, problem: Subproblem, choice: Choice) -> float:
        """Turn `problem` into the branch without the arc. Gives the bound that orders it."""
        group, (row, column, degree) = self.group, choice
        await group.step("exclude the arc", _no_arc, out=problem.matrix[row, column])
        if self.salesmen:
            await self.salesmen.exclude_for_all(group, problem, choice)
        return float((await group.step("add the degree", np.add, problem.bound, degree)).item())

    async def _zeros(self, matrix: Shared) -> tuple[Shared, Shared]:
        count, rows, columns = await _pack_zeros(self.group, matrix)
        found = slice(1, count.item() + 1)
        return rows[found], columns[found]

    async def _last_arcs(self, problem: Subproblem) -> tuple[Arc, ...]:
        """The two arcs that a reduced 2 × 2 matrix leaves, listed by row."""
        matrix, cities = problem.matrix, problem.cities
        crossed = await self.group.step(
            "take the last arcs", lambda a, d: a + d > 0, matrix[0, 0], matrix[1, 1]
        )
        columns = (1, 0) if crossed else (0, 1)
        return tuple((cities.item(ROWS, r), cities.item(COLUMNS, c)) for r, c in enumerate(columns))

    async def _at(self, of_lines: Shared, lines: Shared, places: Shared) -> Shared:
        """The value of each zero's line, in a form that all zeros may read at once."""
        if self.group.memory.concurrent_reads:
            return of_lines[lines]
        size = len(of_lines)
        return (await spread(self.group, of_lines[:, None], (size, size)))[lines, places]


@remembered
async def _reduce(group: Group, matrix: Shared, minima: Minima) -> Reduced:
    return await minima.reduce(group, matrix)


@remembered
async def _branch(
    group: Group, problem: Subproblem, minima: Minima, ties: TieRule, salesmen: Salesmen | None
) -> Outcome:
    return await Stage(group, minima, ties, salesmen).branch(problem)


@routine(lambda matrix: numpy_slots(matrix == 0))
async def _pack_zeros(group: Group, matrix: Shared) -> tuple[Shared, ...]:
    return await pack_into_slots(group, await group.step("find zeros", np.equal, matrix, 0))


def _no_arc() -> float:
    return np.inf


def _rejoined(partner: Any, deleted: Any, far_end: Any) -> Any:
    """A chain that led to the deleted line now leads to the far end; later lines move up."""
    partner = np.where(partner == deleted, far_end, partner)
    return partner - (partner > deleted)


def _all_but(size: int, row: int, column: int) -> Any:
    """The positions of the other rows and of the other columns, as two lines."""
    return np.array((_others(size, row), _others(size, column)))


@functools.lru_cache(maxsize=1024)
def _others(size: int, position: int) -> Any:
    return np.delete(np.arange(size), position)
