"""One parallel step: an elementwise function over views, with a task for each element."""

import math
from collections.abc import Callable, Iterable, Iterator
from typing import Any, NamedTuple

import numpy as np

from pram_sim.errors import InputError, LimitError
from pram_sim.options import amount
from pram_sim.steps.block import Array, Block, blocks_of
from pram_sim.steps.faults import StepError
from pram_sim.steps.layouts import Layout, lay_out
from pram_sim.steps.shared import Shared, unwrapped, view_of
from pram_sim.steps.view import Home, Indexed, Operand, Rotated, View, broadcast_shapes, read

MOST_TASKS = 1 << 32

Function = Callable[..., Any]

_SHAPED = (View, np.ndarray)


class Access(NamedTuple):
    """A view as a step uses it. A task that is switched off meets only the mask."""

    view: View
    writes: bool
    masked: bool


class Step:
    """A step as a schedule asked for it, checked, and with views in place of its handles."""

    __slots__ = (
        "_accesses",
        "combine",
        "function",
        "layout",
        "name",
        "operands",
        "outputs",
        "shape",
        "tasks",
        "weight",
        "where",
    )

    def __init__(
        self,
        name: str,
        function: Function,
        operands: tuple[Any, ...],
        home: Home,
        out: Shared | tuple[Shared, ...] | None = None,
        where: Shared | Array | None = None,
        combine: Function | None = None,
        weight: float = 1,
    ) -> None:
        if not isinstance(name, str) or not callable(function):
            raise StepError("a step takes its name, then a function, then the operands")
        self.name, self.function, self.combine = name, function, combine
        self.operands: list[Operand] = list(map(unwrapped, operands))
        self.where: View | Array | None = unwrapped(where)
        self.outputs: list[View] = []
        self._accesses: list[Access] | None = None
        shapes = []
        for operand in self.operands:
            if isinstance(operand, _SHAPED):
                shapes.append(operand.shape)
            elif isinstance(operand, list | tuple | range):
                kind = type(operand).__name__
                raise StepError(f"pass a numpy array or a shared one, not a {kind}")
        for output in () if out is None else out if isinstance(out, tuple) else (out,):
            if not isinstance(output, Shared):
                raise StepError("out= takes shared arrays, from group.zeros")
            self.outputs.append(view_of(output))
            shapes.append(output.shape)
        if self.where is not None:
            self._needs_out("where", "a task that is switched off leaves its cell as it was")
            if not isinstance(self.where, _SHAPED):
                kind = type(where).__name__
                raise StepError(f"where= takes a numpy array or a shared one, not a {kind}")
            shapes.append(self.where.shape)
        if combine is not None:
            self._needs_out("combine", "no two tasks write one cell of a new array")
            if not callable(combine):
                raise StepError(f"combine= takes a function such as np.minimum, not {combine!r}")
        try:
            self.shape = broadcast_shapes(*shapes)
        except ValueError:
            raise StepError(f"shapes {', '.join(map(str, shapes))} do not broadcast") from None
        self.tasks = math.prod(self.shape)
        self.weight = weight if type(weight) is int and weight >= 0 else _weight(weight)
        self.layout: Layout | None = None  # of a new array: that of the first operand with one
        for operand in () if self.outputs else self.operands:
            if isinstance(operand, View) and operand.layout and self.shape:
                self.layout = lay_out(operand.layout_name(), self.shape, home.size)
                break

    def _needs_out(self, option: str, reason: str) -> None:
        if not self.outputs:
            raise StepError(f"{option}= needs out= too, since {reason}")

    def accesses(self) -> list[Access]:
        """Every view that the tasks read or write, indices and the mask among them."""
        if self._accesses is None:
            reads = _views_of(self.operands)
            for output in self.outputs:
                if type(output) is Indexed:
                    reads += _views_of(output.indices)
            self._accesses = [Access(view, False, True) for view in reads]
            self._accesses += [Access(view, False, False) for view in _views_of([self.where])]
            self._accesses += [Access(view, True, True) for view in self.outputs]
        return self._accesses

    def place_of(self, array: Array) -> str:
        """Where the call first names a view of this array."""
        places = {f"operand {number}": each for number, each in enumerate(self.operands, 1)}
        places |= {f"output {number}": each for number, each in enumerate(self.outputs, 1)}
        for place, handle in (*places.items(), ("the mask", self.where)):
            if any(view.base is array for view in _views_of([handle])):
                return place
        raise AssertionError

    def check_size(self) -> None:
        if self.tasks > MOST_TASKS:
            raise LimitError(
                f"step {self.name!r} has {self.tasks:,} tasks, past the limit of {MOST_TASKS:,} "
                "that the host will execute in one step: use a smaller input"
            )

    def blocks(self) -> Iterator[Block]:
        """The tasks, a few at a time."""
        self.check_size()
        whole_rows = any(type(access.view) is Rotated for access in self.accesses())
        for block in blocks_of(self.shape, whole_rows):
            if self.where is not None:
                block.mask = block.stretch(read(self.where, block).astype(bool, copy=False))
            yield block

    def empty_result(self) -> Array:
        """The new array of a step without tasks: no cells, but of the function's type."""
        inputs = [
            np.empty(0, each.dtype) if isinstance(each, _SHAPED) and each.size != 1 else read(each)
            for each in self.operands
        ]
        (values,) = self.results(self.function(*inputs))
        return np.empty(self.shape, np.asarray(values).dtype)

    def results(self, returned: Any) -> tuple[Any, ...]:
        """What the function returned, as one value for each output."""
        values = returned if isinstance(returned, tuple) else (returned,)
        if returned is None or len(values) != max(len(self.outputs), 1):
            count = len(self.outputs)
            wanted = f"a tuple of {count} values" if count > 1 else "1 value"
            raise StepError(f"its function must return {wanted}")
        return values


def _weight(weight: object) -> float:
    try:
        number = amount("weight=", weight)
    except InputError as error:
        raise StepError(str(error)) from None
    return int(number) if number % 1 == 0 else number


def _views_of(operands: Iterable[Any]) -> list[View]:
    views = []
    for operand in operands:
        if isinstance(operand, View):
            views.append(operand)
            if type(operand) is Indexed:
                views += _views_of(operand.indices)
    return views
