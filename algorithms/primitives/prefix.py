"""Prefix sums, and packing by them."""

from typing import Any

import numpy as np

from algorithms.primitives.arguments import require_array
from algorithms.primitives.doubling import Combine, joined_type, same, sum_type
from pram_sim import Group, Shared, routine


async def prefix_sums(group: Group, values: Shared, combine: Combine = np.add) -> Shared:
    """Running totals along the last axis, in at most 2⌊log n⌋ + 1 steps and 3n tasks.

    This is Brent and Kung's scheme, in which no two tasks meet at a cell. `combine` is any
    associative function.
    """
    require_array("prefix_sums", group, values)
    if combine is not np.add:
        return await _scan(group, values, combine, joined_type("prefix_sums", values, combine))
    # The rounding of fractions depends on the order of the additions, so they get no shortcut.
    exact = values.dtype.kind in "biu"
    return await (_whole_prefix_sums if exact else _prefix_sums)(group, values)


async def _prefix_sums(group: Group, values: Shared) -> Shared:
    return await _scan(group, values, np.add, sum_type(values))


async def _scan(group: Group, values: Shared, combine: Combine, dtype: Any) -> Shared:
    sums = group.zeros(values.shape, dtype, layout=values.layout)
    await group.step("prefix sums", same, values, out=sums)
    gaps = [1 << level for level in range(values.shape[-1].bit_length())]
    upward = [(2 * gap - 1, gap) for gap in gaps]
    downward = [(3 * gap - 1, gap) for gap in reversed(gaps)]
    for first, gap in upward + downward:
        right, left = sums[..., first :: 2 * gap], sums[..., first - gap : -gap : 2 * gap]
        await group.step("prefix sums", combine, left, right, out=right)
    return sums


_whole_prefix_sums = routine(lambda values: values.cumsum(-1, sum_type(values)))(_prefix_sums)


async def pack(group: Group, flags: Shared) -> list[Shared]:
    """The positions of the true flags, in row-major order, as an array for each axis."""
    require_array("pack", group, flags, axes=0)
    if not flags.size:
        return [group.zeros(0, int) for _ in flags.shape]
    if flags.dtype != bool:
        flags = await group.step("test flags", np.not_equal, flags, 0)
    count, *positions = await pack_into_slots(group, flags)
    end = count.item() + 1
    return [along[1:end] for along in positions]


def numpy_slots(flags: Any) -> tuple[Any, ...]:
    found = flags.nonzero()
    count = len(found[0])
    packed: list[Any] = [count]
    for along in found:
        packed.append(slots := np.zeros(flags.size + 1, int))
        slots[1 : count + 1] = along
    return tuple(packed)


@routine(numpy_slots)
async def pack_into_slots(group: Group, flags: Shared) -> tuple[Shared, ...]:
    """A true flag's running count, from 1, is the slot of its position."""
    slots = await _whole_prefix_sums(group, flags.reshape(-1))
    packed = [group.zeros(flags.size + 1, int) for _ in flags.shape]
    await group.step(
        "pack",
        lambda *position: position,
        *np.indices(flags.shape, sparse=True),
        out=tuple(along[slots.reshape(*flags.shape)] for along in packed),
        where=flags,
    )
    return await group.step("count", same, slots[-1]), *packed
