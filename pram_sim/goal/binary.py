"""Reading a schedule in the binary form that LogGOPSim's txt2bin writes.

Blocks of one size are checked together, as the rows of an array, and only those that differ in
more than their peers become statements.
"""

import struct
from collections import defaultdict
from collections.abc import Iterator
from itertools import compress, islice, repeat

import numpy as np
from numpy.typing import NDArray

from pram_sim.errors import InputError
from pram_sim.goal.schedule import (
    ANY_PEER,
    NO_LINE,
    WILDCARD,
    Block,
    GoalSchedule,
    RankProgram,
    Statement,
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
_SEND, _RECV, _CALC = 1, 2, 3
_KINDS = np.array([0, SEND, RECV, CALC])

Records = NDArray[np.void]


def read_binary(data: bytes, source: str) -> GoalSchedule:
    return _Reader(data, source).schedule()


class _Reader:
    def __init__(self, data: bytes, source: str) -> None:
        self._data, self._source = memoryview(data), source
        self._ranks = self._header()
        self._cpus = self._nics = 1
        self._irequires = False

    def schedule(self) -> GoalSchedule:
        alike: defaultdict[tuple[int, int, int], dict[int, int]] = defaultdict(dict)
        for rank, (start, end) in enumerate(self._table()):
            operations, roots = _COUNTS.unpack_from(self._data, start)
            alike[end - start, operations, roots][rank] = start
        programs: dict[int, RankProgram] = {}
        for (size, operations, roots), starts in alike.items():
            ranks = list(starts)
            layout = self._layout(ranks[0], size, operations, roots)
            joined = bytearray().join(self._data[at : at + size] for at in starts.values())
            found = self._programs(np.frombuffer(joined, layout), ranks)
            programs.update(zip(ranks, found, strict=True))
        in_order = dict(sorted(programs.items()))
        return GoalSchedule(
            self._source, self._ranks, self._cpus, self._nics, self._irequires, in_order
        )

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

    def _programs(self, blocks: Records, ranks: list[int]) -> Iterator[RankProgram]:
        operations = blocks["operations"]
        kind, peer = operations["kind"], operations["peer"]
        self._refuse((kind < _SEND) | (kind > _CALC), ranks, "it is no send, recv or calc")
        named = (kind == _SEND) | ((kind == _RECV) & (peer != WILDCARD))
        cause = f"its peer is not among ranks 0 to {self._ranks - 1}"
        self._refuse(named & (peer >= self._ranks), ranks, cause)
        peers = iter(peer[named].tolist())
        peer[...] = named  # what is left is the same for ranks that act alike
        first_alike: dict[bytes, int] = {}
        shapes = blocks.view(f"V{blocks.itemsize}").tolist()
        models = [first_alike.setdefault(shape, row) for row, shape in enumerate(shapes)]
        rows = list(first_alike.values())
        del first_alike, shapes
        built = self._blocks(blocks[rows], [ranks[row] for row in rows])
        block_of = dict(zip(rows, built, strict=True))
        for row, count in zip(models, named.sum(axis=1).tolist(), strict=True):
            yield RankProgram(block_of[row], (*islice(peers, count), ANY), NO_LINE)

    def _blocks(self, blocks: Records, ranks: list[int]) -> Iterator[Block]:
        operations = blocks["operations"]
        links = self._checked_links(blocks, ranks)
        counts = operations["after"]["count"]
        ends = np.cumsum(counts, dtype=np.int64).tolist()
        dependents = [links[start:end] for start, end in zip([0, *ends], ends, strict=False)]
        message = operations["kind"] != _CALC
        tag, nic = operations["tag"].astype(np.int64) * message, operations["nic"] * message
        slot = np.cumsum(operations["peer"], axis=1, dtype=np.int64) - 1
        self._cpus = max(self._cpus, 1 + int(operations["cpu"].max(initial=0)))
        self._nics = max(self._nics, 1 + int(nic.max(initial=0)))
        self._irequires |= bool(counts[..., 1].any())
        fields = (
            _KINDS[operations["kind"]],
            operations["amount"],
            np.where(tag == WILDCARD, ANY, tag),
            np.where(operations["peer"], slot, ANY_PEER),
            operations["cpu"],
            nic,
        )
        length = operations.shape[1]
        statements = map(
            Statement,
            *(field.ravel().tolist() for field in fields),
            repeat(None),
            [*range(length)] * len(blocks),
            dependents[1::2],
            dependents[::2],
        )
        for unmet in operations["dependencies"]:
            own = tuple(islice(statements, length))
            yield Block(own, tuple(unmet.tolist()), tuple(compress(own, (unmet == 0).tolist())))

    def _checked_links(self, blocks: Records, ranks: list[int]) -> tuple[int, ...]:
        """The dependents of each operation in turn, once they agree with its counts and roots."""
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
        dependents = links[row, places.reshape(links.shape)]
        incoming = np.bincount((dependents + row * length).ravel(), minlength=operations.size)
        stated = operations["dependencies"]
        cause = "its count of dependencies disagrees with the links"
        self._refuse(incoming.reshape(stated.shape) != stated, ranks, cause)
        roots, cause = np.sort(blocks["roots"]), "its roots disagree with the links"
        self._refuse((stated == 0).sum(axis=1) != roots.shape[1], ranks, cause)
        self._refuse(
            (np.nonzero(stated == 0)[1].reshape(roots.shape) != roots).any(1), ranks, cause
        )
        return tuple(dependents.ravel().tolist())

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
