"""Which zero a stage takes, when several have the largest degree."""

from collections.abc import Awaitable, Callable
from typing import Any

import numpy as np

from algorithms.tsp.little.minima import Minima
from algorithms.tsp.little.subproblem import Zeros
from pram_sim import Group

TieRule = Callable[[Group, Zeros, int, Minima], Awaitable[int]]
"""From the zeros and the row where the last arc ends, the number of the zero to take."""

_ABOVE_ANY_DEGREE = 2.0**51


async def last(group: Group, zeros: Zeros, next_row: int, minima: Minima) -> int:
    return int((await minima.last_largest(group, zeros.degrees)).item())


async def first(group: Group, zeros: Zeros, next_row: int, minima: Minima) -> int:
    from_the_end = await minima.last_largest(group, zeros.degrees[::-1])
    return len(zeros.degrees) - 1 - int(from_the_end.item())


async def chain(group: Group, zeros: Zeros, next_row: int, minima: Minima) -> int:
    """The first that goes on from the last arc; if there is none, the first."""
    keys = await group.step("favour the chain", _favoured, zeros.degrees, zeros.rows, next_row)
    return await first(group, Zeros(zeros.rows, zeros.columns, keys), next_row, minima)


def _favoured(degree: Any, row: Any, next_row: int) -> Any:
    # Degrees are whole, so a half breaks ties and nothing else.
    return np.minimum(degree, _ABOVE_ANY_DEGREE) + 0.5 * (row == next_row)


TIES: dict[str, TieRule] = {"chain": chain, "first": first, "last": last}
