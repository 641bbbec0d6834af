"""A stand-in for a group, whose steps are checked and charged but compute nothing."""

from collections.abc import Sequence
from typing import Any, NoReturn

from numpy.typing import ArrayLike, DTypeLike

from pram_sim.machine.executor import Executor
from pram_sim.steps.block import Shape
from pram_sim.steps.faults import NeedsValuesError
from pram_sim.steps.layouts import lay_out
from pram_sim.steps.shared import Shared, view_of
from pram_sim.steps.step import Step
from pram_sim.steps.traffic import Flows
from pram_sim.steps.view import View, blank, blank_twin


class Rehearsal(Executor):
    """It raises `NeedsValuesError` at whatever would make one call differ from the next."""

    def __init__(self, executor: Executor, values: View) -> None:
        super().__init__(executor.engine, executor.home, executor.number)
        self.depth, self.short_way, self.given, self.tape = 1, None, blank_twin(values), []
        self.remembers = False
        self.flows: list[Flows] = []

    def array(self, values: ArrayLike, layout: str | None = None) -> View:
        real = super().array(values)
        return self.zeros(real.shape, real.dtype, layout)

    def zeros(self, shape: Shape, dtype: DTypeLike, layout: str | None = None) -> View:
        return blank(shape, self.home, dtype, lay_out(layout, shape, self.home.size))

    def moved(self, flows: Flows) -> None:
        self.flows.append(flows)

    def circumstances(self) -> NoReturn:
        raise NeedsValuesError

    in_use = circumstances

    def perform(self, step: Step) -> View | None:
        views_its_own = all(access.view.blank for access in step.accesses())
        if not views_its_own or any(view.base is self.given.base for view in step.outputs):
            raise NeedsValuesError
        types, cost = self.engine.rehearse(step, self.home)
        if cost is not None:
            self.pay(cost)
        return None if step.outputs else blank(step.shape, self.home, types[0], step.layout)

    def made(self, arrays: Sequence[Any]) -> bool:
        """Whether these are new and whole, and each another, as the arrays of a shortcut are."""
        views = [view_of(each) for each in arrays if type(each) is Shared]
        bases = {id(view.base) for view in views if type(view) is View and view.cells is view.base}
        return len(bases - {id(self.given.base)}) == len(arrays)
