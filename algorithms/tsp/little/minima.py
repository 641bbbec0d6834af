"""Two ways to find the extrema that a stage needs: the paper's sort, and plain doubling."""

from collections.abc import Callable, Coroutine
from dataclasses import dataclass
from typing import Any

import numpy as np

from algorithms.primitives.doubling import join_pairwise, same
from algorithms.primitives.sorting import sort
from algorithms.tsp.little.reduction import Extremum, Reduced, as_reduction, reduce
from pram_sim import Group, Shared, routine


@dataclass(frozen=True)
class Minima:
    """The last two work along the last axis, and `last_largest` gives a position."""

    reduce: Callable[[Group, Shared], Coroutine[Any, Any, Reduced]]
    second_least: Extremum
    last_largest: Extremum


def _numpy_second_least(rows: Any) -> Any:
    ordered = rows.copy()  # in row-major order, which sorts faster than np.sort's
    ordered.sort()
    return ordered[..., 1]


_as_least = routine(lambda rows: np.minimum.reduce(rows, -1))
_as_second_least = routine(_numpy_second_least)
_as_last_largest = routine(lambda keys: keys.shape[-1] - 1 - keys[..., ::-1].argmax(-1))


@_as_least
async def _least_by_sort(group: Group, rows: Shared) -> Shared:
    return await group.step("take minima", same, (await sort(group, rows)).values[..., 0])


@_as_second_least
async def _second_by_sort(group: Group, rows: Shared) -> Shared:
    return await group.step("take second minima", same, (await sort(group, rows)).values[..., 1])


@_as_last_largest
async def _largest_by_sort(group: Group, keys: Shared) -> Shared:
    return await group.step("take the maximum", same, (await sort(group, keys)).order[..., -1])


@_as_least
async def _least_by_tree(group: Group, rows: Shared) -> Shared:
    (least,) = await join_pairwise(
        group, "minima in pairs", lambda a, b: (np.minimum(a, b),), rows, dtypes=(float,)
    )
    return least


@_as_second_least
async def _second_by_tree(group: Group, rows: Shared) -> Shared:
    def two_least(a: Any, after_a: Any, b: Any, after_b: Any) -> tuple[Any, Any]:
        return np.minimum(a, b), np.minimum(np.maximum(a, b), np.minimum(after_a, after_b))

    none_yet = np.full(rows.shape[-1], np.inf)
    _, second = await join_pairwise(
        group, "second minima in pairs", two_least, rows, none_yet, dtypes=(float, float)
    )
    return second


@_as_last_largest
async def _largest_by_tree(group: Group, keys: Shared) -> Shared:
    def larger(a: Any, at_a: Any, b: Any, at_b: Any) -> tuple[Any, Any]:
        return np.maximum(a, b), np.where(a > b, at_a, at_b)

    _, position = await join_pairwise(
        group, "maxima in pairs", larger, keys, np.arange(keys.shape[-1]), dtypes=(float, int)
    )
    return position


@as_reduction
async def _reduce_by_sort(group: Group, matrix: Shared) -> Reduced:
    return await reduce(group, matrix, _least_by_sort)


@as_reduction
async def _reduce_by_tree(group: Group, matrix: Shared) -> Reduced:
    return await reduce(group, matrix, _least_by_tree)


MINIMA = {
    "sort": Minima(_reduce_by_sort, _second_by_sort, _largest_by_sort),
    "tree": Minima(_reduce_by_tree, _second_by_tree, _largest_by_tree),
}
