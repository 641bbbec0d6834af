"""Minima and maxima, read from the order that the sort found. All work along the last axis."""

from typing import Any

import numpy as np

from algorithms.primitives.arguments import require_order
from algorithms.primitives.doubling import join_pairwise, same
from algorithms.primitives.pairs import ballot_shape, vote_on_pairs
from pram_sim import Group, Shared
from pram_sim.options import whole_number


async def global_minimum(group: Group, order: Shared) -> Shared:
    """The position of the least value; of equal ones, the first."""
    require_order("global_minimum", group, order)
    return await group.step("take the minimum", same, order[..., 0])


async def global_maximum(group: Group, order: Shared) -> Shared:
    """The position of the largest value; of equal ones, the last."""
    require_order("global_maximum", group, order)
    return await group.step("take the maximum", same, order[..., -1])


async def local_minima(group: Group, order: Shared, radius: int = 1) -> Shared:
    """For each position, whether nothing within `radius` of it comes earlier in the order."""
    require_order("local_minima", group, order)
    whole_number("the radius", radius)

    def beaten(one: Any, other: Any, other_is_earlier: Any) -> tuple[Any, Any]:
        near = abs(one - other) <= radius
        return near & other_is_earlier, near & ~other_is_earlier

    ballots = group.zeros(ballot_shape(order), bool, layout=order.layout)
    await vote_on_pairs(group, "test pairs", beaten, order, ballots)
    failed = await _any_in_column(group, ballots)
    extreme = group.zeros(order.shape, bool, layout=order.layout)
    *rows, _ = np.indices(order.shape, sparse=True)
    await group.step("mark extrema", np.logical_not, failed, out=extreme[*rows, order])
    return extreme


async def local_maxima(group: Group, order: Shared, radius: int = 1) -> Shared:
    """For each position, whether nothing within `radius` of it comes later in the order."""
    require_order("local_maxima", group, order)
    return await local_minima(group, order[..., ::-1], radius)


async def _any_in_column(group: Group, ballots: Shared) -> Shared:
    *batch, rows, n = ballots.shape
    if rows and not group.memory.concurrent_writes:
        (joined,) = await join_pairwise(
            group, "join tests", lambda a, b: (a | b,), ballots.T, dtypes=(bool,)
        )
        return joined
    joined = group.zeros((*batch, n), bool, layout=ballots.layout)
    await group.step("join tests", same, True, out=joined[..., None, :], where=ballots)
    return joined
