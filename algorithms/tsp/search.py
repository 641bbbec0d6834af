"""The search: groups dive, abandon branches, and take them up as the allocation rule says."""

import asyncio
import math
import random
from collections import Counter
from typing import Any

import numpy as np

from algorithms.tsp.allocation import Branch
from algorithms.tsp.frontier import Frontier
from algorithms.tsp.history import Chronicle
from algorithms.tsp.little.salesmen import Salesmen
from algorithms.tsp.little.shelf import Reductions, Shelved
from algorithms.tsp.little.stage import Stage
from algorithms.tsp.little.subproblem import NOWHERE, Subproblem
from algorithms.tsp.options import Rules
from algorithms.tsp.tours import Tours
from pram_sim import Group, Pool

FIRST_DIVE = Branch(-math.inf, number=0, nesting=0, owner=0)


class Search:
    """One run's search. It is also the `Crew` that the allocation rule directs."""

    def __init__(
        self,
        distances: Any,
        rules: Rules,
        salesmen: Salesmen | None,
        group_size: int,
        seed: int,
        frontier: Frontier,
        chronicle: Chronicle | None,
    ) -> None:
        self._distances, self._rules, self._salesmen = distances, rules, salesmen
        self._group_size, self._frontier, self._chronicle = group_size, frontier, chronicle
        self._at_work: dict[int, Group] = {}
        self.random = random.Random(seed)
        self.single_level = rules.returns.nesting == 1
        self.tours = Tours()
        self.root_bound = -math.inf
        self.handovers, self.queue_wait = 0, 0.0
        self.work_by_bound: Counter[float] = Counter()

    async def run(self, pool: Pool) -> None:
        self._pool = pool
        if len(self._distances) == 1:  # the salesman stays at home
            self.root_bound = 0.0
            self.tours.announce(await pool.allocate(self._group_size), 0.0, ())
            self._frontier.put_down(FIRST_DIVE, finished=True)
            return
        self.groups = 1 if self._rules.allocation.one_group else pool.processors // self._group_size
        try:
            async with asyncio.TaskGroup() as self._tasks:
                self._launch(FIRST_DIVE)
        except ExceptionGroup as errors:
            raise errors.exceptions[0] from None

    def start(self, branch: Branch) -> int | None:
        if len(self._at_work) == self.groups or not self._frontier.has_room_for(branch):
            return None
        return self._launch(branch)

    def is_worthwhile(self, branch: Branch, group: int) -> bool:
        return branch.bound < self.tours.known_to(self._at_work[group], self._pool.now)

    def _launch(self, branch: Branch) -> int:
        group = self._pool.try_allocate(self._group_size)
        assert group is not None
        self._at_work[group.number] = group
        self._tasks.create_task(self._work(group, branch), name=f"group {group.number}")
        return group.number

    async def _work(self, group: Group, branch: Branch | None) -> None:
        """A group's life: dives, for as long as the rule has a branch for it."""
        stage = Stage(group, self._rules.minima, self._rules.ties, self._salesmen)
        while branch is not None and self._frontier.has_room_for(branch):
            await self._dive(stage, branch)
            if self._frontier.explored == self._rules.returns.dives:
                break
            branch = self._rules.allocation.next_branch(self, group.number)
        del self._at_work[group.number]
        group.free()

    async def _dive(self, stage: Stage, branch: Branch) -> None:
        group, frontier = stage.group, self._frontier
        waited = self._pool.now - frontier.waiting_since(branch)
        problem, reductions = await self._fetch(group, branch)
        while problem is not None and frontier.begin_stage(branch):
            self.queue_wait, waited = self.queue_wait + waited, 0.0
            bound, work = frontier.bounds[branch.number], group.work
            try:
                problem = await self._stage(stage, branch, problem, reductions)
            finally:  # also in a stage that the host's clock cuts short
                self.work_by_bound[bound] += group.work - work
        frontier.put_down(branch, finished=problem is None)

    async def _fetch(self, group: Group, branch: Branch) -> tuple[Subproblem | None, Reductions]:
        if branch is FIRST_DIVE:
            return await self._first_problem(group), Reductions(np.zeros((2, len(self._distances))))
        shelved, offer = self._frontier.pick_up(branch)
        self.handovers += branch.owner != group.number
        steal = self._rules.allocation.steals
        return await shelved.bring_to(group, offer, self._distances, steal=steal)

    async def _first_problem(self, group: Group) -> Subproblem:
        lines = self._salesmen.lines() if self._salesmen else np.arange(len(self._distances))
        problem = Subproblem(
            matrix=group.array(self._distances[lines[:, None], lines]),
            bound=group.array(0.0),
            cities=group.array([lines, lines]),
            partners=group.array([np.arange(len(lines))] * 2),
            loads=None,
            arcs=(),
            next_row=NOWHERE,
        )
        if self._salesmen:
            await self._salesmen.start(group, problem)
        return problem

    async def _stage(
        self, stage: Stage, branch: Branch, problem: Subproblem, reductions: Reductions
    ) -> Subproblem | None:
        """One stage. Gives the including branch, or None at the end of the dive."""
        group, chronicle, start = stage.group, self._chronicle, self._pool.now
        async with group.straight_line("reduce"):
            minima = await stage.reduce(problem)
        reductions.add(problem, *minima)
        bound, best = problem.bound.item(), self.tours.known_to(group, self._pool.now)
        self._frontier.raise_bound(branch, bound)
        if branch is FIRST_DIVE and not problem.arcs:
            self.root_bound = bound

        async with group.straight_line("choose and branch"):
            outcome = await stage.conclude(problem, best)
            if outcome.kind == "tour":
                self.tours.announce(group, bound, problem.arcs + outcome.arcs)
        abandoned = None
        if outcome.excluded_bound < math.inf:
            abandoned = self._abandon(group, branch, outcome.excluded_bound, problem, reductions)
        if chronicle is not None:
            chronicle.note(branch.number, group, start, problem, minima, best, outcome, abandoned)
        return outcome.included

    def _abandon(
        self, group: Group, parent: Branch, bound: float, problem: Subproblem, taken: Reductions
    ) -> int:
        branch = self._frontier.add(bound, parent.nesting + 1, group.number)
        deepest = self._rules.returns.nesting
        allowed = deepest is None or branch.nesting <= deepest
        if allowed and self.is_worthwhile(branch, group.number) and self._frontier.has_memory():
            self._frontier.shelve(branch, Shelved(problem, taken), group.offer())
            self._rules.allocation.abandoned(self, branch)
        return branch.number
