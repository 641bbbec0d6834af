"""The vector engine: numpy over all of a step's tasks, a block at a time."""

from collections.abc import Callable

import numpy as np

from pram_sim.steps.block import BLOCK_TASKS, Array, Block
from pram_sim.steps.conflicts import Claims, one_cell_each, plainly_apart
from pram_sim.steps.direct import as_new_array
from pram_sim.steps.memory import Memory
from pram_sim.steps.shared import Indexed, Rotated, Shared, allocate, read, storable
from pram_sim.steps.step import Access, Step

Poll = Callable[[], None]


def execute(step: Step, memory: Memory, seed: int, poll: Poll) -> Array | None:
    """Compute and write a step's values. Gives the new array's cells if it has no outputs."""
    if not memory.concurrent_reads:
        check_reads(step, memory, poll)
    outputs = step.outputs
    if not outputs:
        return _into_new_array(step, poll)
    only = outputs[0]
    simple = len(outputs) == 1 and type(only) is Shared and step.where is None
    if simple and step.tasks <= BLOCK_TASKS and one_cell_each(only, step.shape):
        (values,) = step.results(step.function(*map(read, step.operands)))
        only._cells[...] = storable(values, only.dtype)
    else:
        _into_outputs(step, memory, seed, poll)
    return None


def check_reads(step: Step, memory: Memory, poll: Poll) -> None:
    """Refuse a step in which two tasks read one cell."""
    by_array: dict[int, list[Access]] = {}
    for access in step.accesses():
        if not access.writes:
            by_array.setdefault(id(access.view._base), []).append(access)
    for reads in by_array.values():
        if plainly_apart([access.view for access in reads], step.shape):
            continue
        claims = Claims(step.name, memory, reads[0].view._base)
        numbered = [(view._numbered(), masked) for view, _, masked in reads]
        for block in step.blocks():
            poll()
            for cells, masked in numbered:
                readers = block if masked else block.unmasked()
                claims.read_alone(readers.each(cells._read(readers)), readers.tasks())


def _into_new_array(step: Step, poll: Poll) -> Array:
    if step.tasks <= BLOCK_TASKS:
        inputs = list(map(read, step.operands))
        (values,) = step.results(step.function(*inputs))
        return as_new_array(values, inputs, step.shape)
    cells = None
    for block in step.blocks():
        poll()
        (values,) = _compute(step, block)
        cells = allocate(step.shape, values.dtype) if cells is None else cells
        block.cut(cells)[...] = values
    assert cells is not None
    return cells


def _compute(step: Step, block: Block) -> list[Array]:
    returned = step.function(*[read(operand, block) for operand in step.operands])
    return [np.asarray(values) for values in step.results(returned)]


def _into_outputs(step: Step, memory: Memory, seed: int, poll: Poll) -> None:
    by_array: dict[int, dict[int, Shared]] = {}
    for place, output in enumerate(step.outputs):
        by_array.setdefault(id(output._base), {})[place] = output
    drafts = [_Draft(step, outputs, memory, seed) for outputs in by_array.values()]
    for block in step.blocks():
        poll()
        results = _compute(step, block)
        for draft in drafts:
            draft.take(block, [results[place] for place in draft.places])
    for draft in drafts:
        draft.commit()


class _Draft:
    """The writes of a step to one array, kept aside until all the step's reads are done."""

    def __init__(self, step: Step, outputs: dict[int, Shared], memory: Memory, seed: int) -> None:
        self.places, views = list(outputs), list(outputs.values())
        self._base, self._seed = views[0]._base, seed
        self._cells = self._base.flatten()
        strided = step.where is None and all(_is_strided(view, step) for view in views)
        if strided and plainly_apart(views, step.shape):
            self._views, self.take = [view._over(self._cells) for view in views], self._store
            return
        self._views = [view._numbered() for view in views]
        self._claims = Claims(step.name, memory, self._base)
        counts = strided and memory.writes == "sum" and self._cells.dtype.kind in "iu"
        self.take = self._count if counts else self._resolve

    def commit(self) -> None:
        self._base.reshape(-1)[:] = self._cells

    def _store(self, block: Block, results: list[Array]) -> None:
        for view, values in zip(self._views, results, strict=True):
            block.cut(view._cells)[...] = _unturned(view, storable(values, view.dtype), block)

    def _count(self, block: Block, results: list[Array]) -> None:
        """Whole numbers add up in any order, so first add along the axes that share a cell."""
        dtype = self._cells.dtype
        for view, values in zip(self._views, results, strict=True):
            cells, values = block.stretch(block.cut(view._cells)), _unturned(view, values, block)
            shared = tuple(axis for axis, stride in enumerate(cells.strides) if not stride)
            cells = cells[*(slice(None if stride else 1) for stride in cells.strides), ...]
            if values.dtype == bool and values.size < cells.size << 16:
                totals = values.view(np.uint8).sum(shared, np.uint16)  # several times as fast
            else:
                totals = storable(values, dtype).sum(shared)
            self._claims.add(self._cells, cells.reshape(-1), totals.astype(dtype).reshape(-1))

    def _resolve(self, block: Block, results: list[Array]) -> None:
        cells = _by_task([block.each(view._read(block)) for view in self._views])
        values = _by_task([block.each(values) for values in results])
        tasks = _by_task([block.tasks()] * len(results))
        self._claims.write(self._cells, cells, tasks, values, self._seed)


def _is_strided(output: Shared, step: Step) -> bool:
    """Whether a write to this view is one to a strided view, once its rows are turned back."""
    if isinstance(output, Rotated):
        return output.shape[-2:] == step.shape[-2:]
    return not isinstance(output, Indexed)


def _unturned(output: Shared, values: Array, block: Block) -> Array:
    values = block.stretch(values)
    return output._turn(values, block, -1) if isinstance(output, Rotated) else values


def _by_task(columns: list[Array]) -> Array:
    return columns[0] if len(columns) == 1 else np.stack(columns, axis=1).reshape(-1)
