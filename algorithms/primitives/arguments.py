"""Refusing the wrong kind of argument, which numpy would often take without a word."""

import numpy as np

from pram_sim import Group, InputError, Shared


def require_array(primitive: str, group: Group, values: Shared, *, axes: int = 1) -> None:
    """Data that are not in a shared array would reach every task for nothing."""
    if type(group) is not Group:
        raise InputError(f"{primitive} takes a group first, not a {type(group).__name__}")
    if type(values) is not Shared:
        hint = "its .values or .order" if hasattr(values, "order") else "group.array(values)"
        kind = type(values).__name__
        raise InputError(f"{primitive} takes a shared array, not a {kind}: pass {hint}")
    if len(values.shape) < axes:
        raise InputError(f"{primitive} works along the last axis, and this array has none")


def require_order(primitive: str, group: Group, order: Shared) -> None:
    require_array(primitive, group, order)
    positions = np.arange(order.shape[-1])
    if order.dtype.kind not in "iu" or (np.sort(order.peek()) != positions).any():
        raise InputError(
            f"{primitive} takes an order, which has each position once, and not the values: "
            "pass (await sort(group, values)).order"
        )
