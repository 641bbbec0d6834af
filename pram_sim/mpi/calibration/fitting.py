"""Fitting LogGP to timings by least squares of the relative errors, in pieces where that pays."""

import itertools
import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from pram_sim.exchange.loggp import LogGP
from pram_sim.exchange.pieces import Pieces
from pram_sim.mpi.calibration.patterns import (
    BURST,
    EXCHANGE,
    IN_A_BURST,
    PING_PONG,
    SEND,
    Timing,
    bounds,
)

Floats = NDArray[np.float64]

# Programs mostly exchange, and so do collectives. Bursts and sends only tell o and g from L.
_WEIGHTS = {PING_PONG: 1.0, EXCHANGE: 1.5, BURST: 0.5, SEND: 0.2}
_PRICE_OF_A_PIECE = 0.03  # in squared errors: about what mending three errors of 10% gains
_FEWEST_SIZES = 2  # in a piece
_MOST_TRIES = 4
_DIGITS = 4


class Fit(NamedTuple):
    """`errors` has one for each timing, as a share of it: for a send, of its whole message."""

    model: LogGP | Pieces
    errors: list[float]


def fit(timings: Sequence[Timing], eager_limit: int) -> Fit:
    """Every size needs a ping-pong among its timings."""
    one_way = {size: time for pattern, size, time in timings if pattern == PING_PONG}
    scales = np.array([one_way[size] if kind == SEND else time for kind, size, time in timings])
    rows = np.array([bounds(kind, size, size > eager_limit) for kind, size, _ in timings])
    rows, wanted = rows / scales[:, None, None], np.array([each.time for each in timings]) / scales
    weights = np.array([_WEIGHTS[each.pattern] for each in timings])
    kinds = np.array([each.pattern for each in timings])
    sizes, fitted_rows = sorted(one_way), _without_false_gaps(rows, timings)
    places = np.searchsorted(sizes, [each.size for each in timings])

    # For the first so many sizes: the least cost, and each piece's end and parameters.
    best: dict[int, tuple[float, list[tuple[int, Floats]]]] = {0: (0.0, [])}
    fewest = min(_FEWEST_SIZES, len(sizes))
    for end in [*range(fewest, len(sizes) - fewest + 1), len(sizes)]:
        ways = []
        for start in (each for each in best if each <= end - fewest):
            its = (start <= places) & (places < end)
            weighted = fitted_rows[its] * weights[its, None, None], (wanted * weights)[its]
            loss, parameters = _fit_piece(*weighted, kinds[its])
            cost, before = best[start]
            ways.append((cost + loss + _PRICE_OF_A_PIECE, [*before, (end, parameters)]))
        best[end] = min(ways, key=lambda way: way[0])

    ends, found = zip(*best[len(sizes)][1], strict=True)
    used = np.array(found)[np.searchsorted(ends, places, side="right")]
    errors = (rows * used[:, None, :]).sum(axis=2).max(axis=1) - wanted
    limits = [
        low if low == eager_limit else math.isqrt(low * high)
        for low, high in (sizes[end - 1 : end + 1] for end in ends[:-1])
    ]
    return Fit(_model(found, limits, eager_limit), errors.tolist())


def _without_false_gaps(rows: Floats, timings: Sequence[Timing]) -> Floats:
    """Let the gap explain an exchange only where a burst is as slow.

    A gap is hidden by computing between messages, so it must not stand in for costs that are not.
    """
    bursts = {size: time for pattern, size, time in timings if pattern == BURST}
    rows = rows.copy()
    for index, (pattern, size, time) in enumerate(timings):
        if pattern == EXCHANGE and bursts.get(size, 0) < time * (1 - 1 / IN_A_BURST):
            rows[index, -1] = rows[index, 0]
    return rows


def _fit_piece(rows: Floats, wanted: Floats, kinds: NDArray[np.str_]) -> tuple[float, Floats]:
    """A time is the largest of its bounds: guess which, solve, and take those that then are."""
    everyone, found, tried = np.arange(len(wanted)), [], set()
    for exchange, burst in itertools.product(range(3), range(2)):
        largest = exchange * (kinds == EXCHANGE) + burst * (kinds == BURST)
        for _ in range(_MOST_TRIES):
            matrix = rows[everyone, largest]
            if matrix.tobytes() in tried:
                break
            tried.add(matrix.tobytes())
            parameters = _not_negative(matrix, wanted)
            times = rows @ parameters
            found.append((float(((times.max(axis=1) - wanted) ** 2).sum()), parameters))
            largest = times.argmax(axis=1)
    return min(found, key=lambda each: each[0])


def _not_negative(matrix: Floats, wanted: Floats) -> Floats:
    """Least squares, with the most negative parameter held at 0 until none is."""
    norms = np.linalg.norm(matrix, axis=0)
    free = norms > 0
    while True:
        scaled = np.zeros(len(norms))
        scaled[free] = np.linalg.lstsq(matrix[:, free] / norms[free], wanted)[0]
        if scaled.min() >= 0:
            scaled[free] /= norms[free]
            return scaled
        free[scaled.argmin()] = False


def _model(found: Sequence[Floats], limits: list[int], eager_limit: int) -> LogGP | Pieces:
    L, o, more_gap, byte_overhead, more_byte_gap = np.array(found).T
    columns = L, o, o + more_gap, byte_overhead + more_byte_gap, byte_overhead
    L, o, g, G, byte_overhead = (
        tuple(float(f"{round(each, 9):.{_DIGITS}g}") for each in column) for column in columns
    )
    model = Pieces(tuple(limits), L, o, g, G, byte_overhead, eager_limit, unit="ns")
    return model if limits else model.piece(0)
