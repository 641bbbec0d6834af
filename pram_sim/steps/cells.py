"""The host's memory behind shared arrays, and what may be stored in it."""

import functools
import math
from typing import Any

import numpy as np
from numpy import ndarray, ufunc

from pram_sim.errors import LimitError
from pram_sim.steps.block import BLOCK_TASKS, Array, Shape
from pram_sim.steps.faults import StepError

MOST_CELLS = 1 << 28


def allocate(shape: Shape, dtype: Any) -> Array:
    check_cells(math.prod(shape))
    try:
        return np.zeros(shape, dtype)
    except MemoryError:
        raise LimitError(f"the host has no memory for a shared array of shape {shape}") from None


def check_cells(cells: int, place: str = "") -> None:
    if cells > MOST_CELLS:
        raise LimitError(
            f"{place}a shared array of {cells:,} cells is past the limit of {MOST_CELLS:,}: use a "
            "smaller input, or the auto engine with free exchange and crcw-sum memory"
        )


def numbers(cells: int) -> Array:
    """At least so many cells, each holding its own number."""
    if cells <= BLOCK_TASKS:
        return _few_numbers()
    check_cells(cells)
    return np.arange(cells, dtype=np.int32)


@functools.cache
def _few_numbers() -> Array:
    return np.arange(BLOCK_TASKS, dtype=np.int32)


def storable(values: Any, dtype: np.dtype[Any]) -> Array:
    """`values` as cells of a type. No fraction is cut, and no whole number wraps, on the quiet."""
    array = np.asarray(values)
    if array.dtype == dtype:
        return array
    if not np.can_cast(array.dtype, dtype, "same_kind") and array.dtype.kind + dtype.kind != "iu":
        raise StepError(
            f"cannot write {array.dtype} values to an array of {dtype}: "
            "make the array with a wider type, or convert in the step's function"
        )
    if array.size and may_not_fit(array.dtype, dtype):
        for extreme in int(array.min()), int(array.max()):
            if not np.iinfo(dtype).min <= extreme <= np.iinfo(dtype).max:
                raise does_not_fit(f"the value {extreme}", dtype)
    return array.astype(dtype)


def may_not_fit(written: np.dtype[Any], stored: np.dtype[Any]) -> bool:
    return stored.kind in "iu" and not np.can_cast(written, stored)


def does_not_fit(what: str, dtype: np.dtype[Any]) -> StepError:
    return StepError(f"{what} does not fit an array of {dtype}: make the array with a wider type")


def as_new_cells(values: Any, function: Any, shape: Shape) -> Array:
    """What a step's function returned, as cells that nothing else refers to."""
    # Any other function may return an array that it keeps, or was given.
    if type(function) is ufunc and type(values) is ndarray and values.flags.c_contiguous:
        cells = values
    else:
        cells = np.array(values, order="C")
    return cells if cells.shape == shape else np.broadcast_to(cells, shape).copy()
