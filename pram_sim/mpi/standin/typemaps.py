"""Where in memory the bytes of a datatype lie, and copying them out and in."""

import itertools
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

Offsets = NDArray[np.int64]
Signature = tuple[tuple[np.dtype[Any], int], ...]
_WIDEST_WORD = 8


@dataclass(frozen=True, eq=False)
class TypeMap:
    """Blocks of bytes, in the order in which they travel."""

    starts: Offsets
    lengths: Offsets
    signature: Signature
    """Runs of basic types. The elements are these, repeated as often as the size takes."""
    lb: int
    extent: int
    is_resized: bool = False

    @cached_property
    def size(self) -> int:
        return int(self.lengths.sum())

    @cached_property
    def span(self) -> tuple[int, int]:
        """The first byte, and the one after the last."""
        return (
            (int(self.starts.min()), int((self.starts + self.lengths).max()))
            if self.size
            else (0, 0)
        )

    @cached_property
    def is_dense(self) -> bool:
        return len(self.starts) == 1 and self.starts[0] == 0 and self.size == self.extent

    @cached_property
    def basic(self) -> np.dtype[Any] | None:
        """The type of all the elements, if they have just one."""
        return self.signature[0][0] if len(self.signature) == 1 else None

    def elements_in(self, size: int) -> int | None:
        """How many basic elements fill so many bytes; None if the last is cut."""
        periods, rest = divmod(size, _bytes_in(self.signature) or 1)
        elements = periods * sum(count for _, count in self.signature)
        for dtype, count in self.signature:
            taken = min(count, rest // dtype.itemsize)
            elements, rest = elements + taken, rest - taken * dtype.itemsize
            if taken < count:
                break
        return None if rest else elements

    def reach(self, count: int) -> tuple[int, int]:
        """The span of so many items in a row."""
        if not count or not self.size:
            return 0, 0
        last = (count - 1) * self.extent
        return self.span[0] + min(last, 0), self.span[1] + max(last, 0)

    def pack(self, memory: memoryview, offset: int, count: int) -> bytes:
        if self.is_dense:
            return memory[offset : offset + count * self.size].tobytes()
        words, index = self._words(memory, offset, count)
        return words[index].tobytes()

    def unpack(self, data: bytes, memory: memoryview, offset: int) -> None:
        """Fill as much as `data` does."""
        if not data:
            return
        if self.is_dense:
            memory[offset : offset + len(data)] = data
            return
        words, index = self._words(memory, offset, -(-len(data) // self.size), len(data))
        words[index[: len(data) // words.itemsize]] = np.frombuffer(data, words.dtype)

    def _words(
        self, memory: memoryview, offset: int, count: int, size: int = 0
    ) -> tuple[NDArray[Any], Offsets]:
        """The memory in the widest words that fit, and which of them the items cover."""
        width, index = self._word, self._index
        if offset % width or size % width:
            width, index = 1, spread(self.starts, self.lengths, 1)
        if count != 1:
            index = (np.arange(count)[:, None] * (self.extent // width) + index).ravel()
        return np.frombuffer(memory, f"u{width}", len(memory) // width), index + offset // width

    @cached_property
    def _word(self) -> int:
        return int(np.gcd.reduce(np.r_[self.starts, self.lengths, self.extent, _WIDEST_WORD]))

    @cached_property
    def _index(self) -> Offsets:
        return spread(self.starts // self._word, self.lengths // self._word, 1)


def spread(starts: Offsets, counts: Offsets, step: int) -> Offsets:
    """From each start, its count of offsets a step apart."""
    within = np.arange(counts.sum()) - np.repeat(counts.cumsum() - counts, counts)
    offsets: Offsets = np.repeat(starts, counts) + within * step
    return offsets


def basic_map(dtype: np.dtype[Any]) -> TypeMap:
    return TypeMap(np.array([0]), np.array([dtype.itemsize]), ((dtype, 1),), 0, dtype.itemsize)


def placed(item: TypeMap, offsets: Offsets, counts: Offsets) -> TypeMap:
    """At each offset in bytes, its count of items in a row."""
    offsets, counts = offsets[counts > 0], counts[counts > 0]
    if not len(offsets):
        return TypeMap(offsets, counts, item.signature, 0, 0)
    if item.is_dense:
        starts, lengths = offsets, counts * item.size
    else:
        origins = spread(offsets, counts, item.extent)
        starts, lengths = (
            (origins[:, None] + item.starts).ravel(),
            np.tile(item.lengths, len(origins)),
        )
    ends = np.r_[offsets, offsets + (counts - 1) * item.extent]
    extent = int(ends.max() - ends.min()) + item.extent
    return TypeMap(
        *_merged(starts, lengths),
        item.signature,
        int(ends.min()) + item.lb,
        extent,
        item.is_resized,
    )


def joined(parts: Sequence[TypeMap]) -> TypeMap:
    """The members of a struct, padded as a C compiler would."""
    parts = [part for part in parts if part.size or part.is_resized]
    if not parts:
        return TypeMap(np.zeros(0, np.int64), np.zeros(0, np.int64), (), 0, 0)
    lb = min(part.lb for part in parts)
    extent = max(part.lb + part.extent for part in parts) - lb
    runs = [run for part in parts for run in _runs_of(part)]
    is_resized = any(part.is_resized for part in parts)
    if not is_resized:
        extent += -extent % max(dtype.alignment for dtype, _ in runs)
    grouped = itertools.groupby(runs, key=lambda run: run[0])
    signature = tuple((dtype, sum(count for _, count in alike)) for dtype, alike in grouped)
    starts = np.concatenate([part.starts for part in parts])
    lengths = np.concatenate([part.lengths for part in parts])
    return TypeMap(*_merged(starts, lengths), signature, lb, extent, is_resized)


def _runs_of(part: TypeMap) -> Signature:
    if part.basic is not None:
        return ((part.basic, part.size // part.basic.itemsize),)
    return part.signature * (part.size // (_bytes_in(part.signature) or 1))


def _bytes_in(signature: Signature) -> int:
    return sum(dtype.itemsize * count for dtype, count in signature)


def _merged(starts: Offsets, lengths: Offsets) -> tuple[Offsets, Offsets]:
    if len(starts) < 2:
        return starts, lengths
    firsts = np.flatnonzero(np.r_[True, starts[1:] != (starts + lengths)[:-1]])
    return starts[firsts], np.add.reduceat(lengths, firsts)
