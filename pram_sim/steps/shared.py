"""Shared arrays as a schedule has them: handles on views."""

from collections.abc import Callable
from contextvars import ContextVar
from operator import attrgetter
from typing import Any, Literal

import numpy as np
from numpy.lib.stride_tricks import as_strided

from pram_sim.errors import InputError
from pram_sim.steps.block import Array, Shape
from pram_sim.steps.faults import OutOfRangeError
from pram_sim.steps.indexing import indexed
from pram_sim.steps.view import Rotated, View, broadcast_shapes

_SIMPLE_KEYS = frozenset({int, slice, type(None), type(...), np.int64, np.int32})

Look = tuple[int, ...] | Literal["values", "peek"]

on_look: ContextVar[Callable[[View, Look], None] | None] = ContextVar("on_look", default=None)
"""Told when the host looks at one cell or at a whole array: to charge for it, or to refuse it."""


class Shared:
    """An array in the machine's memory, or a view of one. It is indexed as numpy arrays are.

    `Group.array`, `Group.zeros` and `Group.step` make one. Indices may be arrays too, shared or
    constant; shared ones are read when a step runs. Such a view cannot be sliced again.
    """

    __slots__ = ("_view", "shape")

    def __init__(self, view: View) -> None:
        self._view = view
        self.shape: Shape = view.shape
        """The length of each axis."""

    @property
    def ndim(self) -> int:
        """The number of axes."""
        return len(self.shape)

    @property
    def size(self) -> int:
        """The number of cells."""
        return self._view.size

    @property
    def dtype(self) -> np.dtype[Any]:
        """The numpy type of a cell."""
        return self._view.cells.dtype

    @property
    def layout(self) -> str | None:
        """The name of the array's layout, if it has one."""
        return self._view.layout_name()

    @property
    def values(self) -> Array:
        """A copy for the host, to steer by or to return. It is free unless control is priced."""
        return self._look("values").copy()

    def peek(self) -> Array:
        """A copy that is always free: for checks and records, and never to steer by."""
        return self._look("peek").copy()

    def item(self, *position: int) -> Any:
        """One value for the host, to steer the schedule by. It is free unless control is priced."""
        view = self._view
        value = (view.cells if type(view) is View and not view.blank else view.values()).item(
            *position
        )
        if listener := on_look.get():
            listener(view, position)
        return value

    def _look(self, how: Look) -> Array:
        if listener := on_look.get():
            listener(self._view, how)
        return self._view.values()

    @property
    def T(self) -> "Shared":
        """The view with its last two axes exchanged."""
        view = self._view
        return Shared(view.showing(view.strided().swapaxes(-1, -2))) if self.shape[1:] else self

    def reshape(self, *shape: int) -> "Shared":
        """The view of the same cells in another shape. They must be consecutive."""
        view = self._view
        if not view.strided().flags.c_contiguous:
            raise InputError("only consecutive cells can be reshaped: copy them in a step first")
        return Shared(view.showing(view.cells.reshape(shape)))

    def broadcast_to(self, shape: Shape) -> "Shared":
        """The view that shows each cell to many tasks."""
        return Shared(self._view.showing(_stretched(self._view.strided(), shape)))

    def rotated(self) -> "Shared":
        """The view in which row d, from 0, is turned left by d + 1 places."""
        if len(self.shape) < 2 or self.shape[-2] > self.shape[-1]:
            raise InputError(f"rotated() needs rows, and no more than columns, not {self.shape}")
        view = self._view
        return Shared(Rotated(view.strided(), view.base, view.home, view.blank, view.layout))

    def __getitem__(self, key: Any) -> "Shared":
        view, keys = self._view, key if type(key) is tuple else (key,)
        for each in keys:
            if type(each) not in _SIMPLE_KEYS:
                return Shared(indexed(view, [view_of(k) if type(k) is Shared else k for k in keys]))
        try:
            # With an ellipsis numpy gives a view even of a single cell.
            cells = view.strided()[keys if ... in keys else (*keys, ...)]
        except IndexError as error:
            raise OutOfRangeError(f"{error}, in an array of shape {self.shape}") from None
        return Shared(View(cells, view.base, view.home, view.blank, view.layout))

    def __len__(self) -> int:
        return self.shape[0]

    def __bool__(self) -> bool:
        return bool(self.item())

    def _refuse(self, *_: Any, **__: Any) -> Any:
        raise InputError(
            "the host cannot compute on, compare or assign to a shared array: "
            "use a step, as in await group.step('compare', np.greater, a, b), and give it views "
            "such as a[1:] or a[indices]. To steer by or to return, there are .values and .item()"
        )

    # Left alone, == would quietly compare identities.
    __array__ = __setitem__ = __eq__ = __ne__ = __lt__ = __le__ = __gt__ = __ge__ = _refuse
    __add__ = __sub__ = __mul__ = __truediv__ = __radd__ = __rsub__ = __rmul__ = _refuse
    __hash__ = object.__hash__

    def __repr__(self) -> str:
        return f"Shared(shape={self.shape}, dtype={self.dtype})"


view_of: Callable[[Shared], View] = attrgetter("_view")
"""The one way from a handle to what it stands for."""


def unwrapped(operand: Any) -> Any:
    return view_of(operand) if type(operand) is Shared else operand


def _stretched(array: Array, shape: Shape) -> Array:
    # As np.broadcast_to, but writable.
    if broadcast_shapes(array.shape, shape) != shape:
        raise InputError(f"shape {array.shape} does not broadcast to {shape}")
    own = [0 if n == 1 else stride for n, stride in zip(array.shape, array.strides, strict=True)]
    return as_strided(array, shape, [0] * (len(shape) - array.ndim) + own)
