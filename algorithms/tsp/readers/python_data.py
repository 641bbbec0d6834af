"""Instances from whatever a Python caller has in hand."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from algorithms.tsp.instance import Instance, check_city_count
from algorithms.tsp.readers.arrays import read_array
from algorithms.tsp.readers.request import Request
from algorithms.tsp.readers.tables.frames import is_frame, read_frame


def read_data(data: object, request: Request) -> Instance:
    if is_frame(data):
        return read_frame(data, request)
    if isinstance(data, list | tuple):
        return read_array(_from_rows(data, request), request)
    if hasattr(data, "__array__"):
        return read_array(np.asanyarray(data), request)
    cause = f"expected an array, nested lists, a frame or a path, not {type(data).__name__}"
    raise request.error("", cause)


def _from_rows(rows: Sequence[Any], request: Request) -> NDArray[np.object_]:
    """The cells as they are: numpy's own conversion would make True 1, and round long integers."""
    cities = len(rows)
    check_city_count(cities, request.source)
    for number, row in enumerate(rows, 1):
        if not isinstance(row, list | tuple | range) and getattr(row, "ndim", None) != 1:
            cause = f"expected a list of distances, not {type(row).__name__}"
            raise request.error(f"row {number}", cause)
        if len(row) != cities:
            cause = f"{len(row)} distances, but the matrix has {cities} rows and must be square"
            raise request.error(f"row {number}", cause)
    cells = (cell for row in rows for cell in row)
    return np.fromiter(cells, dtype=object, count=cities**2).reshape(cities, cities)
