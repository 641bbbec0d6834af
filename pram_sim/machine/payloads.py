"""Measuring and copying what a message carries."""

import copy
import pickle
from itertools import islice
from typing import Any

import numpy as np

from pram_sim.errors import InputError
from pram_sim.kernel.loop import Kernel

LARGE = 1024  # bytes
_FEW = 8  # items of a container that a glance takes in
SCALARS = frozenset({type(None), bool, int, float})
_STRINGS = (str, bytes, bytearray)
_CONTAINERS = (tuple, list, dict, set, frozenset)


class _Unstated(int):
    """The default size, told apart from an 8 that the user gave."""


UNSTATED: int = _Unstated(8)


def measured(payload: Any) -> tuple[Any, int]:
    """A copy, and its size: the bytes of an array or buffer, or else of its pickle."""
    try:
        if isinstance(payload, np.ndarray | np.generic):
            if not payload.dtype.hasobject:
                return payload.copy(), payload.nbytes
        elif isinstance(payload, memoryview):
            return np.array(payload).data, payload.nbytes
        elif (size := _buffer_size(payload)) is not None:
            return copy.deepcopy(payload), size
        pickled = pickle.dumps(payload, protocol=5)
        return pickle.loads(pickled), len(pickled)
    except (pickle.PickleError, TypeError, AttributeError, ValueError) as error:
        raise InputError(
            f"size=None cannot measure and copy this {type(payload).__name__} ({error}): "
            "give its size in bytes"
        ) from None


def warn_if_large(payload: Any, kernel: Kernel) -> None:
    """For a payload whose size is not stated."""
    if rough_size(payload) > LARGE:
        kernel.warn(
            f"a payload of more than {LARGE:,} bytes is priced as 8, since it has no size: "
            "give size=None to measure it, or size= its bytes"
        )


def rough_size(payload: Any, depth: int = 3) -> int:
    """About the bytes of a payload, in a time that does not grow with them."""
    if type(payload) in SCALARS:
        return 8
    if isinstance(payload, _STRINGS):
        return len(payload)
    if isinstance(payload, _CONTAINERS):
        size = 8 * len(payload)
        if depth:
            items = payload.values() if isinstance(payload, dict) else payload
            for item in items if size <= 8 * _FEW else islice(items, _FEW):
                if type(item) not in SCALARS:
                    size += rough_size(item, depth - 1)
        return size
    if isinstance(nbytes := getattr(payload, "nbytes", None), int):
        return nbytes
    if isinstance(fields := getattr(payload, "__dict__", None), dict):
        return rough_size(fields, depth)
    return _buffer_size(payload) or 8


def own_array(payload: Any) -> Any:
    """A copy if it is an array that can be written to; otherwise itself."""
    if isinstance(payload, np.ndarray):
        return payload.copy("K") if payload.flags.writeable else payload
    return payload.copy() if type(payload) is bytearray else payload


def unshared(value: Any, depth: int = 4) -> Any:
    """As `own_array`, and with the plain containers round such arrays copied too."""
    kind = type(value)
    if depth and kind in (tuple, list):
        if SCALARS.issuperset(map(type, value)):
            return kind(value)
        return kind([unshared(item, depth - 1) for item in value])
    if depth and kind is dict:
        return {key: unshared(item, depth - 1) for key, item in value.items()}
    return set(value) if kind is set else own_array(value)


def _buffer_size(payload: Any) -> int | None:
    try:
        return memoryview(payload).nbytes
    except (TypeError, ValueError):
        return None
