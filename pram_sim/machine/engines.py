"""The engines as a group meets them: each executes a step and says what it cost."""

from collections import Counter
from collections.abc import Callable, Hashable, Sequence
from typing import Any, NamedTuple

import numpy as np

from pram_sim.machine.costing import Costing
from pram_sim.machine.costs import Cost, Work
from pram_sim.machine.short_way import ShortWay
from pram_sim.machine.simulation import Simulation
from pram_sim.machine.uneven_clock import clocks_for
from pram_sim.record.ledger import Charge, Ledger
from pram_sim.steps import actors_engine, vector_engine
from pram_sim.steps.actors_engine import Log
from pram_sim.steps.block import Array, Shape
from pram_sim.steps.captured import Captured
from pram_sim.steps.cells import allocate, check_cells, may_not_fit
from pram_sim.steps.conflicts import Rules, plainly_apart
from pram_sim.steps.elementwise import Trial, Trials, result_types
from pram_sim.steps.faults import NeedsValuesError
from pram_sim.steps.keys import Memo, layout_of
from pram_sim.steps.layouts import Layout, lay_out
from pram_sim.steps.shared import Shared
from pram_sim.steps.step import Step
from pram_sim.steps.traffic import NOTHING, Flows, flows_of_copy, joined
from pram_sim.steps.view import Home, View

Parts = Sequence[tuple[Shape, str | None]]
"""The shape and the layout of each array of a hand-over."""


class Measured(NamedTuple):
    """What a routine costs, and how its results lie."""

    charge: Charge
    flows: Sequence[Flows]
    layouts: Sequence[Layout | None]
    costs: Sequence[Cost | None]


class VectorEngine:
    """Executes every task with numpy, and derives the cost from the step's views."""

    def __init__(self, simulation: Simulation, ledger: Ledger) -> None:
        self.simulation, self.ledger = simulation, ledger
        self.costing, self.new_clock = Costing(simulation, ledger), clocks_for(simulation, ledger)
        on_sum = None if simulation.memory_was_chosen else self._warn_of_sum
        self._rules = Rules(simulation.memory, simulation.seed, simulation.kernel.poll, on_sum)
        self._trials, self.last_trial = Trials(), Trial()
        self._short_ways: dict[tuple[int, int], ShortWay] = {}
        self.draws: Counter[int] = Counter()  # of random numbers, by each group
        # None for an engine that takes no shortcuts.
        self.routines: dict[Hashable, Measured | None] | None = None
        # The variables that each routine reads; None if its cost cannot be told from them.
        self.captured: dict[object, list[Callable[[], Any]] | None] = {}
        # What the functions in a remembered call reach.
        self.reached: Memo[tuple[Captured, object]] = Memo(100_000)
        self.has_used_the_store = self.has_warned = False

    def check(self, step: Step) -> None:
        """Refuse a step that no engine may execute."""
        for access in step.accesses():
            if access.view.blank:
                raise NeedsValuesError
        step.check_size()
        if not step.outputs:
            check_cells(step.tasks, f"step {step.name!r}: ")
        self.last_trial = self._trials.check(step)

    def execute(self, step: Step, home: Home, log: Log | None) -> tuple[Array | None, Cost]:
        """The cells of the step's new array, if it makes one, and its cost."""
        cost = self.costing.step(step, home)  # first, as the step may change its own indices
        return vector_engine.execute(step, self._rules), cost

    def hand_over(self, parts: Parts, giver: Home, taker: Home, after: Any) -> Cost:
        def measure() -> Work:
            works = [self._copy(shape, layout, giver, taker) for shape, layout in parts]
            if len(works) == 1:
                return works[0]
            tasks, flows = sum(work.tasks for work in works), joined([w.flows for w in works])
            shares: Counter[int] = Counter()
            for work in works:
                starts = range(0, work.tasks, work.rounds)
                even = {at: min(work.rounds, work.tasks - start) for at, start in enumerate(starts)}
                shares.update(work.shares or even)
            return Work(tasks, max(shares.values()), flows, shares)

        return self.costing.hand_over(parts, giver, taker, after, measure)

    def short_way(self, home: Home) -> ShortWay | None:
        """None if no step may take it."""
        if self.simulation.script is not None or not self._rules.memory.concurrent_reads:
            return None
        key = home.size, self.costing.place(home)
        if key not in self._short_ways:
            self._short_ways[key] = ShortWay(self.costing, home.size)
        return self._short_ways[key]

    def rehearse(self, step: Step, home: Home) -> tuple[list[np.dtype[Any]], Cost | None]:
        """Check a step on blank arrays, and give the types of its results and its cost.

        Where it might be refused or warned of, `NeedsValuesError` leaves that to an execution.
        """
        rules = self._rules
        rules.poll()
        try:
            trial = self._trials.check(step, blank=True)
        except Exception:
            raise NeedsValuesError from None
        types = result_types(step, trial)
        if self._writes_need_values(step, types):
            raise NeedsValuesError
        if step.tasks and not rules.memory.concurrent_reads:
            vector_engine.check_reads(step, rules)
        return types, self.costing.step(step, home) if step.tasks else None

    def layout(self, view: View, home: Home) -> Hashable:
        """All that the cost of steps on a strided view depends on, as seen from a group."""
        return layout_of(view, home), self.costing.place(home) if view.home == home else home

    def _copy(self, shape: Shape, layout: str | None, giver: Home, taker: Home) -> Work:
        if layout is None:
            cells = int(np.prod(shape))
            flows = flows_of_copy(cells, giver, taker) if self.costing.counts_traffic else NOTHING
            return Work(cells, taker.share(cells), flows)
        return self.costing.measure(_copying(shape, layout, giver, taker), taker)

    def _writes_need_values(self, step: Step, types: list[np.dtype[Any]]) -> bool:
        rules, stored = self._rules, [output.dtype for output in step.outputs]
        for written, dtype in zip(types, stored, strict=False):
            if written != dtype and (
                may_not_fit(written, dtype) or not np.can_cast(written, dtype, "same_kind")
            ):
                return True
        combiner = rules.combiner(step)
        checked = combiner is None and rules.memory.checks_writes
        may_wrap = combiner and any(each.kind in "iu" and each.itemsize < 8 for each in stored)
        may_warn = rules.on_sum and not step.combine and any(each.kind != "b" for each in stored)
        return bool(checked or may_wrap or may_warn) and not plainly_apart(step.outputs, step.shape)

    def _warn_of_sum(self, name: str) -> None:
        self._rules, self.has_warned = self._rules._replace(on_sum=None), True
        self.simulation.kernel.warn(
            f"step {name!r}: several tasks wrote one cell, and the default memory, crcw-sum, added "
            "their values up. If you want that, give the step combine=np.add, or the machine "
            'memory="crcw-sum"; if not, choose another, such as memory="crcw-common"'
        )


def _copying(shape: Shape, layout: str | None, giver: Home, taker: Home) -> Step:
    cells = allocate(shape, bool)
    theirs = View(cells, cells, giver, False, lay_out(layout, shape, giver.size))
    return Step("hand over", np.copy, (Shared(theirs),), taker)


class AutoEngine(VectorEngine):
    """The vector engine, which also takes the shortcuts of routines."""

    def __init__(self, simulation: Simulation, ledger: Ledger) -> None:
        super().__init__(simulation, ledger)
        if simulation.script is None:  # a written schedule needs every step
            self.routines = {}


class ActorsEngine(VectorEngine):
    """Executes every task by itself, and takes the rounds and the traffic from the actors."""

    def short_way(self, home: Home) -> None:
        return None

    def execute(self, step: Step, home: Home, log: Log | None) -> tuple[Array | None, Cost]:
        cells, work = self._act(step, home, log)
        return cells, self.costing.of_step(step, home, work)

    def _copy(self, shape: Shape, layout: str | None, giver: Home, taker: Home) -> Work:
        return self._act(_copying(shape, layout, giver, taker), taker, None)[1]

    def _act(self, step: Step, home: Home, log: Log | None) -> tuple[Array | None, Work]:
        log = log or Log()
        cells, rounds = actors_engine.execute(step, home, self._rules, log)
        messages = [(*pair, words) for pair, words in log.words.items()]
        sources, targets, words = np.array(messages, np.int64).reshape(-1, 3).T
        flows = sources - home.first, targets - home.first, words
        shares = Counter(rank - home.first for rank in log.processors)
        return cells, Work(step.tasks, rounds, flows, shares)


ENGINES = {"auto": AutoEngine, "vector": VectorEngine, "actors": ActorsEngine}
