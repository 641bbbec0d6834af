"""The engines as a group meets them: each executes a step and says what it cost."""

from collections.abc import Callable, Hashable
from typing import Any

import numpy as np

from pram_sim.exchange.load import Traffic
from pram_sim.machine.simulation import Simulation
from pram_sim.record.ledger import Charge, Ledger
from pram_sim.steps import actors_engine, vector_engine
from pram_sim.steps.block import Array, Shape
from pram_sim.steps.cells import allocate, check_cells, may_not_fit
from pram_sim.steps.conflicts import Rules, plainly_apart
from pram_sim.steps.elementwise import Trial, Trials, result_types
from pram_sim.steps.faults import NeedsValuesError
from pram_sim.steps.keys import Memo, contents_of, layout_of
from pram_sim.steps.shared import Shared
from pram_sim.steps.step import Step
from pram_sim.steps.traffic import Flows, TrafficCounter, flows_of_copy
from pram_sim.steps.view import Home, View

Price = tuple[float, float]
PlainSteps = dict[Any, tuple[Shape, Charge, Trial]]

_ROOM_FOR_PRICES = 5_000_000  # words of their keys, roughly
_FREE = (0.0, 0.0)
_HAND_OVER = "hand over"


class VectorEngine:
    """Executes every task with numpy. A price is kept for steps that are laid out alike."""

    def __init__(self, simulation: Simulation, ledger: Ledger) -> None:
        self.simulation, self.ledger = simulation, ledger
        on_sum = None if simulation.memory_was_chosen else self._warn_of_sum
        self._rules = Rules(simulation.memory, simulation.seed, simulation.kernel.poll, on_sum)
        self._prices: Memo[Price] = Memo(_ROOM_FOR_PRICES)
        self._hand_overs: Memo[Charge] = Memo(_ROOM_FOR_PRICES)
        self._counter = TrafficCounter(self._rules.poll)
        self._trials, self.last_trial = Trials(), Trial()
        self._plain_steps: dict[int, PlainSteps] = {}
        self.counts_traffic = not simulation.pricing.free or simulation.script is not None
        # What routines were measured to cost; None for an engine that takes no shortcuts.
        self.routines: dict[Hashable, Charge | None] | None = None
        # The variables that each routine reads; None if its cost cannot be told from them.
        self.captured: dict[object, list[Callable[[], Any]] | None] = {}

    def check(self, step: Step) -> None:
        """Refuse a step that no engine may execute."""
        for access in step.accesses():
            if access.view.blank:
                raise NeedsValuesError
        step.check_size()
        if not step.outputs:
            check_cells(step.tasks, f"step {step.name!r}: ")
        self.last_trial = self._trials.check(step)

    def execute(self, step: Step, home: Home, after: Any = None) -> tuple[Array | None, Charge]:
        """The cells of the step's new array, if it makes one, and its charge."""
        charge = self._charge(step, home, after)  # first, as the step may change its own indices
        return vector_engine.execute(step, self._rules), charge

    def hand_over(self, cells: int, giver: Home, taker: Home, after: Any) -> Charge:
        """The charge of the step that copies an array to the same places in another group."""
        simulation, key = self.simulation, (cells, giver, taker)
        apart = giver.first + giver.size <= taker.first or taker.first + taker.size <= giver.first
        if simulation.pricing.uniform and apart:
            key = (cells, Home(-1, giver.size), Home(-1, taker.size))
        charge = self._hand_overs.get(key)
        if charge is None:
            price = _FREE
            if self.counts_traffic:
                traffic = self._across_the_machine(flows_of_copy(cells, giver, taker), taker)
                price = simulation.pricing.step(traffic)
                if simulation.script is not None:
                    simulation.script.step(*taker, cells, simulation.task_time, traffic, after)
            charge = self.ledger.charge(_HAND_OVER, taker.size, cells, taker.share(cells), price)
            if simulation.script is None:
                self._hand_overs.put(key, charge, weight=50)
        return charge

    def plain_steps(self, size: int) -> PlainSteps | None:
        """The plain steps that groups of this size have met; None if none may go the short way."""
        if self.counts_traffic or not self._rules.memory.concurrent_reads:
            return None
        return self._plain_steps.setdefault(size, {})

    def rehearse(self, step: Step, home: Home, charges: list[Charge]) -> list[np.dtype[Any]]:
        """Check and charge a step on blank arrays, and give the types of its results.

        Where it might be refused or warned of, `NeedsValuesError` leaves that to an execution.
        """
        rules = self._rules
        rules.poll()
        try:
            self._trials.check(step, blank=True)
        except Exception:
            raise NeedsValuesError from None
        types = result_types(step)
        if self._writes_need_values(step, types):
            raise NeedsValuesError
        if step.tasks:
            if not rules.memory.concurrent_reads:
                vector_engine.check_reads(step, rules)
            charges.append(self._charge(step, home, None))
        return types

    def _writes_need_values(self, step: Step, types: list[np.dtype[Any]]) -> bool:
        rules, stored = self._rules, [output.dtype for output in step.outputs]
        for written, dtype in zip(types, stored, strict=False):
            if may_not_fit(written, dtype) or not np.can_cast(written, dtype, "same_kind"):
                return True
        combiner = rules.combiner(step)
        checked = combiner is None and rules.memory.checks_writes
        may_wrap = combiner and any(each.kind in "iu" and each.itemsize < 8 for each in stored)
        may_warn = rules.on_sum and not step.combine and any(each.kind != "b" for each in stored)
        return bool(checked or may_wrap or may_warn) and not plainly_apart(step.outputs, step.shape)

    def _warn_of_sum(self, name: str) -> None:
        self._rules = self._rules._replace(on_sum=None)
        self.simulation.kernel.warn(
            f"step {name!r}: several tasks wrote one cell, and the default memory, crcw-sum, added "
            "their values up. If you want that, give the step combine=np.add, or the machine "
            'memory="crcw-sum"; if not, choose another, such as memory="crcw-common"'
        )

    def _charge(self, step: Step, home: Home, after: Any) -> Charge:
        price = self._look_up_price(step, home, after) if self.counts_traffic else _FREE
        return self.ledger.charge(step.name, home.size, step.tasks, home.share(step.tasks), price)

    def _look_up_price(self, step: Step, home: Home, after: Any) -> Price:
        if self.simulation.script is not None:
            return self._price(step, home, self._counter.flows(step, home), after)
        accesses = step.accesses()
        arrays = [id(access.view.base) for access in accesses]
        key = (
            step.shape,
            home.size,
            None if self.simulation.pricing.uniform or _is_local(step, home) else home.first,
            contents_of(step.where),
            *[
                (arrays.index(id(view.base)), layout_of(view, home), *how)
                for view, *how in accesses
            ],
        )
        price = self._prices.get(key)
        if price is None:
            price = self._price(step, home, self._counter.flows(step, home), after)
            self._prices.put(key, price, weight=100 + min(step.tasks, 2000))
        return price

    def layout(self, view: View, home: Home) -> Hashable:
        """All that the cost of steps on a strided view depends on, as seen from a group."""
        if not self.counts_traffic:
            return view.shape, view.cells.strides
        return layout_of(view, home), None if view.home == home else home.first

    def _price(self, step: Step, home: Home, flows: Flows, after: Any) -> Price:
        simulation = self.simulation
        if (script := simulation.script) is not None:
            traffic = self._across_the_machine(flows, home)
            script.step(*home, step.tasks, simulation.task_time, traffic, after)
        if not _is_local(step, home):
            return simulation.pricing.step(self._across_the_machine(flows, home))
        # Within itself a group is wired as a network of its own size.
        return _FREE if home.size == 1 else simulation.pricing.step(Traffic(*flows, home.size))

    def _across_the_machine(self, flows: Flows, home: Home) -> Traffic:
        sources, targets, words = flows
        processors = self.simulation.processors
        return Traffic(sources + home.first, targets + home.first, words, processors)


def _is_local(step: Step, home: Home) -> bool:
    return all(access.view.home == home for access in step.accesses())


class AutoEngine(VectorEngine):
    """The vector engine, which also takes the shortcuts of routines."""

    def __init__(self, simulation: Simulation, ledger: Ledger) -> None:
        super().__init__(simulation, ledger)
        if simulation.script is None:  # a written schedule needs every step
            self.routines = {}


class ActorsEngine(VectorEngine):
    """Executes every task by itself, and takes the rounds and the traffic from the actors."""

    def plain_steps(self, size: int) -> None:
        return None

    def hand_over(self, cells: int, giver: Home, taker: Home, after: Any) -> Charge:
        theirs = allocate((cells,), bool)
        step = Step(_HAND_OVER, np.copy, (Shared(View(theirs, theirs, giver)),))
        return self.execute(step, taker, after)[1]

    def execute(self, step: Step, home: Home, after: Any = None) -> tuple[Array | None, Charge]:
        cells, rounds, flows = actors_engine.execute(step, home, self._rules)
        price = self._price(step, home, flows, after)
        return cells, self.ledger.charge(step.name, home.size, step.tasks, rounds, price)


ENGINES = {"auto": AutoEngine, "vector": VectorEngine, "actors": ActorsEngine}
