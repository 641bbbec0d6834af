"""Values that hold shared arrays, taken apart into what can be compared, kept and put together."""

import io
import pickle
from collections.abc import Hashable
from types import BuiltinFunctionType, FunctionType
from typing import Any, NamedTuple

import numpy as np

from pram_sim.steps.block import Array
from pram_sim.steps.captured import OpaqueError
from pram_sim.steps.layouts import Layout
from pram_sim.steps.shared import Shared, view_of
from pram_sim.steps.view import Home, View

_CODE = type, FunctionType, BuiltinFunctionType, np.ufunc
_LEAVES = frozenset({int, float, bool, str, bytes, tuple, list, dict, type(None)})


class Contents(NamedTuple):
    """A pickle, in which each shared array, function and class stands as a number."""

    pickled: bytes
    handles: tuple[tuple[int, Hashable, Layout | None], ...]
    """For each shared array: its place in a list of whole ones, which cells it shows, and how."""
    code: tuple[Any, ...]


def take_apart(value: Any, arrays: list[Array], home: Home) -> Contents:
    """The whole arrays that `value` shows are added to `arrays`. It may raise `OpaqueError`."""
    handles: list[tuple[int, Hashable, Layout | None]] = []
    code: list[Any] = []

    def number_of(part: Any) -> int | None:
        if type(part) in _LEAVES:
            return None
        if type(part) is Shared:
            handles.append(_described(view_of(part), arrays, home))
            return len(handles) - 1
        if isinstance(part, _CODE) or hasattr(part, "__wrapped__"):
            code.append(part)
            return -len(code)
        return None

    stream = io.BytesIO()
    pickler = _Pickler(stream, protocol=4)
    pickler.persistent_id = number_of  # type: ignore[method-assign]
    try:
        pickler.dump(value)
    except (pickle.PickleError, TypeError, AttributeError, RecursionError):
        raise OpaqueError from None
    return Contents(stream.getvalue(), tuple(handles), tuple(code))


def put_together(contents: Contents, arrays: list[Array], home: Home) -> Any:
    def part_of(number: int) -> Any:
        if number < 0:
            return contents.code[-1 - number]
        place, walk, layout = contents.handles[number]
        cells = base = arrays[place]
        if isinstance(walk, tuple):
            shape, strides, offset = walk
            cells = np.ndarray(shape, base.dtype, base, offset * base.itemsize, strides)
        return Shared(View(cells, base, home, False, layout))

    unpickler = _Unpickler(io.BytesIO(contents.pickled))
    unpickler.persistent_load = part_of  # type: ignore[method-assign]
    return unpickler.load()


class _Pickler(pickle.Pickler):
    """Only a subclass takes a function as its hook in every version of Python."""


class _Unpickler(pickle.Unpickler):
    pass


def _described(view: View, arrays: list[Array], home: Home) -> tuple[int, Hashable, Layout | None]:
    if type(view) is not View or view.blank or view.home != home or not view.cells.size:
        raise OpaqueError
    base, cells = view.base, view.cells
    place = next((place for place, known in enumerate(arrays) if known is base), len(arrays))
    if place == len(arrays):
        arrays.append(base)
    walk = None if cells is base else (cells.shape, cells.strides, view.offset())
    return place, walk, view.layout
