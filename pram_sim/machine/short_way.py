"""The steps that the groups of one size and place have met, and can now take without checks."""

from typing import Any, NamedTuple

import numpy as np

from pram_sim.machine.costing import Costing
from pram_sim.machine.costs import Cost, Work
from pram_sim.steps.block import BLOCK_TASKS, Array, Shape
from pram_sim.steps.cells import as_new_cells, storable
from pram_sim.steps.elementwise import Trial
from pram_sim.steps.keys import Memo
from pram_sim.steps.plan import Plan
from pram_sim.steps.shared import Shared, view_of
from pram_sim.steps.signature import geometry, signature
from pram_sim.steps.step import Step
from pram_sim.steps.view import Home, Indexed, View

_ROOM = 5_000_000  # words, roughly


class _Met(NamedTuple):
    shape: Shape
    trial: Trial
    cost: Cost
    plan: Plan | None


class ShortWay:
    """A step that `take` cannot do is done the long way, and then told to `learn`."""

    def __init__(self, costing: Costing, size: int) -> None:
        self._costing = costing
        self._is_priced, self._counts_traffic = costing.counts_traffic, costing.counts_within(size)
        self._met: Memo[_Met] = Memo(_ROOM)
        self._missed: tuple[Any, list[View]] | None = None

    def take(
        self, name: str, function: Any, operands: tuple[Any, ...], out: Any, where: Any, home: Home
    ) -> tuple[Shared, Cost] | None:
        inputs: list[Any] = []
        views: list[View] = []
        self._missed, key = None, signature(name, function, operands, out, inputs)
        if key is None:
            return None
        is_simple = where is None and (out is None or _is_strided(out))
        if self._counts_traffic or not is_simple:
            outputs = () if out is None else out if type(out) is tuple else (out,)
            if (cells := geometry((*operands, *outputs, where), home, views)) is None:
                return None
            key = key, cells, type(where)
        elif self._is_priced and not _at_home((*operands, out), home):
            return None
        met = self._met.get(key)
        if met is None or met.trial.left <= 0:
            self._missed = key, views
            return None
        shape, trial, cost, plan = met
        made: Array | None = None
        if plan is not None:
            mask = view_of(where).values() if type(where) is Shared else where
            if (done := plan.run(function, inputs, views, mask, self._counts_traffic)) is None:
                return None
            made, flows = done
            if flows is not None:
                work = Work(plan.tasks, home.share(plan.tasks), flows, is_merged=True)
                cost = self._costing.within(name, home, work)
        else:
            values = function(*inputs)
            if type(values) is tuple:
                (values,) = values
            if out is None:
                made = as_new_cells(values, function, shape)
            else:
                target = view_of(out).cells
                fits = type(values) is np.ndarray and values.dtype is target.dtype
                target[...] = values if fits else storable(values, target.dtype)
        trial.left -= 1
        if made is not None:
            return Shared(View(made, made, home)), cost
        return out[0] if type(out) is tuple else out, cost

    def learn(self, step: Step, out: Any, home: Home, trial: Trial, cost: Cost) -> None:
        missed, self._missed = self._missed, None
        if missed is None or not 0 < step.tasks <= BLOCK_TASKS:
            return
        (key, views), plan = missed, None
        is_simple = step.where is None and (out is None or _is_strided(out))
        if not is_simple or any(type(view) is Indexed for view in views):
            if not Plan.suits(step, views, self._counts_traffic):
                return
            plan = Plan(step, views, home, self._counts_traffic)
        elif any(each.shape != step.shape or 0 in each.cells.strides for each in step.outputs):
            return
        size = 100 + cost.size + (plan.size if plan else 0)
        self._met.put(key, _Met(step.shape, trial, cost, plan), size)


def _is_strided(out: Any) -> bool:
    return type(out) is Shared and type(view_of(out)) is View


def _at_home(handles: tuple[Any, ...], home: Home) -> bool:
    for handle in handles:
        if type(handle) is Shared:
            view = view_of(handle)
            if view.home != home:
                return False
            for index in view.indices if type(view) is Indexed else ():
                if type(index) is Indexed or (type(index) is View and index.home != home):
                    return False
    return True
