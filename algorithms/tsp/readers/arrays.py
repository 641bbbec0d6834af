"""Instances from numpy arrays, in memory or in .npy files."""

import io
import warnings
from collections.abc import Sequence
from fractions import Fraction
from typing import Any

import numpy as np
from numpy.typing import NDArray

from algorithms.tsp.instance import Floats, Instance, check_square
from algorithms.tsp.readers.cells import INFINITIES, Locate
from algorithms.tsp.readers.gaps import fill_gaps, warn_of_stand_ins
from algorithms.tsp.readers.request import Request
from algorithms.tsp.readers.tables.grid import cell_text
from algorithms.tsp.readers.tables.notation import read_distances
from pram_sim import InputError

_LARGEST_FLOAT = float(np.finfo(np.float64).max)


def read_npy(data: bytes, request: Request) -> Instance:
    request.refuse_sheet()
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about headers that old versions wrote
            _check_npy_header(io.BytesIO(data), len(data), request)
            array = np.load(io.BytesIO(data), allow_pickle=False)
    except InputError:
        raise
    except Exception:  # numpy passes on whatever Python's own parser raises
        raise request.error("", "the .npy file is damaged") from None
    return read_array(array, request)


def _check_npy_header(stream: io.BytesIO, size: int, request: Request) -> None:
    """numpy allocates whatever the header asks for, so look at that first."""
    npy = np.lib.format
    old = npy.read_magic(stream) == (1, 0)
    shape, _, dtype = (npy.read_array_header_1_0 if old else npy.read_array_header_2_0)(stream)
    if dtype.hasobject:
        raise request.error("", "holds pickled objects, which are never loaded. Save numbers")
    check_square(shape, request.source)
    if shape[0] * shape[1] * dtype.itemsize > size - stream.tell():
        raise request.error("", f"the .npy file is cut short: it should hold an array of {shape}")


def read_array(
    array: NDArray[Any],
    request: Request,
    names: list[str] | None = None,
    order: Sequence[int] | None = None,
) -> Instance:
    """A masked cell is a missing arc. `order` gives, for each row, the column of the same city."""
    request.refuse_columns()
    check_square(array.shape, request.source)
    cities = len(array)
    columns = range(cities) if order is None else order

    def locate(index: int) -> str:
        row, column = divmod(index, cities)
        return f"row {row + 1}, column {columns[column] + 1}"

    array = array if order is None else array[:, order]
    if array.dtype.kind not in "iufcOU":
        raise request.error("", f"distances must be real numbers, not {array.dtype}")
    skipped = np.ma.getmaskarray(array) | np.eye(cities, dtype=bool)
    values = _as_floats(np.asarray(array), skipped, locate, request)
    values[skipped] = np.inf
    distances = fill_gaps(values, locate, request)
    infinite = _object_text(array[0, 0]).lower() in INFINITIES
    warn_of_stand_ins(distances, request, infinite_diagonal=infinite)
    return request.instance(distances, names)


def _as_floats(
    array: NDArray[Any], skipped: NDArray[np.bool_], locate: Locate, request: Request
) -> Floats:
    if array.dtype.kind in "OU":
        objects = array.astype(object)
        objects[skipped] = None
        return _from_objects(objects, locate, request)
    if array.dtype.kind == "c":
        if (unreal := (array.imag != 0) & ~skipped).any():
            raise request.error(locate(int(unreal.argmax())), "a distance must be a real number")
        array = array.real
    with np.errstate(over="ignore", invalid="ignore"):
        values = array.astype(np.float64)
    if array.dtype.kind == "f" and array.itemsize < values.itemsize:
        values[skipped] = np.inf
        return _as_typed_decimals(values, array.dtype)
    values[np.isinf(values) & np.isfinite(array)] = _LARGEST_FLOAT  # not a missing arc
    return values


def _as_typed_decimals(values: Floats, narrow: np.dtype[Any]) -> Floats:
    """A float32 0.1 widens to 0.10000000149. If all were short decimals, bring those back."""
    largest = np.abs(values).max(where=np.isfinite(values), initial=0)
    for decimals in range(10):
        if largest * 10**decimals >= 10 ** np.finfo(narrow).precision:
            break
        typed = np.round(values, decimals)
        if np.array_equal(typed.astype(narrow), values, equal_nan=True):
            return typed
    return values


def _from_objects(array: NDArray[Any], locate: Locate, request: Request) -> Floats:
    cells = array.ravel().tolist()
    if set(map(type, cells)) <= {int, float, type(None)}:
        try:
            numbers = [np.inf if cell is None else cell for cell in cells]
            return np.array(numbers, dtype=np.float64).reshape(array.shape)
        except OverflowError:
            pass  # the way through text names the cell
    texts = [_object_text(cell) for cell in cells]
    return read_distances(texts, locate, "", request).reshape(array.shape)


def _object_text(cell: object) -> str:
    if cell is None or cell is np.ma.masked:
        return "inf"
    if isinstance(cell, Fraction):
        return cell_text(float(cell) if abs(cell) < _LARGEST_FLOAT else int(cell))
    return cell_text(cell)
