"""The vector engine: numpy over all of a step's tasks, a block at a time."""

from collections.abc import Callable

import numpy as np

from pram_sim.steps.block import BLOCK_TASKS, Array, Block
from pram_sim.steps.conflicts import Claims, one_cell_each, plainly_apart
from pram_sim.steps.direct import as_new_array
from pram_sim.steps.memory import Memory
from pram_sim.steps.shared import Indexed, Rotated, Shared, allocate, read
from pram_sim.steps.step import Step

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
        np.copyto(only._cells, values)
    else:
        _into_outputs(step, memory, seed, poll)
    return None


def check_reads(step: Step, memory: Memory, poll: Poll) -> None:
    """Refuse a step in which two tasks read one cell."""
    views = step.reads() + step.mask_reads()
    suspects = {
        id(view._base): Claims(step.name, memory, view._base)
        for view in views
        if not plainly_apart([other for other in views if other._base is view._base], step.shape)
    }
    for block in step.blocks() if suspects else ():
        poll()
        for view, readers in step.meetings(block):
            if claims := suspects.get(id(view._base)):
                claims.read_alone(readers.each(view._addresses(readers)), readers.tasks())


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
    drafts: dict[int, _Draft] = {}
    for place, output in enumerate(step.outputs):
        draft = drafts.setdefault(id(output._base), _Draft(step, output._base, memory, seed))
        draft.outputs[place] = output
    for block in step.blocks():
        poll()
        results = _compute(step, block)
        for draft in drafts.values():
            draft.take(block, results)
    for draft in drafts.values():
        draft.commit()


class _Draft:
    """The writes of a step to one array, kept aside until all the step's reads are done."""

    def __init__(self, step: Step, base: Array, memory: Memory, seed: int) -> None:
        self._step, self._base, self._memory, self._seed = step, base, memory, seed
        self.outputs: dict[int, Shared] = {}
        self._cells: Array | None = None

    def take(self, block: Block, results: list[Array]) -> None:
        if self._cells is None:
            self._cells = self._base.flatten()
            self._claims = Claims(self._step.name, self._memory, self._base)
            views = list(self.outputs.values())
            self._apart = plainly_apart(views, self._step.shape)
        writes = [(output, results[place]) for place, output in self.outputs.items()]
        if block.mask is None and all(self._is_strided(output) for output, _ in writes):
            if self._apart:
                self._store(block, writes, self._cells)
                return
            whole_numbers = self._cells.dtype.kind in "iu"
            if self._memory.writes == "sum" and whole_numbers:
                self._count(block, writes, self._cells)
                return
        self._resolve(block, writes, self._cells)

    def commit(self) -> None:
        assert self._cells is not None
        self._base.reshape(-1)[:] = self._cells

    def _is_strided(self, output: Shared) -> bool:
        """Whether a write to this view is one to a strided view, once its rows are turned back."""
        if isinstance(output, Rotated):
            return output.shape[-2:] == self._step.shape[-2:]
        return not isinstance(output, Indexed)

    def _store(self, block: Block, writes: list[tuple[Shared, Array]], cells: Array) -> None:
        for output, values in writes:
            layout = (output._offset() * cells.itemsize, output._cells.strides)
            view = np.ndarray(output.shape, cells.dtype, cells, *layout)
            np.copyto(block.cut(view), _unturned(output, values, block))

    def _count(self, block: Block, writes: list[tuple[Shared, Array]], cells: Array) -> None:
        """Whole numbers add up in any order, so first add along the axes that share a cell."""
        for output, values in writes:
            addresses = output._grid(block)
            addresses = addresses.reshape(
                (1,) * (len(block.shape) - addresses.ndim) + addresses.shape
            )
            shared = tuple(axis for axis, length in enumerate(addresses.shape) if length == 1)
            values = _unturned(output, values, block)
            if values.dtype == bool and values.size < addresses.size << 16:
                totals = values.view(np.uint8).sum(shared, np.uint16)  # several times as fast
            else:
                totals = values.astype(cells.dtype, casting="same_kind").sum(shared)
            self._claims.add(cells, addresses.reshape(-1), totals.astype(cells.dtype).reshape(-1))

    def _resolve(self, block: Block, writes: list[tuple[Shared, Array]], cells: Array) -> None:
        addresses = _by_task([block.each(output._addresses(block)) for output, _ in writes])
        values = _by_task([block.each(values) for _, values in writes])
        tasks = _by_task([block.tasks()] * len(writes))
        self._claims.write(cells, addresses, tasks, values, self._seed)


def _unturned(output: Shared, values: Array, block: Block) -> Array:
    values = block.stretch(values)
    return output._turn(values, block, -1) if isinstance(output, Rotated) else values


def _by_task(columns: list[Array]) -> Array:
    return columns[0] if len(columns) == 1 else np.stack(columns, axis=1).reshape(-1)
