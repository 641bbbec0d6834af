"""Priced control: what it costs a group to load input, and to learn the values that steer it."""

from typing import TYPE_CHECKING

import numpy as np

from pram_sim.steps.block import Array
from pram_sim.steps.keys import layout_of
from pram_sim.steps.traffic import Flows
from pram_sim.steps.view import View

if TYPE_CHECKING:
    from pram_sim.machine.executor import Executor


def load(executor: "Executor", array: View) -> None:
    """Input comes in at the group's first processor, which sends each other its cells."""
    if array.size > 1:
        _move(executor, "load input", array, outward=True)


def steer_by_cell(executor: "Executor", view: View, position: tuple[int, ...]) -> None:
    owner = int(view.owners(view.numbered().values().item(*position)))
    steer(executor, 1, owner)


def steer_by_array(executor: "Executor", view: View) -> None:
    """The first processor gathers the cells, and then tells all."""
    if cells := len(_distinct_cells(view)):
        _move(executor, "steer", view, outward=False)
        steer(executor, cells)


def steer(executor: "Executor", words: int, root: int = 0) -> None:
    executor.pay(executor.engine.costing.broadcast("steer", executor.home, root, words, None))


def _move(executor: "Executor", name: str, view: View, *, outward: bool) -> None:
    def flows() -> Flows:
        owners, words = np.unique(view.owners(_distinct_cells(view)), return_counts=True)
        owners, words = owners[owners > 0], words[owners > 0]
        first = np.zeros_like(owners)
        return (first, owners, words) if outward else (owners, first, words)

    cost = executor.engine.costing.moving(name, executor.home, layout_of(view, view.home), flows)
    if cost.charge.words:
        executor.pay(cost)


def _distinct_cells(view: View) -> Array:
    return np.unique(view.numbered().values())
