"""Shared arrays as a schedule has them: handles on views."""

from collections.abc import Callable
from contextvars import ContextVar
from operator import attrgetter
from typing import Any

import numpy as np
from numpy.lib.stride_tricks import as_strided

from pram_sim.errors import InputError
from pram_sim.steps.block import Array, Shape
from pram_sim.steps.faults import NeedsValuesError, OutOfRangeError
from pram_sim.steps.view import Indexed, Rotated, View, broadcast_shapes

_SIMPLE_KEYS = frozenset({int, slice, type(None), type(...), np.int64, np.int32})

rehearsing = ContextVar("rehearsing", default=False)
"""While it is set, the host may look at no array: a routine's cost would depend on what it saw."""


class Shared:
    """An array in the machine's memory, or a view of one. It is indexed as numpy arrays are.

    To index by arrays, shared or constant, give one index for each axis; a leading `...` stands
    for the first axes.
    """

    __slots__ = ("_view", "shape")

    def __init__(self, view: View) -> None:
        self._view = view
        self.shape: Shape = view.shape

    @property
    def size(self) -> int:
        return self._view.size

    @property
    def dtype(self) -> np.dtype[Any]:
        return self._view.cells.dtype

    @property
    def values(self) -> Array:
        """A copy for the host, to look at or to return. No simulated time is charged."""
        if rehearsing.get():
            raise NeedsValuesError
        return self._view.values().copy()

    def item(self, *position: int) -> Any:
        """One value for the host, to steer the schedule by. No simulated time is charged."""
        if rehearsing.get():
            raise NeedsValuesError
        return self._view.values().item(*position)

    @property
    def T(self) -> "Shared":
        """The view with its last two axes exchanged."""
        view = self._view
        return Shared(view.showing(view.strided().swapaxes(-1, -2))) if self.shape[1:] else self

    def reshape(self, *shape: int) -> "Shared":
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
        return Shared(Rotated(view.strided(), view.base, view.home, view.blank))

    def __getitem__(self, key: Any) -> "Shared":
        view, keys = self._view, key if type(key) is tuple else (key,)
        for each in keys:
            if type(each) not in _SIMPLE_KEYS:
                return Shared(_indexed(view, keys))
        try:
            # With an ellipsis numpy gives a view even of a single cell.
            cells = view.strided()[keys if ... in keys else (*keys, ...)]
        except IndexError as error:
            raise OutOfRangeError(f"{error}, in an array of shape {self.shape}") from None
        return Shared(View(cells, view.base, view.home, view.blank))

    def __len__(self) -> int:
        return self.shape[0]

    def __bool__(self) -> bool:
        return bool(self.item())

    def _refuse(self, *_: Any, **__: Any) -> Any:
        raise InputError(
            "the host cannot compute on, compare or assign to a shared array: "
            "use a step, or look at its .values or .item()"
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


def _indexed(array: View, keys: tuple[Any, ...]) -> Indexed:
    skips = keys[0] is ...
    indices, shapes = [], []
    for key in keys[skips:]:
        index = view_of(key) if type(key) is Shared else np.asarray(key)
        if index.dtype.kind not in "iu":
            raise InputError("index by whole numbers, one for each axis; for a mask use where=")
        indices.append(index)
        shapes.append(index.shape)
    shape = broadcast_shapes(*shapes)
    if skips:
        leading = array.shape[: len(array.shape) - len(indices)]
        grids = np.indices((*leading, *(1,) * len(shape)), sparse=True)
        indices, shape = [*grids[: len(leading)], *indices], leading + shape
    if len(indices) != len(array.shape):
        raise InputError(f"an array of shape {array.shape} needs an index for each axis")
    return Indexed(array, indices, shape)


def _stretched(array: Array, shape: Shape) -> Array:
    # As np.broadcast_to, but writable.
    if broadcast_shapes(array.shape, shape) != shape:
        raise InputError(f"shape {array.shape} does not broadcast to {shape}")
    own = [0 if n == 1 else stride for n, stride in zip(array.shape, array.strides, strict=True)]
    return as_strided(array, shape, [0] * (len(shape) - array.ndim) + own)
