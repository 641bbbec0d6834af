"""Enforcing a memory rule on the reads and writes that reach one array in one step."""

import itertools
from collections.abc import Sequence

import numpy as np

from pram_sim.errors import MemoryRuleError
from pram_sim.steps.block import Array, Shape
from pram_sim.steps.memory import Memory
from pram_sim.steps.shared import Indexed, Shared, storable

_TOP = np.uint64(2**63)


def plainly_apart(views: Sequence[Shared], shape: Shape) -> bool:
    """Whether strides alone show that no two tasks of a step meet at a cell of these views."""
    return all(one_cell_each(view, shape) for view in views) and not any(
        one._base is other._base and np.shares_memory(one._cells, other._cells)
        for one, other in itertools.combinations(views, 2)
    )


def one_cell_each(view: Shared, shape: Shape) -> bool:
    if type(view) is Indexed or view.shape != shape:
        return False
    strides = view._cells.strides
    return 0 not in strides or all(s or n == 1 for s, n in zip(strides, shape, strict=True))


class Claims:
    """Which task holds each cell of one array. Tasks come in batches, as arrays of numbers."""

    def __init__(self, step: str, memory: Memory, array: Array) -> None:
        self._step, self._memory, self._shape = step, memory, array.shape
        self._holders = np.zeros(array.size, np.uint64)  # 0 while no task has come
        self._added = False

    def read_alone(self, cells: Array, tasks: Array) -> None:
        self._claim_alone(cells, tasks, "read")

    def write_alone(self, cells: Array, tasks: Array) -> None:
        self._claim_alone(cells, tasks, "write")

    def write(self, target: Array, cells: Array, tasks: Array, values: Array, seed: int) -> None:
        """Resolve a batch of writes into `target`, a flat array, with the earlier batches."""
        values = storable(values, target.dtype)
        writes = self._memory.writes
        if writes == "sum":
            self.add(target, cells, values)
            return
        if writes == "exclusive":
            self.write_alone(cells, tasks)
            target[cells] = values
            return
        keys = _lottery(cells, tasks, seed) if writes == "arbitrary" else _lowest_first(tasks)
        np.maximum.at(self._holders, cells, keys)
        won = self._holders[cells] == keys
        target[cells[won]] = values[won]
        if writes == "common":
            self._require_agreement(target[cells], cells, tasks, values)

    def add(self, target: Array, cells: Array, values: Array) -> None:
        cells = cells.astype(np.intp, copy=False)  # once, rather than in each use
        target[cells.compress(self._holders[cells] == 0) if self._added else cells] = 0
        self._holders[cells], self._added = 1, True
        np.add.at(target, cells, values)  # in the order of the tasks, so that rounding is too

    def _claim_alone(self, cells: Array, tasks: Array, verb: str) -> None:
        keys, earlier = _lowest_first(tasks), self._holders[cells]
        self._holders[cells] = keys
        rivals = np.where(earlier, earlier, self._holders[cells])
        clashes = np.flatnonzero(rivals != keys)
        if len(clashes):
            at = clashes[0]
            raise self._broken(cells[at], tasks[at], rivals[at], f"both {verb}")

    def _require_agreement(self, stored: Array, cells: Array, tasks: Array, values: Array) -> None:
        both_nan = (stored != stored) & (values != values)
        clashes = np.flatnonzero((stored != values) & ~both_nan)
        if len(clashes):
            at = clashes[0]
            what = f"write different values ({stored[at]} and {values[at]}) to"
            raise self._broken(cells[at], tasks[at], self._holders[cells[at]], what)

    def _broken(self, cell: int, task: int, rival_key: int, what: str) -> MemoryRuleError:
        one, other = sorted((int(task), int(_TOP) - int(rival_key)))
        position = [int(index) for index in np.unravel_index(cell, self._shape)]
        return MemoryRuleError(
            f"step {self._step!r} breaks the {self._memory.name} rule: tasks {one} and {other} "
            f"{what} cell {position} of an array of shape {self._shape}"
        )


def _lowest_first(tasks: Array) -> Array:
    return _TOP - tasks.astype(np.uint64)


def _lottery(cells: Array, tasks: Array, seed: int) -> Array:
    """A key that depends only on the cell, the task and the seed: not on the order of arrival."""
    salt = _scramble(np.array([seed % 2**64], np.uint64) + np.uint64(1))
    return _scramble(_scramble(cells.astype(np.uint64) + salt) + tasks.astype(np.uint64))


def _scramble(numbers: Array) -> Array:
    # Odd multipliers and shifts are one-to-one, so two tasks at a cell never draw the same key.
    for multiplier in (0xBF58476D1CE4E5B9, 0x94D049BB133111EB, 0x9E3779B97F4A7C15):
        numbers = (numbers ^ (numbers >> np.uint64(31))) * np.uint64(multiplier)
    return numbers
