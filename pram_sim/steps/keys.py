"""Keys under which what was measured of a step can be found again."""

from collections.abc import Hashable
from typing import Any, Generic, TypeVar

import numpy as np

from pram_sim.steps.view import Home, Indexed, View, read

T = TypeVar("T")

_MOST_INDICES = 2048  # longer lists of indices hardly ever come twice


def layout_of(view: View, home: Home) -> Hashable:
    """All that decides which processors' cells a group's tasks meet in a view."""
    place = None if view.home == home else (view.home.first - home.first, view.home.size)
    key = view.form(), place
    return (key, *map(contents_of, view.indices)) if isinstance(view, Indexed) else key


def contents_of(index: View | np.ndarray[Any, Any] | None) -> Hashable:
    """The values of an index or a mask, which decide a step's traffic as a layout does."""
    if index is None:
        return None
    # An index that is itself indexed may be out of range where the mask is off.
    if index.size > _MOST_INDICES or isinstance(index, Indexed):
        return object()  # equal to no other key
    values = read(index)
    return values.shape, values.dtype.char, values.tobytes()


class Memo(Generic[T]):
    """A cache that starts afresh when the weights of its entries fill its room."""

    def __init__(self, room: int) -> None:
        self._room = self._left = room
        self._entries: dict[Hashable, T] = {}
        self.get = self._entries.get

    def put(self, key: Hashable, value: T, weight: int = 1) -> None:
        if weight > self._left:
            self._entries.clear()
            self._left = self._room
        if weight <= self._room:
            self._entries[key] = value
            self._left -= weight
