"""Runs of consecutive tasks, small enough to hold in the host's memory at once."""

import itertools
import math
from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]
Shape = tuple[int, ...]

BLOCK_TASKS = 1 << 18


class Block:
    """The tasks of a step from number `start` on, less those that `mask` switches off."""

    __slots__ = ("mask", "shape", "slices", "start")

    def __init__(self, shape: Shape, slices: tuple[slice, ...] = (), start: int = 0) -> None:
        self.shape, self.slices, self.start = shape, slices, start
        self.mask: Array | None = None

    def unmasked(self) -> "Block":
        return self if self.mask is None else Block(self.shape, self.slices, self.start)

    def cut(self, array: Array) -> Array:
        """This block's part of an array that broadcasts to the step's shape."""
        if not self.slices or not array.ndim:
            return array
        parts = zip(self.slices[-array.ndim :], array.shape, strict=True)
        return array[tuple(slice(None) if length == 1 else part for part, length in parts)]

    def keep(self, array: Array) -> Array:
        """Of an array already cut, the entries of the tasks that are switched on."""
        return array if self.mask is None else self.stretch(array)[self.mask]

    def stretch(self, array: Array) -> Array:
        return array if array.shape == self.shape else np.broadcast_to(array, self.shape)

    def each(self, kept: Array) -> Array:
        """An entry for each task that is switched on, in one row."""
        if self.mask is None:
            return self.stretch(kept).reshape(-1)
        return kept if kept.ndim else np.full(np.count_nonzero(self.mask), kept)

    def tasks(self) -> Array:
        """The numbers of the tasks that are switched on."""
        if self.mask is None:
            return np.arange(self.start, self.start + math.prod(self.shape))
        return np.flatnonzero(self.mask) + self.start


def blocks_of(shape: Shape, whole_rows: bool) -> Iterator[Block]:
    """Cover a step in order. With `whole_rows` the last axis is never split."""
    if len(shape) <= whole_rows or math.prod(shape) <= BLOCK_TASKS:
        yield Block(shape)
        return
    axis = 0
    while axis < len(shape) - 1 - whole_rows and math.prod(shape[axis + 1 :]) > BLOCK_TASKS:
        axis += 1
    inner = shape[axis + 1 :]
    rows = max(1, BLOCK_TASKS // math.prod(inner))
    start = 0
    for outer in itertools.product(*map(range, shape[:axis])):
        for low in range(0, shape[axis], rows):
            high = min(low + rows, shape[axis])
            slices = (*(slice(at, at + 1) for at in outer), slice(low, high))
            whole = tuple(slice(0, length) for length in inner)
            yield Block((*(1,) * axis, high - low, *inner), slices + whole, start)
            start += (high - low) * math.prod(inner)
