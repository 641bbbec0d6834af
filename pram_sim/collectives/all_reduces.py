"""The rival ways to give every rank the combination of all values."""

import operator
from collections.abc import Awaitable, Callable
from functools import partial
from typing import Any, TypeVar

import numpy as np

from pram_sim.collectives.member import Member, check_combining
from pram_sim.collectives.trees import distances
from pram_sim.errors import InputError
from pram_sim.kernel.awaiting import must_be_awaited
from pram_sim.machine.calls import TAG
from pram_sim.machine.payloads import UNSTATED
from pram_sim.machine.processor import Processor
from pram_sim.options import unknown

T = TypeVar("T")
Combine = Callable[[Any, Any], Any]

_DOUBLING, _RING, _RABENSEIFNER = "recursive-doubling", "ring", "rabenseifner"
ALGORITHMS = (_DOUBLING, _RING, _RABENSEIFNER, "auto")
_MOST_BYTES_WHOLE = 2048  # MPICH's threshold
_OPERATORS = (operator.add, operator.mul, operator.and_, operator.or_, operator.xor)
_COMMUTATIVE = (
    *_OPERATORS,
    *(np.add, np.multiply, np.minimum, np.maximum, np.fmin, np.fmax, np.gcd, np.lcm),
    *(np.bitwise_and, np.bitwise_or, np.bitwise_xor, np.logical_and, np.logical_or, np.logical_xor),
)


@must_be_awaited
async def all_reduce(
    cpu: Processor,
    value: T,
    combine: Callable[[T, T], T],
    *,
    size: int | None = UNSTATED,
    tasks: float = 0,
    algorithm: str | None = None,
    commutative: bool | None = None,
    tag: int = TAG,
) -> T:
    """At every rank, what `reduce` gives rank 0. `tasks` is for combining two whole values.

    The ring needs a commutative `combine`. numpy's own on numbers are known to be.
    """
    member = Member(cpu, size, tag)
    check_combining(combine, tasks)
    algorithm = _chosen(member, value, combine, algorithm)
    result: T
    if algorithm == _DOUBLING:
        with member.calling("all_reduce by recursive doubling"):
            doubling = partial(_doubling, member, combine, tasks)
            result = await _paired_up(member, value, combine, tasks, doubling)
            return result
    array = _array_to_cut(value, combine, algorithm, commutative)
    with member.calling(f"all_reduce of shape {array.shape} by {algorithm}"):
        cutter = _Cutter(member, array, combine, tasks)
        if algorithm == _RING:
            cells = await cutter.ring(array.reshape(-1))
        else:
            cells = await _paired_up(member, array.reshape(-1), combine, tasks, cutter.halving)
        result = cells.reshape(array.shape)
        return result


def _is_elementwise(combine: Combine) -> bool:
    if isinstance(combine, np.ufunc):
        return combine.signature is None
    return combine in _OPERATORS or getattr(combine, "is_elementwise", False)  # as MPI's are


def _chosen(member: Member, value: Any, combine: Combine, algorithm: str | None) -> str:
    if algorithm is None:
        algorithm = "auto" if member.size is None else _DOUBLING
    if algorithm not in ALGORITHMS:
        raise unknown("all_reduce algorithm", algorithm, ALGORITHMS)
    if algorithm != "auto":
        return algorithm
    may_cut = type(value) is np.ndarray and _is_elementwise(combine)
    if may_cut and value.size >= _power_of_two_within(member.ranks):
        return _RABENSEIFNER if member.weighed(value) > _MOST_BYTES_WHOLE else _DOUBLING
    return _DOUBLING


def _array_to_cut(
    value: Any, combine: Combine, algorithm: str, commutative: bool | None
) -> np.ndarray:
    if type(value) is not np.ndarray:
        raise InputError(
            f"{algorithm} cuts a numpy array, not a {type(value).__name__}: "
            f'give an array, or algorithm="{_DOUBLING}"'
        )
    if not _is_elementwise(combine):
        raise InputError(
            f"{algorithm} needs a combine that is known to be elementwise, not {combine!r}: "
            "give a ufunc such as np.add, or make one with np.frompyfunc"
        )
    if commutative is None:
        commutative = combine in _COMMUTATIVE and value.dtype.kind in "biufc"
    if algorithm == _RING and not commutative:
        raise InputError(
            "the ring combines out of rank order: give commutative=True if that does no harm, "
            f'or else algorithm="{_RABENSEIFNER}"'
        )
    return value


def _power_of_two_within(ranks: int) -> int:
    return 1 << (ranks.bit_length() - 1)


async def _paired_up(
    member: Member,
    value: Any,
    combine: Combine,
    tasks: float,
    butterfly: Callable[[Any, list[int]], Awaitable[Any]],
) -> Any:
    """The first ranks pair up, so that a power of two take part in the butterfly."""
    rank, width = member.rank, _power_of_two_within(member.ranks)
    pairs = member.ranks - width
    paired = rank < 2 * pairs
    if paired and rank % 2:
        await member.send(rank - 1, *member.packed(value))
        return await member.recv(rank - 1)
    if paired:
        theirs = await member.recv(rank + 1)
        await member.compute(tasks)
        value = combine(value, theirs)
    place = rank // 2 if paired else rank - pairs
    others = (place ^ distance for distance in distances(width))
    value = await butterfly(value, [other + min(other, pairs) for other in others])
    if paired:
        await member.send(rank + 1, *member.packed(value))
    return value


async def _doubling(
    member: Member, combine: Combine, tasks: float, value: Any, partners: list[int]
) -> Any:
    for partner in partners:
        theirs = await member.swap(partner, partner, *member.packed(value))
        if tasks:
            await member.compute(tasks)
        value = combine(value, theirs) if member.rank < partner else combine(theirs, value)
    return value


class _Cutter:
    """Passes pieces of an array, each at its share of the bytes and of the tasks.

    Pieces are not copied: none is written to, and each is used up before its owner returns.
    """

    def __init__(self, member: Member, array: np.ndarray, combine: Combine, tasks: float) -> None:
        self._member, self._combine, self._tasks = member, combine, tasks
        self._size, self._cells = member.weighed(array), max(array.size, 1)

    async def ring(self, cells: np.ndarray) -> Any:
        """Each piece goes round once to be combined, and once more to be made known."""
        rank, ranks = self._member.rank, self._member.ranks
        pieces = np.array_split(cells, ranks)
        for step in range(2 * (ranks - 1)):
            piece = await self._swap(rank + 1, rank - 1, pieces[(rank - step) % ranks])
            index = (rank - step - 1) % ranks
            pieces[index] = (
                await self._combined(piece, pieces[index]) if step < ranks - 1 else piece
            )
        return np.concatenate(pieces)

    async def halving(self, cells: np.ndarray, partners: list[int]) -> Any:
        """Rabenseifner's: partners share out what they hold, and then undo that in reverse."""
        rank = self._member.rank
        for partner in partners:
            low, high = cells[: len(cells) // 2], cells[len(cells) // 2 :]
            if rank < partner:
                cells = await self._combined(low, await self._swap(partner, partner, high))
            else:
                cells = await self._combined(await self._swap(partner, partner, low), high)
        for partner in reversed(partners):
            theirs = await self._swap(partner, partner, cells)
            cells = np.concatenate([cells, theirs] if rank < partner else [theirs, cells])
        return cells

    async def _swap(self, target: int, source: int, piece: np.ndarray) -> Any:
        size = -(-self._size * len(piece) // self._cells)
        return await self._member.swap(target, source, piece, size)

    async def _combined(self, left: np.ndarray, right: np.ndarray) -> Any:
        result = self._combine(left, right)
        await self._member.compute(self._tasks * len(left) / self._cells)
        return result
