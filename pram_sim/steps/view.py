"""Views of the machine's memory, as the engines see them.

A view gives both its values and the numbers of its cells, so that a step's values and its cost
come from one source.
"""

import functools
import math
from typing import Any, NamedTuple

import numpy as np
from numpy.lib.stride_tricks import as_strided

from pram_sim.errors import InputError
from pram_sim.steps.block import BLOCK_TASKS, Array, Block, Shape
from pram_sim.steps.cells import numbers
from pram_sim.steps.faults import NeedsValuesError, OutOfRangeError
from pram_sim.steps.layouts import Layout

broadcast_shapes = functools.lru_cache(maxsize=4096)(np.broadcast_shapes)


_TRANSPOSED = {"rows": "columns", "columns": "rows"}


class Home(NamedTuple):
    """Consecutive processors, among which an array's cells or a step's tasks are divided."""

    first: int
    size: int

    def share(self, items: int) -> int:
        """How many of `items` one processor gets: item i belongs to processor i // share."""
        return -(-items // self.size)


class View:
    """Some `cells` of the array `base`, which lies on `home`. A `blank` one has no values."""

    __slots__ = ("_form", "_start", "base", "blank", "cells", "home", "layout", "shape")

    def __init__(
        self,
        cells: Array,
        base: Array,
        home: Home,
        blank: bool = False,
        layout: Layout | None = None,
    ) -> None:
        self.cells = cells
        self.base = base
        self.home = home
        self.blank = blank
        self.layout = layout
        self.shape: Shape = cells.shape

    @property
    def size(self) -> int:
        return math.prod(self.shape)

    @property
    def dtype(self) -> np.dtype[Any]:
        return self.cells.dtype

    def showing(self, cells: Array) -> "View":
        """The view of other cells of the same array."""
        return View(cells, self.base, self.home, self.blank, self.layout)

    def owners(self, cells: Any) -> Any:
        """For numbers of the array's cells: their processors, counted from the home's first."""
        cells = np.asarray(cells, np.int64)
        return (
            self.layout.owners(cells) if self.layout else cells // self.home.share(self.base.size)
        )

    def layout_name(self) -> str | None:
        """The layout as it looks through this view, in which rows may have become columns."""
        name, strides = self.layout.name if self.layout else None, self.cells.strides
        turned = len(strides) > 1 and 0 < abs(strides[-2]) < abs(strides[-1])
        return _TRANSPOSED.get(name, name) if name and turned else name

    def strided(self) -> Array:
        return self.cells

    def values(self) -> Array:
        if self.blank:
            raise NeedsValuesError
        return self.cells

    def read(self, block: Block) -> Array:
        return block.keep(block.cut(self.values()))

    def numbered(self) -> "View":
        """The same view of an array in which each cell holds its own number."""
        return self.over(numbers(self.base.size))

    def over(self, flat: Array) -> "View":
        """The same view of another array."""
        twin = object.__new__(type(self))
        size = flat.itemsize
        strides = [stride * size for stride in self.strides()]
        cells = np.ndarray(self.cells.shape, flat.dtype, flat, self.offset() * size, strides)
        View.__init__(twin, cells, flat, self.home)
        twin.shape = self.shape
        return twin

    def form(self) -> tuple[Any, ...]:
        """Which cells of what kind of array it shows, its indices aside."""
        if not hasattr(self, "_form"):
            cells, base = self.cells, self.base
            walk = () if cells is base else (self.strides(), self.offset())
            self._form: tuple[Any, ...] = type(self), cells.shape, walk, base.size, self.layout
        return self._form

    def offset(self) -> int:
        if self.cells is self.base:
            return 0
        if not hasattr(self, "_start"):  # worked out only on demand, as most views are never asked
            distance = self.cells.ctypes.data - self.base.ctypes.data
            self._start: int = distance // self.base.itemsize
        return self._start

    def strides(self) -> Shape:
        size = self.base.itemsize
        return tuple([stride // size for stride in self.cells.strides])


Operand = View | Array | complex
"""Anything but a view is a constant, which every task has without reading."""


class _Derived(View):
    """A view that strides cannot describe. Steps take it, but it cannot be sliced again."""

    __slots__ = ()

    def strided(self) -> Array:
        raise InputError(
            "a view that was indexed by arrays, or rotated, cannot be indexed or reshaped again: "
            "slice first, or copy it in a step, as in await group.step('copy', np.positive, view)"
        )


class Rotated(_Derived):
    __slots__ = ()

    def values(self) -> Array:
        return self.read(Block(self.shape))

    def read(self, block: Block) -> Array:
        return block.keep(self.turn(block.cut(super().values()), block, 1))

    def turn(self, rows: Array, block: Block, direction: int) -> Array:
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
    """The cells that `indices` name, which has an array for each axis."""

    __slots__ = ("indices",)

    def __init__(self, array: View, indices: list[View | Array], shape: Shape) -> None:
        self.cells = array.strided()
        self.base = array.base
        self.home = array.home
        self.blank = array.blank
        self.layout = array.layout
        self.indices = indices
        self.shape = shape

    def values(self) -> Array:
        places = []
        for index in self.indices:
            places.append(index.values() if isinstance(index, View) else index)
        return self._pick(places)

    def read(self, block: Block) -> Array:
        return self._pick([read(index, block) for index in self.indices])

    def _pick(self, places: list[Array]) -> Array:
        if self.blank:
            raise NeedsValuesError
        cells = self.cells
        try:
            if len(places) == 2 and places[1].ndim == 1 and _is_a_grid(cells, *places):
                return cells.take(places[0][:, 0], 0).take(places[1], 1)  # three times as fast
            return np.asarray(cells[tuple(places)])
        except IndexError as error:
            raise OutOfRangeError(f"{error}, in an array of shape {cells.shape}") from None

    def over(self, flat: Array) -> View:
        twin: Any = super().over(flat)
        twin.indices = self.indices
        return twin  # type: ignore[no-any-return]


def _is_a_grid(cells: Array, rows: Array, columns: Array) -> bool:
    """Whether the indices cross some rows of a small matrix with some of its columns."""
    crossed = rows.shape[1:] == (1,) and rows.dtype == columns.dtype == int
    return crossed and 0 < len(rows) * cells.shape[1] <= BLOCK_TASKS and columns.size > 0


def read(operand: Operand, block: Block | None = None) -> Any:
    """What a block's tasks, or all, get of an operand."""
    if isinstance(operand, View):
        return operand.values() if block is None else operand.read(block)
    if block is None or not isinstance(operand, np.ndarray):
        return operand
    return block.keep(block.cut(operand))


def blank(shape: Shape, home: Home, dtype: Any, layout: Layout | None) -> View:
    """An array with a layout but no memory behind it. Its cells must never be touched."""
    cells = _endless(np.dtype(dtype))[: math.prod(shape)].reshape(shape)
    return View(cells, cells, home, True, layout)


@functools.cache
def _endless(dtype: np.dtype[Any]) -> Array:
    length = np.iinfo(np.intp).max // (4 * dtype.itemsize)
    return as_strided(np.empty(1, dtype), (length,), (dtype.itemsize,), writeable=False)


def blank_twin(view: View) -> View:
    """A view laid out just as this one is, of a blank array."""
    twin = blank(view.base.shape, view.home, view.dtype, view.layout)
    return twin.showing(
        as_strided(twin.base.reshape(-1)[view.offset() :], view.shape, view.cells.strides)
    )
