"""Enforcing a memory rule on the reads and writes that reach one array in one step."""

import itertools
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np

from pram_sim.errors import MemoryRuleError
from pram_sim.scramble import scramble
from pram_sim.steps.block import Array, Shape
from pram_sim.steps.cells import does_not_fit, storable
from pram_sim.steps.memory import Memory
from pram_sim.steps.step import Function, Step
from pram_sim.steps.view import Indexed, View

_TOP = np.uint64(2**63)


def plainly_apart(views: Sequence[View], shape: Shape) -> bool:
    """Whether strides alone show that no two tasks of a step meet at a cell of these views."""
    return all(one_cell_each(view, shape) for view in views) and not any(
        one.base is other.base and np.shares_memory(one.cells, other.cells)
        for one, other in itertools.combinations(views, 2)
    )


def one_cell_each(view: View, shape: Shape) -> bool:
    if type(view) is Indexed or view.shape != shape:
        return False
    strides = view.cells.strides
    return 0 not in strides or all(s or n == 1 for s, n in zip(strides, shape, strict=True))


class Rules(NamedTuple):
    """What the engines need to know of a run. `on_sum` hears of writes added up unasked."""

    memory: Memory
    seed: int
    poll: Callable[[], None]
    on_sum: Callable[[str], None] | None

    def combiner(self, step: Step) -> Function | None:
        """The function that joins the writes to one cell, if any does."""
        if step.combine is not None and self.memory.concurrent_writes:
            return step.combine
        return np.add if self.memory.writes == "sum" else None


class Claims:
    """Which task holds each cell of one array. Tasks come in batches, as arrays of numbers."""

    def __init__(self, step: Step, rules: Rules, array: Array) -> None:
        self._step, self._rules, self._array = step, rules, array
        self._holders = np.zeros(array.size, np.uint64)  # 0 while no task has come
        self._added = self._reach = 0
        self._rough_totals: Array | None = None  # as floats, which do not wrap

    def read_alone(self, cells: Array, tasks: Array) -> None:
        self._claim_alone(cells, tasks, "read")

    def write(self, target: Array, cells: Array, tasks: Array, values: Array) -> None:
        """Resolve a batch of writes into `target`, a flat array, with the earlier batches."""
        combine: Any = self._rules.combiner(self._step)
        writes = self._rules.memory.writes
        if combine is np.add:
            if target.dtype.kind in "iu" and len(cells):
                self._watch_for_wrapping(target, cells, values)
            self.add(target, cells, values, len(cells))
        elif combine is not None:
            self._fold(combine, target, cells, values)
        elif writes == "exclusive":
            self._claim_alone(cells, tasks, "write")
            target[cells] = values
        else:
            lottery = writes == "arbitrary"
            keys = _lottery(cells, tasks, self._rules.seed) if lottery else _lowest_first(tasks)
            np.maximum.at(self._holders, cells, keys)
            won = self._holders[cells] == keys
            target[cells[won]] = values[won]
            if writes == "common":
                self._require_agreement(target[cells], cells, tasks, values)

    def add(self, target: Array, cells: Array, values: Array, writes: int) -> None:
        """Add values that stand for so many writes."""
        cells = cells.astype(np.intp, copy=False)  # once, rather than in each use
        is_first = not self._added
        fresh = cells if is_first else cells.compress(self._holders[cells] == 0)
        self._holders[fresh] = 1
        self._added += writes
        if is_first and np.count_nonzero(self._holders) == len(cells):  # no two meet
            target[cells] = values
            return
        # Only a zero with a minus sign leaves every float as it is.
        target[fresh] = -np.zeros((), target.dtype) if target.dtype.kind in "fc" else 0
        np.add.at(target, cells, values)  # in the order of the tasks, so that rounding is too

    def close(self, target: Array) -> None:
        """After the last batch: refuse a total that wrapped, and tell of writes that were added."""
        if self._rough_totals is not None:
            errors = abs(self._rough_totals - target) * self._holders
            if errors.max() > 2.0 ** (8 * target.itemsize - 1):
                total = self._rough_totals[errors.argmax()]
                raise does_not_fit(f"a total of {total:.15g}", target.dtype)
        on_sum = self._rules.on_sum
        unasked = self._step.combine is None and target.dtype != bool
        if on_sum and unasked and self._added > np.count_nonzero(self._holders):
            on_sum(self._step.name)

    def _watch_for_wrapping(self, target: Array, cells: Array, values: Array) -> None:
        """No total can wrap until the sizes of all the writes together pass the type's range."""
        self._reach += len(values) * max(int(values.max()), -int(values.min()))
        if self._rough_totals is None and self._reach >> (8 * target.itemsize - 1):
            self._rough_totals = np.where(self._holders, target, 0).astype(float)
        if self._rough_totals is not None:
            np.add.at(self._rough_totals, cells, values.astype(float))

    def _fold(self, combine: Function, target: Array, cells: Array, values: Array) -> None:
        """Join each cell's writes from the first on, in the order of the tasks."""
        order = np.argsort(cells, kind="stable")
        cells, values = cells[order], values[order]
        turns = np.arange(len(cells)) - np.searchsorted(cells, cells)
        first = (turns == 0) & (self._holders[cells] == 0)
        target[cells[first]], self._holders[cells] = values[first], 1
        cells, values, turns = cells[~first], values[~first], turns[~first]
        if type(combine) is np.ufunc:
            storable(combine(values[:0], values[:0]), target.dtype)
            combine.at(target, cells, values)
            return
        order = np.argsort(turns, kind="stable")
        for turn in np.split(order, np.flatnonzero(np.diff(turns[order])) + 1):
            self._rules.poll()
            if len(turn):
                joined = combine(target[cells[turn]], values[turn])
                target[cells[turn]] = storable(joined, target.dtype)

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
        shape, place = self._array.shape, self._step.place_of(self._array)
        position = [int(index) for index in np.unravel_index(cell, shape)]
        return MemoryRuleError(
            f"step {self._step.name!r} breaks the {self._rules.memory.name} rule: "
            f"tasks {one} and {other} {what} cell {position} of an array of shape {shape}, "
            f"that of {place}"
        )


def _lowest_first(tasks: Array) -> Array:
    return _TOP - tasks.astype(np.uint64)


def _lottery(cells: Array, tasks: Array, seed: int) -> Array:
    """A key that depends only on the cell, the task and the seed: not on the order of arrival."""
    salt = scramble(np.array([seed % 2**64], np.uint64) + np.uint64(1))
    return scramble(scramble(cells.astype(np.uint64) + salt) + tasks.astype(np.uint64))
