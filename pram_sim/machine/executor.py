"""What stands behind a group: it has its steps executed, and puts their charges on its clock."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, DTypeLike

from pram_sim.errors import InputError, LimitError, MemoryRuleError, PramError
from pram_sim.machine import control
from pram_sim.machine.costs import Cost
from pram_sim.machine.engines import VectorEngine
from pram_sim.steps.actors_engine import Log
from pram_sim.steps.block import Array, Shape
from pram_sim.steps.cells import allocate
from pram_sim.steps.faults import NeedsValuesError, StepError
from pram_sim.steps.layouts import lay_out
from pram_sim.steps.shared import Shared, on_look
from pram_sim.steps.step import Function, Step
from pram_sim.steps.traffic import Flows
from pram_sim.steps.view import Home, View


class Executor:
    """The processors of `home`, from their allocation until they are `freed`."""

    def __init__(self, engine: VectorEngine, home: Home, number: int) -> None:
        self.engine, self.home, self.number = engine, home, number
        self.simulation, self.unawaited = engine.simulation, engine.simulation.kernel.unawaited
        self.clock = engine.new_clock(home, number)
        self.short_way = engine.short_way(home)
        self.tape: list[Cost | None] | None = None  # what is paid while a call is being remembered
        self.remembers = engine.costing.keeps_loads and home.size > 1
        self.depth = 0  # of straight lines
        self.freed = self.checking = False
        simulation = engine.simulation
        self.prices_control = simulation.prices_control and not simulation.pricing.free
        self.pays_within = self.prices_control and home.size > 1
        self.looked_at: list[View] = []  # whole arrays, which are paid for if more work follows

    def array(self, values: ArrayLike, layout: str | None = None) -> View:
        cells = np.array(values, order="C")
        if cells.dtype.kind not in "biufc":
            raise InputError(f"a shared array holds numbers, not values of type {cells.dtype}")
        laid_out = None if layout is None else lay_out(layout, cells.shape, self.home.size)
        return View(cells, cells, self.home, False, laid_out)

    def zeros(self, shape: Shape, dtype: DTypeLike, layout: str | None = None) -> View:
        cells = allocate(shape, dtype)
        return View(cells, cells, self.home, False, lay_out(layout, shape, self.home.size))

    def pay(self, cost: Cost) -> None:
        if self.looked_at:
            self.pay_for_looks()
        self.clock.pending.append(cost.charge)
        if self.tape is not None:
            self.tape.append(cost)
        if cost.flows is not None:
            self.moved(cost.flows)

    def pay_for_looks(self) -> None:
        views, self.looked_at = self.looked_at, []
        for view in views:
            control.steer_by_array(self, view)

    def moved(self, flows: Flows) -> None:
        if (timeline := self.simulation.timeline) is not None:
            timeline.traffic.add(*flows, self.home.first)

    def circumstances(self) -> "Executor":
        """Itself, for whoever asks for its number, its time or its work."""
        if self.tape is not None:
            self.tape.append(None)  # the call depends on more than its arguments
        return self

    def in_use(self) -> "Executor":
        """Itself, for whoever gives it work other than a step."""
        if self.freed:
            raise InputError(f"group {self.number} has been freed")
        if self.looked_at:
            self.pay_for_looks()
        return self.circumstances()

    async def step(
        self,
        name: str,
        function: Function,
        operands: tuple[Any, ...],
        out: Any,
        where: Shared | Array | None,
        combine: Function | None,
        weight: float,
    ) -> Shared:
        short_way, taken = self.short_way, None
        try:
            if combine is not None or type(weight) is not int or weight != 1 or self.looked_at:
                short_way = None
            elif short_way is not None:
                taken = short_way.take(name, function, operands, out, where, self.home)
            if taken is not None:
                out, cost = taken
                if cost.flows is None and self.tape is None:
                    self.clock.pending.append(cost.charge)
                else:
                    self.pay(cost)
            else:
                step = Step(name, function, operands, self.home, out, where, combine, weight)
                made = self.perform(step)
                if short_way is not None and step.tasks:
                    short_way.learn(step, out, self.home, self.engine.last_trial, self._last_cost)
                out = Shared(made) if made else out[0] if isinstance(out, tuple) else out
        except MemoryError:
            raise LimitError(f"step {name!r}: the host has too little memory for it") from None
        except Exception as error:
            if type(error) is StepError:
                raise InputError(f"step {name!r}: {error}") from error.__cause__
            if isinstance(error, StepError):
                error.args = (f"step {name!r}: {error}",)
            if isinstance(error, IndexError) or not isinstance(error, PramError):
                error.add_note(f"in step {name!r} of group {self.number}")
            raise
        if not self.depth:
            await self.clock.settle(name)
        return out  # type: ignore[no-any-return]

    def perform(self, step: Step) -> View | None:
        """Execute and charge a step. Gives its new array, if it has no outputs."""
        if on_look.get() is refuse_to_look:  # a routine works on a group that it was not given
            raise NeedsValuesError
        if self.freed:
            raise StepError(f"group {self.number} has been freed")
        if not step.tasks:
            return None if step.outputs else self._made(step, step.empty_result())
        self.engine.check(step)
        if self.looked_at:
            self.pay_for_looks()
        watcher = self.simulation.watcher
        if watcher is None:
            return self._execute(step, None)
        before, log, start = watcher.begin(step), Log(), self.clock.now()
        try:
            made = self._execute(step, log)
        except MemoryRuleError as error:
            watcher.note(step, before, log, None, (self.number, start, start), str(error))
            error.recording = watcher.finish(
                self.simulation.processors, self.simulation.memory.name
            )
            raise
        watcher.note(step, before, log, made, (self.number, start, self.clock.now()))
        return made

    def _execute(self, step: Step, log: Log | None) -> View | None:
        cells, self._last_cost = self.engine.execute(step, self.home, log)
        self.pay(self._last_cost)
        return None if cells is None else self._made(step, cells)

    def _made(self, step: Step, cells: Array) -> View:
        return View(cells, cells, self.home, False, step.layout)


def refuse_to_look(*_: object) -> None:
    """In a rehearsal the host may look at no array: the cost would depend on what it saw."""
    raise NeedsValuesError
