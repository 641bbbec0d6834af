"""The first part of a stage: take its minimum off each row, and then off each column."""

import sys
from collections.abc import Callable, Coroutine
from typing import Any

import numpy as np

from algorithms.primitives.doubling import spread, total
from pram_sim import Group, Shared, routine

Extremum = Callable[[Group, Shared], Coroutine[Any, Any, Shared]]
Reduced = tuple[Shared, Shared, Shared, Shared]
"""The reduced matrix, what came off its rows and off its columns, and the total of that."""


async def reduce(group: Group, matrix: Shared, least: Extremum) -> Reduced:
    of_rows = await least(group, matrix)
    beside = await spread(group, of_rows[:, None], matrix.shape)
    matrix = await group.step("subtract row minima", _subtract, matrix, beside)

    of_columns = await least(group, matrix.T)
    below = await spread(group, of_columns, matrix.shape)
    matrix = await group.step("subtract column minima", _subtract, matrix, below)

    taken = await total(group, await group.step("add in pairs", np.add, of_rows, of_columns))
    return matrix, of_rows, of_columns, taken


def _subtract(entry: Any, least: Any, largest: float = sys.float_info.max) -> Any:
    return entry - np.minimum(least, largest)  # ∞ − ∞ would not be a number


def _numpy_reduce(matrix: Any) -> tuple[Any, ...]:
    of_rows = np.minimum.reduce(matrix, 1)
    matrix = _subtract(matrix, of_rows[:, None])
    of_columns = np.minimum.reduce(matrix, 0)
    taken = np.add.reduce(of_rows + of_columns)  # whole numbers add up exactly in any order
    return _subtract(matrix, of_columns), of_rows, of_columns, taken


as_reduction = routine(_numpy_reduce)
