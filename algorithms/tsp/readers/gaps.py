"""What the empty cells of a matrix mean."""

import numpy as np
from numpy.typing import NDArray

from algorithms.tsp.instance import Floats
from algorithms.tsp.readers.cells import Locate
from algorithms.tsp.readers.request import Request


def fill_gaps(matrix: Floats, locate: Locate, request: Request) -> Floats:
    """A copy of `matrix` without NaN: an empty triangle mirrors the other; the rest is no arc."""
    empty = np.isnan(matrix)
    np.fill_diagonal(empty, False)
    below = np.tri(len(matrix), k=-1, dtype=bool)
    for side in (below, below.T):
        if empty[side].all():
            check_gaps(empty & ~side, locate, request)
            matrix = np.where(side, matrix.T, matrix)
            break
        _warn_of_padding(matrix[side], request)
    else:
        check_gaps(empty, locate, request)
    return np.where(np.isnan(matrix), np.inf, matrix)


def check_gaps(empty: NDArray[np.bool_], locate: Locate, request: Request) -> None:
    """Refuse the first empty cell, unless the user has said that such cells are missing arcs."""
    if empty.any() and not request.empty_is_missing:
        raise request.error(
            locate(int(empty.argmax())),
            "the distance is empty or NaN. Fill it in, or read such cells as missing arcs "
            "with --empty-is-missing (in Python, empty_is_missing=True)",
        )


def _warn_of_padding(triangle: Floats, request: Request) -> None:
    for padding, meaning in ((0, "arcs of length 0"), (np.inf, "missing arcs")):
        if len(triangle) > 1 and (triangle == padding).all():
            cause = f"one whole triangle is read as {meaning}. To mirror the other, leave it empty"
            request.warn("", cause)
