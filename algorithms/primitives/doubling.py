"""Doubling: joining m values in pairs, or spreading one to m places, in ⌈log m⌉ steps."""

from collections.abc import Callable
from typing import Any

import numpy as np

from algorithms.primitives.arguments import require_array
from pram_sim import Group, InputError, Shared, routine

Combine = Callable[[Any, Any], Any]
Merge = Callable[..., tuple[Any, ...]]


async def join_pairwise(
    group: Group, name: str, merge: Merge, *fields: Any, dtypes: tuple[Any, ...]
) -> tuple[Shared, ...]:
    """Join records along the last axis, neighbour with neighbour, until one is left.

    `merge(*left_fields, *right_fields)` gives the fields of the joined record. A field may be a
    constant array. The first must be shared, and sets the shape.
    """

    def join(alone: Any, *both: Any) -> tuple[Any, ...]:
        pairs = zip(both, merge(*both), strict=False)
        return tuple(np.where(alone, left, joined) for left, joined in pairs)

    *batch, width = fields[0].shape
    if not width:
        raise InputError(f"step {name!r} needs at least one value to join")
    while True:
        half = (width + 1) // 2
        shape = (*batch, half) if half > 1 else tuple(batch)
        joined = tuple(group.zeros(shape, dtype, layout=fields[0].layout) for dtype in dtypes)
        out = joined if half > 1 else tuple(each[..., None] for each in joined)
        lefts = [field[..., ::2] for field in fields]
        if width % 2:  # the last has no neighbour, and goes on as it is
            alone = np.arange(half) == half - 1
            rights = [field[..., np.arange(1, width + 1, 2) - alone] for field in fields]
            await group.step(name, join, alone, *lefts, *rights, out=out)
        else:
            await group.step(name, merge, *lefts, *(field[..., 1::2] for field in fields), out=out)
        if half == 1:
            return joined
        fields, width = joined, half


def _numpy_total(values: Any) -> Any:
    if values.dtype.kind not in "fc":
        return values.sum(-1, sum_type(values))
    # In the order of the steps, since rounding depends on it. Adding -0.0 changes no float.
    *batch, width = values.shape
    padded = -np.zeros((1 << (width - 1).bit_length(), *batch[::-1]), values.dtype)
    padded[:width] = values.T
    while len(padded) > 1:
        padded = padded[::2] + padded[1::2]
    return padded[0].T


async def total(group: Group, values: Shared, combine: Combine = np.add) -> Shared:
    """The values along the last axis, joined by doubling. `combine` must be associative."""
    require_array("total", group, values)
    if combine is np.add:
        return await _total(group, values)
    dtype = joined_type("total", values, combine)
    if not values.shape[-1] and getattr(combine, "identity", None) is not None:
        return group.array(combine.reduce(np.empty(values.shape, dtype), -1, dtype))  # type: ignore[attr-defined]
    (joined,) = await join_pairwise(
        group, "join in pairs", lambda a, b: (combine(a, b),), values, dtypes=(dtype,)
    )
    return joined


def joined_type(primitive: str, values: Shared, combine: Combine) -> Any:
    """The type that holds both the values and what `combine` makes of them."""
    if not callable(combine):
        raise InputError(f"{primitive} joins by a function such as np.minimum, not {combine!r}")
    none = np.empty(0, values.dtype)
    try:
        return np.result_type(none, combine(none, none))
    except Exception:  # the step will say what is wrong with it
        return values.dtype


@routine(_numpy_total)
async def _total(group: Group, values: Shared) -> Shared:
    if not values.shape[-1]:
        return group.zeros(values.shape[:-1], sum_type(values))
    dtype = sum_type(values)
    (sums,) = await join_pairwise(
        group, "add in pairs", lambda a, b: (np.add(a, b, dtype=dtype),), values, dtypes=(dtype,)
    )
    return sums


def sum_type(values: Any) -> Any:
    """Counts are added as 64-bit integers, whatever they were stored as."""
    kept = values.dtype.kind in "fc" or values.dtype == np.uint64
    return values.dtype if kept else np.dtype(np.int64)


async def spread(group: Group, values: Shared, shape: tuple[int, ...]) -> Shared:
    """`values` in a form that the tasks of a step of this shape may all read at once.

    With concurrent reads that is `values` itself. Without, it is a copy for each task.
    """
    if type(values) is not Shared or type(group) is not Group:
        require_array("spread", group, values, axes=0)
    if group.memory.concurrent_reads or values.shape == shape:
        return values
    return await _copies(group, values, shape)


@routine(lambda values, shape: np.broadcast_to(values, shape))
async def _copies(group: Group, values: Shared, shape: tuple[int, ...]) -> Shared:
    copies = group.zeros(shape, values.dtype, layout=values.layout)
    filled = [slice(length) for length in (1,) * (len(shape) - len(values.shape)) + values.shape]
    await group.step("spread", same, values, out=copies[*filled])
    for axis, length in enumerate(shape):
        while (done := filled[axis].stop) < length:
            more = min(done, length - done)
            source, target = filled.copy(), filled.copy()
            source[axis], target[axis] = slice(more), slice(done, done + more)
            await group.step("spread", same, copies[*source], out=copies[*target])
            filled[axis] = slice(done + more)
    return copies


def same(value: Any) -> Any:
    """The function of a step that copies."""
    return value
