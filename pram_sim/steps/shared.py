"""Shared arrays, and the views of them that steps read and write.

A view gives the engines both its values and the numbers of its cells, so that a step's values
and its cost come from one source.
"""

import functools
import math
from typing import Any, NamedTuple

import numpy as np
from numpy.lib.stride_tricks import as_strided

from pram_sim.errors import InputError, LimitError
from pram_sim.steps.block import BLOCK_TASKS, Array, Block, Shape

MOST_CELLS = 1 << 28
_SIMPLE_KEYS = frozenset({int, slice, type(None), type(...), np.int64, np.int32})

broadcast_shapes = functools.lru_cache(maxsize=4096)(np.broadcast_shapes)


class Home(NamedTuple):
    """Consecutive processors, among which an array's cells or a step's tasks are divided."""

    first: int
    size: int

    def share(self, items: int) -> int:
        """How many of `items` one processor gets: item i belongs to processor i // share."""
        return -(-items // self.size)


class NeedsValuesError(InputError):
    """A rehearsal, which has shapes but no values, came to something that depends on values."""

    def __str__(self) -> str:  # a user meets it only if such an array outlives its rehearsal
        return "an array that a routine made cannot be kept beyond it, except by returning it"


class Shared:
    """An array in the machine's memory, or a view of one. It is indexed as numpy arrays are.

    To index by arrays, shared or constant, give one index for each axis; a leading `...` stands
    for the first axes.
    """

    __slots__ = ("_base", "_blank", "_cells", "_home", "_start", "shape")

    def __init__(self, cells: Array, base: Array, home: Home, blank: bool = False) -> None:
        self._cells, self._base, self._home, self._blank = cells, base, home, blank
        self.shape: Shape = cells.shape

    @property
    def size(self) -> int:
        return math.prod(self.shape)

    @property
    def dtype(self) -> np.dtype[Any]:
        return self._cells.dtype

    @property
    def values(self) -> Array:
        """A copy for the host, to look at or to return. No simulated time is charged."""
        return self._all().copy()

    def item(self, *position: int) -> Any:
        """One value for the host, to steer the schedule by. No simulated time is charged."""
        return self._all().item(*position)

    @property
    def T(self) -> "Shared":
        """The view with its last two axes exchanged."""
        return self._view(self._strided().swapaxes(-1, -2)) if len(self.shape) > 1 else self

    def reshape(self, *shape: int) -> "Shared":
        if not self._strided().flags.c_contiguous:
            raise InputError("only consecutive cells can be reshaped: copy them in a step first")
        return self._view(self._cells.reshape(shape))

    def broadcast_to(self, shape: Shape) -> "Shared":
        """The view that shows each cell to many tasks."""
        return self._view(_stretched(self._strided(), shape))

    def rotated(self) -> "Shared":
        """The view in which row d, from 0, is turned left by d + 1 places."""
        if len(self.shape) < 2 or self.shape[-2] > self.shape[-1]:
            raise InputError(f"rotated() needs rows, and no more than columns, not {self.shape}")
        return Rotated(self._strided(), self._base, self._home, self._blank)

    def __getitem__(self, key: Any) -> "Shared":
        keys = key if type(key) is tuple else (key,)
        for each in keys:
            if type(each) not in _SIMPLE_KEYS:
                return Indexed(self, keys)
        # With an ellipsis numpy gives a view even of a single cell.
        cells = self._strided()[keys if ... in keys else (*keys, ...)]
        return Shared(cells, self._base, self._home, self._blank)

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

    def _view(self, cells: Array) -> "Shared":
        return Shared(cells, self._base, self._home, self._blank)

    def _strided(self) -> Array:
        return self._cells

    def _all(self) -> Array:
        if self._blank:
            raise NeedsValuesError
        return self._cells

    def _read(self, block: Block) -> Array:
        return block.keep(block.cut(self._all()))

    def _numbered(self) -> "Shared":
        """The same view of an array in which each cell holds its own number."""
        return self._over(_numbers(self._base.size))

    def _over(self, flat: Array) -> "Shared":
        """The same view of other cells."""
        twin = object.__new__(type(self))
        size = flat.itemsize
        strides = [stride * size for stride in self._strides()]
        cells = np.ndarray(self._cells.shape, flat.dtype, flat, self._offset() * size, strides)
        twin._cells, twin._base, twin._blank = cells, flat, False
        twin._home, twin.shape = self._home, self.shape
        return twin

    def _offset(self) -> int:
        if self._cells is self._base:
            return 0
        if not hasattr(self, "_start"):  # worked out only on demand, as most views are never asked
            distance = self._cells.ctypes.data - self._base.ctypes.data
            self._start: int = distance // self._base.itemsize
        return self._start

    def _strides(self) -> Shape:
        size = self._base.itemsize
        return tuple([stride // size for stride in self._cells.strides])


class _Derived(Shared):
    """A view that strides cannot describe. Steps take it, but it cannot be sliced again."""

    __slots__ = ()

    def _strided(self) -> Array:
        raise InputError("slice or reshape first, then rotate or index by arrays")


class Rotated(_Derived):
    __slots__ = ()

    def _all(self) -> Array:
        return self._read(Block(self.shape))

    def _read(self, block: Block) -> Array:
        return block.keep(self._turn(block.cut(super()._all()), block, 1))

    def _turn(self, rows: Array, block: Block, direction: int) -> Array:
        """Turn a block's rows left (1), or back again (-1), as windows on rows written twice."""
        first = 1 + (block.slices[-2].start if block.slices and self.shape[-2] > 1 else 0)
        distinct = rows[..., :1, :] if rows.strides[-2] == 0 else rows
        twice = np.empty((*distinct.shape[:-1], 2 * rows.shape[-1]), rows.dtype)
        np.concatenate((distinct, distinct), axis=-1, out=twice)
        *outer, down, across = twice.strides
        down = (down if distinct is rows else 0) + direction * across
        start = first if direction > 0 else rows.shape[-1] - first
        return np.ndarray(rows.shape, rows.dtype, twice, start * across, (*outer, down, across))


class Indexed(_Derived):
    __slots__ = ("_indices",)

    def __init__(self, array: Shared, keys: tuple[Any, ...]) -> None:
        self._cells, self._base = array._strided(), array._base
        self._home, self._blank = array._home, array._blank
        skips = keys[0] is ...
        indices, shapes = [], []
        for key in keys[skips:]:
            index = key if isinstance(key, Shared) else np.asarray(key)
            if index.dtype.kind not in "iu" and not getattr(index, "_blank", False):
                raise InputError("index by whole numbers, one for each axis; for a mask use where=")
            indices.append(index)
            shapes.append(index.shape)
        self.shape = broadcast_shapes(*shapes)
        if skips:
            leading = array.shape[: len(array.shape) - len(indices)]
            grids = np.indices((*leading, *(1,) * len(self.shape)), sparse=True)
            indices, self.shape = [*grids[: len(leading)], *indices], leading + self.shape
        if len(indices) != len(array.shape):
            raise InputError(f"an array of shape {array.shape} needs an index for each axis")
        self._indices = indices

    def _all(self) -> Array:
        if self._blank:
            raise NeedsValuesError
        return np.asarray(self._cells[tuple(map(read, self._indices))])

    def _read(self, block: Block) -> Array:
        return np.asarray(super()._all()[tuple(read(index, block) for index in self._indices)])

    def _over(self, flat: Array) -> Shared:
        twin: Any = super()._over(flat)
        twin._indices = self._indices
        return twin  # type: ignore[no-any-return]


def read(operand: Any, block: Block | None = None) -> Any:
    """What a block's tasks, or all, get of a shared array, a constant array or a plain number."""
    if isinstance(operand, Shared):
        return operand._all() if block is None else operand._read(block)
    if block is None or not isinstance(operand, np.ndarray):
        return operand
    return block.keep(block.cut(operand))


def storable(values: Any, dtype: np.dtype[Any]) -> Array:
    """`values` as cells of a type. Fractions are never cut to whole numbers on the quiet."""
    array = np.asarray(values)
    if array.dtype == dtype:
        return array
    if not np.can_cast(array.dtype, dtype, "same_kind") and array.dtype.kind + dtype.kind != "iu":
        raise InputError(
            f"a step cannot write {array.dtype} values to an array of {dtype}: "
            "make the array with a wider type, or convert in the step's function"
        )
    return array.astype(dtype)


def whole(cells: Array, home: Home) -> Shared:
    """A shared array that takes over `cells`, which must be in row-major order."""
    return Shared(cells, cells, home)


def allocate(shape: Shape, dtype: Any) -> Array:
    _check_cells(math.prod(shape))
    return np.zeros(shape, dtype)


def _numbers(cells: int) -> Array:
    if cells <= BLOCK_TASKS:
        return _few_numbers()
    _check_cells(cells)
    return np.arange(cells, dtype=np.int32)


@functools.cache
def _few_numbers() -> Array:
    return np.arange(BLOCK_TASKS, dtype=np.int32)


def _check_cells(cells: int) -> None:
    if cells > MOST_CELLS:
        raise LimitError(
            f"a shared array of {cells:,} cells is past the limit of {MOST_CELLS:,}: use a smaller "
            "input, or the auto engine with free exchange and crcw-sum memory"
        )


def blank(shape: Shape, home: Home, dtype: Any = float) -> Shared:
    """An array with a layout but no memory behind it. Its cells must never be touched."""
    anchor = np.empty(1, dtype)
    strides = [anchor.itemsize * math.prod(shape[axis + 1 :]) for axis in range(len(shape))]
    cells = as_strided(anchor, shape, strides, writeable=False)
    return Shared(cells, cells, home, blank=True)


def blank_twin(view: Shared) -> Shared:
    """A view laid out just as this one is, of a blank array."""
    base = blank(view._base.shape, view._home, view.dtype)._base
    cells = as_strided(base.reshape(-1)[view._offset() :], view.shape, view._cells.strides)
    return Shared(cells, base, view._home, blank=True)


def _stretched(array: Array, shape: Shape) -> Array:
    # As np.broadcast_to, but writable.
    if broadcast_shapes(array.shape, shape) != shape:
        raise InputError(f"shape {array.shape} does not broadcast to {shape}")
    own = [0 if n == 1 else stride for n, stride in zip(array.shape, array.strides, strict=True)]
    return as_strided(array, shape, [0] * (len(shape) - array.ndim) + own)
