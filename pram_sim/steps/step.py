"""One parallel step: an elementwise function over views, with a task for each element."""

import math
from collections.abc import Callable, Iterable, Iterator
from typing import Any, NamedTuple

import numpy as np

from pram_sim.errors import InputError
from pram_sim.steps.block import Block, blocks_of
from pram_sim.steps.shared import Indexed, Shared, broadcast_shapes, read


class Access(NamedTuple):
    """A view as a step uses it. A task that is switched off meets only the mask."""

    view: Shared
    writes: bool
    masked: bool


class Step:
    """An operand that is not `Shared` is a constant, which every task has without reading."""

    __slots__ = ("_accesses", "function", "name", "operands", "outputs", "shape", "tasks", "where")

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
        self._accesses: list[Access] | None = None
        if not isinstance(name, str) or not callable(function):
            raise InputError("a step takes its name, then a function, then the operands")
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

    def accesses(self) -> list[Access]:
        """Every view that the tasks read or write, indices and the mask among them."""
        if self._accesses is None:
            reads = _views_of(self.operands)
            for output in self.outputs:
                if type(output) is Indexed:
                    reads += _views_of(output._indices)
            self._accesses = [Access(view, False, True) for view in reads]
            self._accesses += [Access(view, False, False) for view in _views_of([self.where])]
            self._accesses += [Access(view, True, True) for view in self.outputs]
        return self._accesses

    def blocks(self) -> Iterator[Block]:
        for block in blocks_of(self.shape):
            if self.where is not None:
                block.mask = block.stretch(read(self.where, block).astype(bool, copy=False))
            yield block

    def empty_result(self) -> Any:
        """The new array of a step without tasks: no cells, but of the function's type."""
        (values,) = self.results(self.function(*map(read, self.operands)))
        return np.broadcast_to(values, self.shape)

    def results(self, returned: Any) -> tuple[Any, ...]:
        """What the function returned, as one value for each output."""
        values = returned if isinstance(returned, tuple) else (returned,)
        if returned is None or len(values) != max(len(self.outputs), 1):
            wanted = max(len(self.outputs), 1)
            raise InputError(f"step {self.name!r}: its function must return {wanted} value(s)")
        return values


_SHAPED = (Shared, np.ndarray)


def _views_of(operands: Iterable[Any]) -> list[Shared]:
    views = []
    for operand in operands:
        if isinstance(operand, Shared):
            views.append(operand)
            if type(operand) is Indexed:
                views += _views_of(operand._indices)
    return views
