"""Several salesmen, by the same branch and bound.

The base gets a row and a column for each salesman. No row of the base is tied to a column of it,
so all its rows are interchangeable, and all its columns: what is excluded for one is excluded
for all, and the search meets each set of routes once instead of once for each order of them.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np

from algorithms.primitives.doubling import same, spread
from algorithms.tsp.little.subproblem import (
    COLUMNS,
    NOWHERE,
    ROWS,
    SIDES,
    Choice,
    Loads,
    Subproblem,
)
from pram_sim import Group, Shared


@dataclass(frozen=True)
class Salesmen:
    """`count` routes from `base`, over `visits` other cities. A long route has one city more."""

    count: int
    base: int
    visits: int

    def lines(self) -> Any:
        """The city of each row, and of each column, of the first matrix."""
        cities = np.arange(self.visits + 1)
        return np.repeat(cities, np.where(cities == self.base, self.count, 1))

    async def start(self, group: Group, problem: Subproblem) -> None:
        """Make the first subproblem one of several routes."""
        at_base = np.array([self.lines() == self.base] * 2)
        long_routes = self.visits % self.count
        problem.partners = group.array(np.where(at_base, NOWHERE, np.arange(at_base.shape[1])))
        problem.loads = Loads(
            group.array(np.where(at_base, 0, 1)), self.count - long_routes, long_routes
        )
        await self._forbid_unbalanced(group, problem, problem.loads)

    async def with_one_base(self, group: Group, problem: Subproblem) -> Shared:
        """The matrix without the base's further lines, which are no alternative to its first.

        Left in, they would give every zero of the base too low a degree.
        """
        matrix, cities = problem.matrix, problem.cities
        at_base = await group.step("find the base", np.equal, cities, self.base)
        further = group.zeros(cities.shape, bool)
        await group.step(
            "find the base",
            lambda here, before: here & (before == self.base),
            at_base[:, 1:],
            cities[:, :-1],
            out=further[:, 1:],
        )
        return await group.step(
            "hide further bases",
            lambda entry, row, column: np.where(row | column, np.inf, entry),
            matrix,
            await spread(group, further[ROWS, :, None], matrix.shape),
            await spread(group, further[COLUMNS], matrix.shape),
        )

    async def keep_balance(
        self, group: Group, before: Subproblem, choice: Choice, kept: Any, after: Subproblem
    ) -> None:
        """Count the cities of the chain that an arc has made, and forbid what no longer fits."""
        assert before.loads is not None
        sizes, short_routes, long_routes = before.loads
        row, column, _ = choice
        ending, starting = sizes[ROWS, row], sizes[COLUMNS, column]
        joined = (await group.step("count the chain", np.add, ending, starting)).item()
        sizes = await group.step(
            "resize chains",
            lambda size, partner, deleted: np.where(partner == deleted, joined, size),
            sizes[SIDES, kept],
            before.partners[SIDES, kept],
            np.array([[column], [row]]),
        )
        if before.partners.item(ROWS, row) == before.partners.item(COLUMNS, column) == NOWHERE:
            is_long = joined > self.visits // self.count
            short_routes, long_routes = short_routes - (not is_long), long_routes - is_long
        after.loads = Loads(sizes, short_routes, long_routes)
        await self._forbid_unbalanced(group, after, after.loads)

    async def exclude_for_all(self, group: Group, problem: Subproblem, choice: Choice) -> None:
        """An arc from or to the base that one salesman may not take, none may."""
        matrix, cities = problem.matrix, problem.cities
        for side, line, position in (
            (ROWS, matrix[:, choice.column], choice.row),
            (COLUMNS, matrix[choice.row], choice.column),
        ):
            if cities.item(side, position) == self.base:
                twins = await group.step("find the base", np.equal, cities[side], self.base)
                await group.step("exclude the arc", same, np.inf, out=line, where=twins)

    async def _forbid_unbalanced(self, group: Group, problem: Subproblem, loads: Loads) -> None:
        short = self.visits // self.count
        fewest = short if loads.short_routes else short + 1
        most = short + 1 if loads.long_routes else short

        def allowed(entry: Any, ending: Any, start: Any, starting: Any, end: Any) -> Any:
            size, closes = ending + starting, (start == NOWHERE) & (end == NOWHERE)
            return np.where((size > most) | (closes & (size < fewest)), np.inf, entry)

        matrix, sizes, partners = problem.matrix, loads.sizes, problem.partners
        lines = (sizes[ROWS, :, None], partners[ROWS, :, None], sizes[COLUMNS], partners[COLUMNS])
        facts = [await spread(group, line, matrix.shape) for line in lines]
        await group.step("forbid unbalanced chains", allowed, matrix, *facts, out=matrix)
