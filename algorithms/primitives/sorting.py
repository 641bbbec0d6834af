"""The counting sort by a comparison matrix."""

from typing import Any, NamedTuple

import numpy as np

from algorithms.primitives.arguments import require_array
from algorithms.primitives.doubling import total
from algorithms.primitives.pairs import ballot_shape, vote_on_pairs
from pram_sim import Group, InputError, Shared, routine


class Sorted(NamedTuple):
    """What `sort` gives."""

    values: Shared
    """The values, from the least up."""
    order: Shared
    """For each rank in the sorted order, the position that its value came from."""
    ranks: Shared
    """For each position, the rank of its value."""


async def sort(group: Group, values: Shared) -> Sorted:
    """Sort along the last axis, all rows at once. It is stable."""
    require_array("sort", group, values)
    if values.dtype.kind == "c":
        raise InputError("sort takes real numbers: complex ones have no order")
    ranks = await rank(group, values)
    ordered = group.zeros(values.shape, values.dtype, layout=values.layout)
    order = group.zeros(values.shape, int, layout=values.layout)
    *rows, positions = np.indices(values.shape, sparse=True)
    await group.step(
        "place by rank",
        lambda value, position: (_comparable(value), position),
        values,
        positions,
        out=(ordered[*rows, ranks], order[*rows, ranks]),
    )
    return Sorted(ordered, order, ranks)


@routine(lambda values: _comparable(values).argsort(-1, kind="stable").argsort(-1))
async def rank(group: Group, values: Shared) -> Shared:
    """For each value, how many come before it: the smaller ones, and the equal ones to its left."""
    shape = ballot_shape(values)
    if group.memory.writes == "sum":  # the memory itself counts
        ranks = group.zeros(values.shape, int, layout=values.layout)
        ballots = ranks[..., None, :].broadcast_to(shape)
        await vote_on_pairs(group, "compare pairs", _comes_later, values, ballots, np.add)
        return ranks
    ballots = group.zeros(shape, bool, layout=values.layout)
    await vote_on_pairs(group, "compare pairs", _comes_later, values, ballots)
    return await total(group, ballots.T)


def _comparable(values: Any) -> Any:
    if np.count_nonzero(values != values):
        raise InputError("NaN has no place in an order, so it cannot be sorted")
    return values


def _comes_later(one: Any, other: Any, other_is_earlier: Any) -> tuple[Any, Any]:
    later = (one > other) | ((one == other) & other_is_earlier)
    return later, ~later
