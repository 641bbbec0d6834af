"""Reading a schedule in the binary form that LogGOPSim's txt2bin writes.

Blocks of one size are checked together, as the rows of an array.
"""

import struct
from collections import defaultdict
from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from pram_sim.errors import InputError
from pram_sim.goal.schedule import (
    WILDCARD,
    GoalSchedule,
    Numbers,
    Part,
    Table,
    assemble,
    check_rank_count,
)
from pram_sim.network.operation import ANY, CALC, RECV, SEND

_HEADER = struct.Struct("<QI2x")  # the highest CPU and NIC are found from the operations
_USED_UP = 2342
_TABLE_ORIGIN = 8
_COUNTS = struct.Struct("<II")  # a block's operations and roots
_WORD = np.dtype("<u4")
_OPERATION = np.dtype(
    [
        ("dependencies", _WORD),
        ("kind", "u1"),
        ("peer", _WORD),
        ("amount", "<u8"),
        ("tag", _WORD),
        ("cpu", "u1"),
        ("nic", "u1"),
        ("after", [("count", _WORD), ("first", _WORD)], (2,)),  # its end, then its start
    ]
)
_STRETCH = 2**19  # bytes checked at once: few enough for their arrays to stay in the cache
_SEND, _RECV, _CALC = 1, 2, 3
_KINDS = np.array([0, SEND, RECV, CALC])

Records = NDArray[np.void]


def read_binary(data: bytes, source: str) -> GoalSchedule:
    return _Reader(data, source).schedule()


class _Reader:
    def __init__(self, data: bytes, source: str) -> None:
        self._data, self._source = memoryview(data), source
        self._ranks = self._header()

    def schedule(self) -> GoalSchedule:
        return assemble(self._source, self._ranks, self._parts())

    def _parts(self) -> Iterator[Part]:
        alike: defaultdict[tuple[int, int, int], dict[int, int]] = defaultdict(dict)
        for rank, (start, end) in enumerate(self._table()):
            operations, roots = _COUNTS.unpack_from(self._data, start)
            alike[end - start, operations, roots][rank] = start
        for (size, operations, roots), starts in alike.items():
            ranks = list(starts)
            layout = self._layout(ranks[0], size, operations, roots)
            at_once = 1 + _STRETCH // size
            for first in range(0, len(ranks), at_once):
                some = ranks[first : first + at_once]
                joined = b"".join(self._data[starts[r] : starts[r] + size] for r in some)
                yield self._part(np.frombuffer(joined, layout), some)

    def _header(self) -> int:
        if len(self._data) < _HEADER.size:
            raise self._damage("the header", "the file ends within it")
        mark, ranks = _HEADER.unpack_from(self._data)
        if mark == _USED_UP:
            raise InputError(
                f"{self._source}: a run of LogGOPSim has used this binary schedule up. "
                "Make it again with txt2bin, or replay its text"
            )
        if not ranks or _HEADER.size + 16 * ranks > len(self._data):
            cause = f"{ranks:,} ranks cannot be right for a file of {len(self._data):,} bytes"
            raise self._damage("the header", cause)
        check_rank_count(ranks, self._source)
        return int(ranks)

    def _table(self) -> list[list[int]]:
        """Where each block starts and ends. They follow one another, so no byte is read twice."""
        table = np.frombuffer(self._data, "<u8", 2 * self._ranks, _HEADER.size).reshape(-1, 2)
        if (past := (table > len(self._data) - _TABLE_ORIGIN).any(axis=1)).any():
            raise self._damage(f"rank {past.argmax()}", "its block lies past the end of the file")
        spans = table.astype(np.int64) + _TABLE_ORIGIN
        order = np.argsort(spans[:, 0], kind="stable")
        starts, ends = spans[order].T
        expected = np.append(_HEADER.size + table.nbytes, ends[:-1])
        if (wrong := (starts != expected) | (ends - starts < _COUNTS.size)).any():
            cause = "its block is out of place in the table"
            raise self._damage(f"rank {order[wrong.argmax()]}", cause)
        listed: list[list[int]] = spans.tolist()
        return listed

    def _layout(self, rank: int, size: int, operations: int, roots: int) -> np.dtype[np.void]:
        words, odd = divmod(size - _COUNTS.size - operations * _OPERATION.itemsize, _WORD.itemsize)
        if odd or roots > min(words, operations):
            cause = f"{operations:,} operations and {roots:,} roots do not fit its {size:,} bytes"
            raise self._damage(f"rank {rank}", cause)
        return np.dtype(
            [
                ("counts", _WORD, (2,)),
                ("roots", _WORD, (roots,)),
                ("operations", _OPERATION, (operations,)),
                ("links", _WORD, (words - roots,)),
            ]
        )

    def _part(self, blocks: Records, ranks: list[int]) -> Part:
        operations = blocks["operations"]
        kind, peer = operations["kind"], operations["peer"]
        self._refuse((kind < _SEND) | (kind > _CALC), ranks, "it is no send, recv or calc")
        named = (kind == _SEND) | ((kind == _RECV) & (peer != WILDCARD))
        cause = f"its peer is not among ranks 0 to {self._ranks - 1}"
        self._refuse(named & (peer >= self._ranks), ranks, cause)
        events, waiters = self._checked_links(blocks, ranks)
        message, tag, length = kind != _CALC, operations["tag"], operations.shape[1]
        table = Table(
            rank=np.repeat(ranks, length),
            kind=_KINDS[kind].ravel(),
            amount=operations["amount"].ravel(),
            peer=np.where(named, peer.astype(np.int32), ANY).ravel(),
            tag=(np.where(tag == WILDCARD, ANY, tag.astype(np.int64)) * message).ravel(),
            cpu=operations["cpu"].ravel(),
            nic=(operations["nic"] * message).ravel(),
            line=np.tile(np.arange(length), len(ranks)),
        )
        return Part(table, events, waiters, b"")

    def _checked_links(self, blocks: Records, ranks: list[int]) -> tuple[Numbers, Numbers]:
        """Each link's event and waiter, once the links agree with the counts and the roots."""
        operations, links = blocks["operations"], blocks["links"]
        length, room = operations.shape[1], links.shape[1]
        count, first = (operations["after"][name].astype(np.int64) for name in ("count", "first"))
        outside = ((count > 0) & (first + count > room)).any(axis=2)
        self._refuse(outside, ranks, "its links lie outside the block")
        self._refuse(count.sum(axis=(1, 2)) != room, ranks, "its links are miscounted")
        self._refuse((links >= length).any(axis=1), ranks, "a link leads to no operation")
        row = np.arange(len(blocks))[:, None]
        shift = first.ravel() - (np.cumsum(count) - count.ravel())
        places = np.repeat(shift, count.ravel()) + np.arange(links.size)
        waiters = (links[row, places.reshape(links.shape)] + row * length).ravel()
        incoming = np.bincount(waiters, minlength=operations.size)
        stated = operations["dependencies"]
        cause = "its count of dependencies disagrees with the links"
        self._refuse(incoming.reshape(stated.shape) != stated, ranks, cause)
        roots, cause = np.sort(blocks["roots"]), "its roots disagree with the links"
        self._refuse((stated == 0).sum(axis=1) != roots.shape[1], ranks, cause)
        self._refuse(
            (np.nonzero(stated == 0)[1].reshape(roots.shape) != roots).any(1), ranks, cause
        )
        return np.repeat(np.arange(count.size), count.ravel()), waiters

    def _refuse(self, wrong: NDArray[np.bool_], ranks: list[int], cause: str) -> None:
        """Raise if a block is marked as wrong, or, with two axes, an operation."""
        if wrong.any():
            row, *operation = np.unravel_index(wrong.argmax(), wrong.shape)
            within = f", operation {operation[0]}" if operation else ""
            raise self._damage(f"rank {ranks[row]}{within}", cause)

    def _damage(self, place: str, cause: str) -> InputError:
        return InputError(
            f"{self._source}, {place}: {cause}; the binary schedule is damaged or cut short"
        )
