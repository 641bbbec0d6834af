"""Indexing a view by arrays, among slices, with the shapes that numpy would give."""

from typing import Any

import numpy as np

from pram_sim.errors import InputError
from pram_sim.steps.block import Array, Shape
from pram_sim.steps.view import Indexed, View, broadcast_shapes

_PLACEHOLDERS = frozenset({slice, type(None), type(...)})
_ARRAYS = View, np.ndarray


def indexed(array: View, keys: list[Any]) -> Indexed:
    indices, shapes = [], []
    for key in keys:
        if type(key) not in _PLACEHOLDERS:
            index = key if isinstance(key, _ARRAYS) else np.asarray(key)
            if index.dtype.kind not in "iu":
                raise InputError("index by whole numbers; for a mask use where=")
            indices.append(index)
            shapes.append(index.shape)
    try:
        shape = broadcast_shapes(*shapes)
    except ValueError:
        raise InputError(
            f"indices of shapes {', '.join(map(str, shapes))} do not broadcast"
        ) from None
    if len(indices) == len(keys) == len(array.shape):
        return Indexed(array, indices, shape)
    return _among_slices(array, keys, indices, shape)


def _among_slices(array: View, keys: list[Any], indices: list[Any], shape: Shape) -> Indexed:
    """Each sliced axis gets an index that counts along it."""
    places = [place for place, key in enumerate(keys) if type(key) not in _PLACEHOLDERS]
    adjacent = places[-1] - places[0] == len(places) - 1
    spare = len(array.shape) - sum(key is not None and key is not ... for key in keys)
    dots = [place for place, key in enumerate(keys) if key is ...]
    if spare < 0 or len(dots) > 1:
        raise InputError(f"too many indices for an array of shape {array.shape}")
    at = dots[0] if dots else len(keys)
    keys = [*keys[:at], *[slice(None)] * spare, *keys[at + 1 :]]
    by_array = [type(key) not in _PLACEHOLDERS for key in keys]
    basic = [slice(None) if chosen else key for key, chosen in zip(keys, by_array, strict=True)]
    sliced = array.showing(array.strided()[*basic, ...])
    lengths = [n for n, chosen in zip(sliced.shape, by_array, strict=True) if not chosen]
    # The indices' axes stand where the indices do, or first if slices part them.
    before = by_array.index(True) if adjacent else 0
    leading, trailing = tuple(lengths[:before]), tuple(lengths[before:])
    grids = np.indices((*leading, *(1,) * len(shape), *trailing), sparse=True)
    counting = iter(grids[:before] + grids[before + len(shape) :])
    given = (_with_more_axes(index, len(trailing)) for index in indices)
    full = [next(given) if chosen else next(counting) for chosen in by_array]
    return Indexed(sliced, full, leading + shape + trailing)


def _with_more_axes(index: View | Array, count: int) -> View | Array:
    more = (..., *(None,) * count)
    if not count or isinstance(index, np.ndarray):
        return index[more] if isinstance(index, np.ndarray) else index
    if type(index) is Indexed:
        inner = [_with_more_axes(each, count) for each in index.indices]
        return Indexed(index.showing(index.cells), inner, index.shape + (1,) * count)
    return index.showing(index.strided()[more])
