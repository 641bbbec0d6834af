"""One parallel step: an elementwise function over views, with a task for each element."""

import math
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from pram_sim.errors import InputError
from pram_sim.steps.block import Block, blocks_of
from pram_sim.steps.shared import Indexed, Shared, broadcast_shapes, read


class Step:
    """An operand that is not `Shared` is a constant, which every task has without reading."""

    __slots__ = ("function", "name", "operands", "outputs", "shape", "tasks", "where")

    def __init__(
        self,
        name: str,
        function: Callable[..., Any],
        operands: tuple[Any, ...],
        out: Shared | tuple[Shared, ...] | None,
        where: Any,
    ) -> None:
        self.name, self.function, self.operands, self.where = name, function, operands, where
        self.outputs = () if out is None else out if isinstance(out, tuple) else (out,)
        shapes = []
        for operand in operands:
            if isinstance(operand, _SHAPED):
                shapes.append(operand.shape)
            elif isinstance(operand, list | tuple):
                raise InputError(f"step {name!r}: pass a numpy array or a shared one, not a list")
        for output in self.outputs:
            if not isinstance(output, Shared):
                raise InputError(f"step {name!r}: out= takes shared arrays, from group.zeros")
            shapes.append(output.shape)
        if where is not None:
            if out is None or not isinstance(where, _SHAPED):
                raise InputError(f"step {name!r}: where= takes an array, and needs out= too")
            shapes.append(where.shape)
        try:
            self.shape = broadcast_shapes(*shapes)
        except ValueError:
            listed = ", ".join(map(str, shapes))
            raise InputError(f"step {name!r}: shapes {listed} do not broadcast") from None
        self.tasks = math.prod(self.shape)

    def reads(self) -> list[Shared]:
        """What a task that is switched on reads, besides its mask."""
        indices = [index for output in self.outputs for index in list(output._with_indices())[1:]]
        return _views_of(self.operands) + indices

    def mask_reads(self) -> list[Shared]:
        """What every task reads, to learn whether it is switched on."""
        return _views_of((self.where,))

    def views(self) -> list[Shared]:
        return [*self.reads(), *self.mask_reads(), *self.outputs]

    def is_regular(self) -> bool:
        """Whether shapes, strides and offsets alone say which cells the tasks meet."""
        return self.where is None and not any(type(view) is Indexed for view in self.views())

    def blocks(self) -> Iterator[Block]:
        for block in blocks_of(self.shape):
            if self.where is not None:
                block.mask = block.stretch(read(self.where, block).astype(bool, copy=False))
            yield block

    def meetings(self, block: Block) -> Iterator[tuple[Shared, Block]]:
        """Each view that is read, with the tasks of the block that read it."""
        everyone = Block(block.shape, block.slices, block.start)
        yield from ((view, everyone) for view in self.mask_reads())
        yield from ((view, block) for view in self.reads())

    def results(self, returned: Any) -> tuple[Any, ...]:
        """What the function returned, as one value for each output."""
        values = returned if isinstance(returned, tuple) else (returned,)
        if returned is None or len(values) != max(len(self.outputs), 1):
            wanted = max(len(self.outputs), 1)
            raise InputError(f"step {self.name!r}: its function must return {wanted} value(s)")
        return values


_SHAPED = (Shared, np.ndarray)


def _views_of(operands: tuple[Any, ...]) -> list[Shared]:
    return [view for each in operands if isinstance(each, Shared) for view in each._with_indices()]
