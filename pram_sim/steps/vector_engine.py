"""The vector engine: numpy over all of a step's tasks, a block at a time."""

import math

import numpy as np

from pram_sim.steps.block import BLOCK_TASKS, Array, Block
from pram_sim.steps.cells import allocate, as_new_cells, storable
from pram_sim.steps.conflicts import Claims, Rules, one_cell_each, plainly_apart
from pram_sim.steps.step import Access, Step
from pram_sim.steps.view import Indexed, Rotated, View, read


def execute(step: Step, rules: Rules) -> Array | None:
    """Compute and write a step's values. Gives the new array's cells if it has no outputs."""
    if not rules.memory.concurrent_reads:
        check_reads(step, rules)
    outputs = step.outputs
    if not outputs:
        return _into_new_array(step, rules)
    only = outputs[0]
    simple = len(outputs) == 1 and type(only) is View and step.where is None
    if simple and step.tasks <= BLOCK_TASKS and one_cell_each(only, step.shape):
        (values,) = step.results(step.function(*map(read, step.operands)))
        only.cells[...] = storable(values, only.dtype)
    else:
        _into_outputs(step, rules)
    return None


def check_reads(step: Step, rules: Rules) -> None:
    """Refuse a step in which two tasks read one cell."""
    by_array: dict[int, list[Access]] = {}
    for access in step.accesses():
        if not access.writes:
            by_array.setdefault(id(access.view.base), []).append(access)
    for reads in by_array.values():
        if plainly_apart([access.view for access in reads], step.shape):
            continue
        claims = Claims(step, rules, reads[0].view.base)
        numbered = [(view.numbered(), masked) for view, _, masked in reads]
        for block in step.blocks():
            rules.poll()
            for cells, masked in numbered:
                readers = block if masked else block.unmasked()
                claims.read_alone(readers.each(cells.read(readers)), readers.tasks())


def _into_new_array(step: Step, rules: Rules) -> Array:
    if step.tasks <= BLOCK_TASKS:
        (values,) = step.results(step.function(*map(read, step.operands)))
        return as_new_cells(values, step.function, step.shape)
    cells = None
    for block in step.blocks():
        rules.poll()
        (values,) = _compute(step, block)
        if cells is None:
            cells = allocate(step.shape, values.dtype)
        cells = cells.astype(np.result_type(cells, values), copy=False)
        block.cut(cells)[...] = values
    assert cells is not None
    return cells


def _compute(step: Step, block: Block) -> list[Array]:
    returned = step.function(*[read(operand, block) for operand in step.operands])
    return [np.asarray(values) for values in step.results(returned)]


def _into_outputs(step: Step, rules: Rules) -> None:
    by_array: dict[int, dict[int, View]] = {}
    for place, output in enumerate(step.outputs):
        by_array.setdefault(id(output.base), {})[place] = output
    drafts = [_Draft(step, outputs, rules) for outputs in by_array.values()]
    for block in step.blocks():
        rules.poll()
        if block.mask is None or block.mask.any():
            results = _compute(step, block)
            for draft in drafts:
                draft.take(block, [results[place] for place in draft.places])
    for draft in drafts:
        draft.close()
    for draft in drafts:
        draft.commit()


class _Draft:
    """The writes of a step to one array, kept aside until all the step's reads are done."""

    def __init__(self, step: Step, outputs: dict[int, View], rules: Rules) -> None:
        self.places, views = list(outputs), list(outputs.values())
        self._base = views[0].base
        self._cells = cells = self._base.flatten()
        strided = step.where is None and all(_is_strided(view, step) for view in views)
        self._apart = strided and plainly_apart(views, step.shape)
        self._views = [view.over(cells) if self._apart else view.numbered() for view in views]
        if not self._apart:
            self._claims = Claims(step, rules, self._base)
            self._counts = strided and rules.combiner(step) is np.add and cells.dtype == np.int64

    def take(self, block: Block, results: list[Array]) -> None:
        if self._apart:
            self._store(block, results)
        elif self._counts and all(values.dtype == bool for values in results):
            self._count(block, results)
        else:
            self._resolve(block, results)

    def close(self) -> None:
        if not self._apart:
            self._claims.close(self._cells)

    def commit(self) -> None:
        self._base.reshape(-1)[:] = self._cells

    def _store(self, block: Block, results: list[Array]) -> None:
        for view, values in zip(self._views, results, strict=True):
            block.cut(view.cells)[...] = _unturned(view, storable(values, view.dtype), block)

    def _count(self, block: Block, results: list[Array]) -> None:
        """Flags add up in any order and never wrap: first add along the axes that share a cell."""
        for view, values in zip(self._views, results, strict=True):
            cells, values = block.stretch(block.cut(view.cells)), _unturned(view, values, block)
            shared = tuple(axis for axis, stride in enumerate(cells.strides) if not stride)
            cells = cells[*(slice(None if stride else 1) for stride in cells.strides), ...]
            narrowest = np.min_scalar_type(values.size // cells.size)  # several times as fast
            totals = np.add.reduce(values.view(np.uint8), shared, narrowest)
            totals = totals.astype(np.int64).reshape(-1)
            self._claims.add(self._cells, cells.reshape(-1), totals, math.prod(block.shape))

    def _resolve(self, block: Block, results: list[Array]) -> None:
        cells = _by_task([block.each(view.read(block)) for view in self._views])
        values = _by_task([block.each(storable(each, self._cells.dtype)) for each in results])
        tasks = _by_task([block.tasks()] * len(results))
        self._claims.write(self._cells, cells, tasks, values)


def _is_strided(output: View, step: Step) -> bool:
    """Whether a write to this view is one to a strided view, once its rows are turned back."""
    if isinstance(output, Rotated):
        return output.shape[-2:] == step.shape[-2:]
    return not isinstance(output, Indexed)


def _unturned(output: View, values: Array, block: Block) -> Array:
    values = block.stretch(values)
    return output.turn(values, block, -1) if isinstance(output, Rotated) else values


def _by_task(columns: list[Array]) -> Array:
    return columns[0] if len(columns) == 1 else np.stack(columns, axis=1).reshape(-1)
