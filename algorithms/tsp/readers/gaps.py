"""What the empty cells of a matrix mean, and the numbers that people write for no arc."""

import numpy as np
from numpy.typing import NDArray

from algorithms.tsp.instance import Floats
from algorithms.tsp.readers.cells import Locate
from algorithms.tsp.readers.request import Request

_PAIRS_TRIED = 100


def fill_gaps(matrix: Floats, locate: Locate, request: Request) -> Floats:
    """A copy of `matrix` without NaN: an empty triangle mirrors the other; the rest is no arc."""
    matrix = without_missing(matrix, request)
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
    if empty.any() and not request.empty_is_missing and request.missing != "nan":
        raise request.error(
            locate(int(empty.argmax())),
            "the distance is empty or NaN. Fill it in, or read such cells as missing arcs "
            "with --empty-is-missing (in Python, empty_is_missing=True)",
        )


def without_missing(distances: Floats, request: Request) -> Floats:
    """The distances, with infinity for the number that the user has said is no arc."""
    if not isinstance(request.missing, float):
        return distances
    return np.where(distances == request.missing, np.inf, distances)


def warn_of_stand_ins(matrix: Floats, request: Request, *, infinite_diagonal: bool = False) -> None:
    """Tell of a lone negative value, or of zeros, that look more like missing arcs than short ones.

    Whoever writes infinity somewhere has a mark for no arc, and means the zeros.
    """
    arcs = ~np.eye(len(matrix), dtype=bool)
    stands_out = arcs & (matrix <= 0)
    if request.missing is not None or not stands_out.any():
        return
    positive = matrix[arcs & (matrix > 0)]
    if not np.isfinite(positive).any():
        return
    if (value := matrix[stands_out].min()) < 0:
        stands_out &= matrix < 0
        repeated = stands_out.sum() > 2 or value == -1 or not f"{-value:.17g}".strip("9")
        suspect = repeated and (matrix[stands_out] == value).all()
    else:
        has_mark = infinite_diagonal or np.isinf(positive).any()
        suspect = not has_mark and _zeros_stand_out(np.where(arcs, matrix, 0), positive)
    if suspect:
        start, end = np.unravel_index(stands_out.argmax(), matrix.shape)
        text = f"{value + 0:.15g}"
        request.warn(
            "",
            f"{text} is read as a distance, as from city {start + 1} to city {end + 1}. If it "
            f"means no road, give --missing={text} (in Python, missing={text})",
        )


def _zeros_stand_out(matrix: Floats, positive: Floats) -> bool:
    zeros = matrix == 0
    if not np.triu(matrix).any() or not np.tril(matrix).any():
        return False  # told already, as padding
    zeros &= ~zeros.all(axis=0) & ~zeros.all(axis=1)[:, None]  # a free start or end of the route
    np.fill_diagonal(zeros, False)
    pairs = np.transpose(np.nonzero(zeros))
    if all(np.allclose(matrix[i], matrix[j], rtol=0.1) for i, j in pairs[:_PAIRS_TRIED]):
        return False  # cities in one place
    values, counts = np.unique(positive, return_counts=True)
    if np.array_equal(zeros, zeros.T):  # as roads are; unless the least distances are as common
        return bool(values[0] > 1 or counts[0] < max(6, len(pairs) / 2))
    spacing = (values[-1] - values[0]) / len(positive)
    far_from_the_rest = values[0] not in (1, 2, 3) and values[0] * len(pairs) > 3 * spacing
    return bool(far_from_the_rest or len(pairs) > max(3, 2 * counts.max()))


def _warn_of_padding(triangle: Floats, request: Request) -> None:
    for padding, meaning in ((0, "arcs of length 0"), (np.inf, "missing arcs")):
        if len(triangle) > 1 and (triangle == padding).all():
            cause = f"one whole triangle is read as {meaning}. To mirror the other, leave it empty"
            request.warn("", cause)
