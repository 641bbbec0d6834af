"""What stands behind a group: it has its steps executed, and puts their charges on its clock."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, DTypeLike

from pram_sim.errors import InputError, LimitError, PramError
from pram_sim.machine.clock import GroupClock
from pram_sim.machine.engines import VectorEngine
from pram_sim.steps import plain
from pram_sim.steps.block import Array, Shape
from pram_sim.steps.cells import allocate, as_new_cells, storable
from pram_sim.steps.faults import NeedsValuesError, StepError
from pram_sim.steps.shared import Shared, rehearsing, view_of
from pram_sim.steps.step import Function, Step
from pram_sim.steps.view import Home, View


class Executor:
    """The processors of `home`, from their allocation until they are `freed`."""

    def __init__(self, engine: VectorEngine, home: Home, number: int) -> None:
        self.engine, self.home, self.number = engine, home, number
        self.simulation = engine.simulation
        self.clock = GroupClock(engine.simulation, engine.ledger, home, number)
        self.met = engine.plain_steps(home.size)
        self.depth = 0  # of straight lines
        self.freed = False

    def array(self, values: ArrayLike) -> View:
        cells = np.array(values, order="C")
        if cells.dtype.kind not in "biufc":
            raise InputError(f"a shared array holds numbers, not values of type {cells.dtype}")
        return View(cells, cells, self.home)

    def zeros(self, shape: Shape, dtype: DTypeLike) -> View:
        cells = allocate(shape, dtype)
        return View(cells, cells, self.home)

    def circumstances(self) -> "Executor":
        """Itself, for whoever asks for its number, its time or its work."""
        return self

    def in_use(self) -> "Executor":
        """Itself, for whoever gives it work other than a step."""
        if self.freed:
            raise InputError(f"group {self.number} has been freed")
        return self

    def step(
        self,
        name: str,
        function: Function,
        operands: tuple[Any, ...],
        out: Any,
        where: Shared | Array | None,
        combine: Function | None,
    ) -> Shared:
        met, signature = self.met, None
        try:
            if met is not None and where is None and combine is None:
                signature = plain.signature(name, function, operands, out)
                if (known := met.get(signature)) and known[2].left > 0:
                    shape, charge, trial = known
                    trial.left -= 1
                    values = function(
                        *[view_of(e).values() if type(e) is Shared else e for e in operands]
                    )
                    if type(values) is tuple:
                        (values,) = values
                    if out is None:
                        cells = as_new_cells(values, function, shape)
                        out = Shared(View(cells, cells, self.home))
                    else:
                        cells = view_of(out).cells
                        cells[...] = storable(values, cells.dtype)
                    self.clock.pending.append(charge)
                    return out  # type: ignore[no-any-return]
            step = Step(name, function, operands, out, where, combine)
            made = self.perform(step)
            if met is not None and signature is not None and plain.is_plain(step):
                met[signature] = step.shape, self.clock.pending[-1], self.engine.last_trial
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
        return Shared(made) if made else out[0] if isinstance(out, tuple) else out

    def perform(self, step: Step, after: Any = None) -> View | None:
        """Execute and charge a step. Gives its new array, if it has no outputs."""
        if rehearsing.get():  # a routine works on a group that it was not given
            raise NeedsValuesError
        if self.freed:
            raise StepError(f"group {self.number} has been freed")
        if not step.tasks:
            return None if step.outputs else self.array(step.empty_result())
        self.engine.check(step)
        cells, charge = self.engine.execute(step, self.home, after)
        self.clock.pending.append(charge)
        return None if cells is None else View(cells, cells, self.home)
