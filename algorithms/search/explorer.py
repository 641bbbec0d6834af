"""One group's part in a search: taking up nodes, going on with one child, abandoning the rest."""

import math
from collections.abc import Sequence
from typing import TYPE_CHECKING

from algorithms.search.allocation import Branch
from algorithms.search.frontier import Waiting
from algorithms.search.history import NodeRecord
from algorithms.search.problem import Node
from pram_sim import Group, InputError

if TYPE_CHECKING:
    from algorithms.search.searcher import Searcher

FIRST_DIVE = Branch(-math.inf, number=0, nesting=0, owner=0)
ROUNDING = 1e-9  # the share by which a value may beat a bound that was worked out in floats


class Explorer:
    """It stands at one node at a time, and is the `Visit` of a problem in steps."""

    def __init__(self, searcher: "Searcher", group: Group) -> None:
        self.group, self.number = group, group.number
        self._searcher, self._problem = searcher, searcher.problem
        self._frontier, self._incumbent = searcher.frontier, searcher.incumbent
        self._pool = searcher.pool
        # In this stage: the best value that it has heard of, and a better one that it has found.
        self._known: float | None = None
        self._value: float | None = None
        self._told = math.inf

    async def dive(self, branch: Branch) -> None:
        """Take up the branch's node, and child after child, until none is to be gone on with."""
        searcher, problem, frontier, group = (
            self._searcher,
            self._problem,
            self._frontier,
            self.group,
        )
        self._branch, self._nesting, self._depth = branch.number, branch.nesting, branch.depth
        waited, in_use = 0.0, 0
        if branch is FIRST_DIVE:
            self._node = await problem.first(group)
            self._bounded_by = problem.witness(self._node)
            self._bound = frontier.bounds[0] = searcher.root_bound = problem.bound(self._node)
        else:
            packed, offer, self._bounded_by, _ = frontier.pick_up(branch.number)
            waited, in_use = self._pool.now - offer.time, problem.bytes_in_use(packed)
            frontier.use(in_use)
            searcher.handovers += branch.owner != self.number
            ask = searcher.ask if branch.owner != self.number or searcher.central else None
            self._node = await problem.bring(group, offer, packed, ask)
            self._bound = branch.bound
        goes_on = True
        while goes_on and frontier.begin_stage(branch.number):
            searcher.queue_wait, waited = searcher.queue_wait + waited, 0.0
            node, start, bound, work = self._node, self._pool.now, self._bound, group.work
            self._known = self._value = None
            try:
                if problem.in_steps:
                    try:
                        returned = await problem.problem.take_up(self, node)
                    except Exception as error:
                        problem.blame(error, "take_up", node)
                        raise
                    children = problem.listed(returned, "take_up", node)
                else:
                    await group.compute(problem.tasks(node), "take up")
                    children = self._look_at(node)
            finally:  # also in a stage that the host's clock cuts short
                searcher.stage_bounds.append(bound)
                searcher.stage_work.append(group.work - work)
            bounds = [max(problem.bound(child), self._bound) for child in children]
            known = self._listen() if self._known is None else self._known
            known = known if self._value is None else self._value
            if problem.pruned_to_check:
                self._check_pruned(children, bounds, known)
            chosen = self._choose(bounds, known) if children else None
            if searcher.prices_control:
                await self._pay_for_control(bounds, chosen, known)
            goes_on = self._branch_into(children, bounds, chosen, start)
            children = returned = ()  # those that were abandoned may be large until packed
        frontier.use(-in_use)
        if not goes_on:
            frontier.remove(branch.number)

    @property
    def best(self) -> float:
        return self._problem.outward(self._hear())

    def tighten(self, bound: float) -> bool:
        tighter = self._problem.inward(bound, "take_up", self._node)
        if tighter > self._bound:
            self._bound, self._bounded_by = tighter, self._problem.witness(self._node)
            self._frontier.bounds[self._branch] = tighter
            if not self._depth:
                self._searcher.root_bound = tighter
        return self._bound < self._hear()

    def found(self, value: float, solution: Node) -> None:
        self._found(self._problem.inward(value, "take_up", self._node), solution)

    def _hear(self) -> float:
        """Listen for the whole group: news comes to its first processor, which must tell all."""
        known = self._listen()
        if self._searcher.prices_control and known != self._told:
            self._told = known
            self.group.array(float(known)).item()
        return known

    def _listen(self) -> float:
        """Hear the news. The stage's decisions rest on what it heard last."""
        self._known = known = self._incumbent.known_to(self.group, self.number, self._pool.now)
        return known

    def _found(self, value: float, solution: Node) -> None:
        self._check_bound(self._bound, self._bounded_by, value, solution)
        known = self._listen() if self._known is None else self._known
        if value < known and (self._value is None or value < self._value):
            self._value = value
            if polling := self._searcher.polling:  # requests that arrive now come before the news
                polling.answer_requests()
            searcher, size = self._searcher, self.group.size
            firsts = range(0, searcher.groups * size, size) if searcher.prices_control else None
            self._incumbent.announce(self.group, value, solution, firsts)

    def _check_bound(self, bound: float, bounded_by: Node, value: float, solution: Node) -> None:
        if value < bound and not math.isclose(value, bound, rel_tol=ROUNDING, abs_tol=ROUNDING):
            name, shown, reported = (
                self._problem.name,
                self._problem.describe,
                self._problem.reported,
            )
            raise InputError(
                f"{name} gives the node {shown(bounded_by)} the bound {reported(bound)}, "
                f"but {shown(solution)}, at or below it, has the better value {reported(value)}. "
                "Such a bound can prune the optimum, so the search would prove nothing. "
                f"Check too that maximise should be {self._problem.sign < 0}, and that only whole "
                "solutions have a value"
            )

    def _check_pruned(self, children: Sequence[Node], bounds: list[float], known: float) -> None:
        """A wrong bound tends to prune just the nodes that would show it up."""
        problem = self._problem
        for child, bound in zip(children, bounds, strict=True):
            if bound >= known and problem.pruned_to_check > 0:
                problem.pruned_to_check -= 1
                if (value := problem.ask("value", child)) is not None:
                    bounded_by = child if bound > self._bound else self._bounded_by
                    self._check_bound(
                        bound, bounded_by, problem.inward(value, "value", child), child
                    )

    def _look_at(self, node: Node) -> Sequence[Node]:
        problem, known = self._problem, self._listen()
        if (value := problem.ask("value", node)) is not None:
            self._found(problem.inward(value, "value", node), node)
        if self._bound >= (known if self._value is None else self._value):
            return ()
        return problem.children(node)

    async def _pay_for_control(self, bounds: list[float], chosen: int | None, known: float) -> None:
        """Tell the dispatcher of new branches, and wait for all that the stage has sent."""
        async with self.group.straight_line("control"):
            abandons = any(bound < known for at, bound in enumerate(bounds) if at != chosen)
            if abandons and self._searcher.central:
                self.group.tell(range(1), "report a branch")

    def _branch_into(
        self, children: Sequence[Node], bounds: list[float], chosen: int | None, start: float
    ) -> bool:
        """Abandon all children but the one to go on with, and step down to that if there is one."""
        searcher, bound, first_number = self._searcher, self._bound, self._frontier.abandoned + 1
        for place, child in enumerate(children):
            if place != chosen:
                self._abandon(child, bounds[place], self._nesting + (place > 0))
        if searcher.history is not None:
            searcher.history.note(self._record(start, bounds, chosen, first_number))
        if chosen is None:
            return False
        self._node, self._nesting = children[chosen], self._nesting + (chosen > 0)
        self._depth += 1
        if bounds[chosen] > bound:
            self._bound = self._frontier.bounds[self._branch] = bounds[chosen]
            self._bounded_by = self._problem.witness(self._node)
        return True

    def _choose(self, bounds: list[float], known: float) -> int | None:
        """A search that does not dive still goes on, if no other branch could come first."""
        returns, order, _ = self._searcher.rules
        if not order.dives and self._searcher.has_waiting(self.number):
            return None
        if order.dives or self._nesting == returns.nesting:
            place = 0
        elif order.depth_sign:
            place = next((place for place, bound in enumerate(bounds) if bound < known), 0)
        else:
            place = bounds.index(min(bounds))
        return place if bounds[place] < known else None

    def _abandon(self, node: Node, bound: float, nesting: int) -> None:
        searcher, frontier = self._searcher, self._frontier
        frontier.abandoned = number = frontier.abandoned + 1
        if bound >= self._incumbent.known_to(self.group, self.number, self._pool.now):
            return
        frontier.add(number, bound)
        returns, order, allocation = searcher.rules
        if (returns.nesting is None or nesting <= returns.nesting) and frontier.has_memory():
            packed, size = self._problem.pack(node)
            witness = self._problem.witness(node) if bound > self._bound else self._bounded_by
            frontier.keep(number, Waiting(packed, self.group.offer(), witness, size))
            depth = self._depth + 1
            priority = (order.depth_sign * depth, number) if order.depth_sign else ()
            branch = Branch(bound, number, nesting, self.number, depth=depth, priority=priority)
            allocation.abandoned(searcher, branch)

    def _record(
        self, start: float, bounds: list[float], chosen: int | None, first_number: int
    ) -> NodeRecord:
        outward, known = self._problem.reported, self._known
        assert known is not None
        abandoned = [outward(bound) for place, bound in enumerate(bounds) if place != chosen]
        return NodeRecord(
            branch=self._branch,
            group=self.number,
            start=start,
            end=self.group.now,
            depth=self._depth,
            bound=outward(self._bound),
            best=outward(known),
            value=None if self._value is None else outward(self._value),
            pruned=self._bound >= known,
            abandoned=tuple(enumerate(abandoned, first_number)),
            next_bound=None if chosen is None else outward(bounds[chosen]),
        )
