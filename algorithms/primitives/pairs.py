"""Testing all pairs of n values at once, each pair in one task.

Task (d, i) pairs position i with the one d + 1 places on, round the end. So n·⌊n/2⌋ tasks meet
every pair: n(n − 1)/2 for odd n, and n²/2 for even n, where the last row meets its pairs twice.
"""

import functools
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from algorithms.primitives.doubling import spread
from pram_sim import Group, Shared


def ballot_shape(values: Shared) -> tuple[int, ...]:
    """The shape that holds, in each position's column, a cell for each task that meets it."""
    *batch, n = values.shape
    return (*batch, n // 2 * 2, n)


async def vote_on_pairs(
    group: Group,
    name: str,
    vote: Callable[..., tuple[Any, Any]],
    values: Shared,
    ballots: Shared,
    combine: np.ufunc | None = None,
) -> None:
    """For each pair, write `vote(one, other, other_is_earlier)` into the columns of the two."""
    n = values.shape[-1]
    half = n // 2
    if not half:
        return
    rows = (await spread(group, values[..., None, :], ballots.shape)).broadcast_to(ballots.shape)

    def once(one: Any, other: Any, wraps: Any, twice: Any) -> tuple[Any, Any]:
        counts = ~(wraps & twice)
        for_one, for_other = vote(one, other, wraps)
        return for_one & counts, for_other & counts

    await group.step(
        name,
        once,
        rows[..., :half, :],
        rows[..., half:, :].rotated(),
        *_geometry(n),
        out=(ballots[..., :half, :], ballots[..., half:, :].rotated()),
        combine=combine,
    )


@functools.lru_cache(maxsize=16)
def _geometry(n: int) -> tuple[Any, Any]:
    """For each task, whether its partner lies round the end; and which row meets pairs twice."""
    wraps = sliding_window_view(np.arange(2 * n) >= n, n)[1 : n // 2 + 1]
    return wraps, (2 * np.arange(1, n // 2 + 1) == n)[:, None]
