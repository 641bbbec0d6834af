"""One rank's value to all."""

from typing import Any, NamedTuple

import numpy as np

from pram_sim.collectives.member import Member
from pram_sim.collectives.trees import binomial_tree, distances, earliest_tree
from pram_sim.errors import InputError
from pram_sim.kernel.awaiting import must_be_awaited
from pram_sim.machine.calls import TAG
from pram_sim.machine.payloads import UNSTATED
from pram_sim.machine.processor import Processor
from pram_sim.options import amount, unknown

ALGORITHMS = ("binomial", "scatter-all-gather", "auto")
_LEAST_BYTES_CUT, _LEAST_RANKS_CUT = 12_288, 8  # MPICH's thresholds


class _Cut(NamedTuple):
    """An array that travels in pieces. Messages refer to it whole, and pay for their pieces."""

    array: np.ndarray
    size: int


@must_be_awaited
async def broadcast(
    cpu: Processor,
    value: Any = None,
    *,
    root: int = 0,
    size: int | None = UNSTATED,
    algorithm: str | None = None,
    tag: int = TAG,
) -> Any:
    """The root's value, sent down a binomial tree with the largest subtree first.

    An array may instead be scattered down that tree and then gathered by all. The root chooses,
    and the others learn its choice from their first message.
    """
    member = Member(cpu, size, tag)
    root = member.root(root)
    if algorithm is not None and algorithm not in ALGORITHMS:
        raise unknown("broadcast algorithm", algorithm, ALGORITHMS)
    parent, children = binomial_tree(cpu.rank, cpu.size, root)
    with member.calling(f"broadcast from root {root}"):
        if parent is not None:
            value = await member.recv(parent)
        elif _is_to_be_cut(member, value, algorithm):
            await _pass_pieces(member, _Cut(*member.packed(value)), root, children)
            return value
        if type(value) is _Cut:
            await _pass_pieces(member, value, root, children)
            return member.packed(value.array)[0]
        for child in reversed(children):
            await member.send(child, *member.packed(value))
        return value


@must_be_awaited
async def optimal_broadcast(
    cpu: Processor,
    value: Any = None,
    *,
    L: float,
    o: float,
    g: float,
    root: int = 0,
    size: int | None = UNSTATED,
    tag: int = TAG,
) -> Any:
    """The root's value, sent down the tree that is fastest under LogP with these parameters."""
    member = Member(cpu, size, tag)
    L, o, g, root = amount("L", L), amount("o", o), amount("g", g), member.root(root)
    parents, children = earliest_tree(cpu.size, L + 2 * o, max(o, g))
    place = (cpu.rank - root) % cpu.size
    with member.calling(f"optimal_broadcast from root {root}"):
        if place:
            value = await member.recv((parents[place] + root) % cpu.size)
        for child in children[place]:
            await member.send((child + root) % cpu.size, *member.packed(value))
        return value


def _is_to_be_cut(member: Member, value: Any, algorithm: str | None) -> bool:
    is_array = type(value) is np.ndarray
    if algorithm == "scatter-all-gather":
        if not is_array:
            raise InputError(
                f"scatter-all-gather cuts a numpy array, not a {type(value).__name__}: "
                'give an array, or algorithm="binomial"'
            )
        return True
    by_size = algorithm == "auto" or (algorithm is None and member.size is None)
    may_cut = by_size and is_array and member.ranks >= _LEAST_RANKS_CUT
    return may_cut and member.weighed(value) >= _LEAST_BYTES_CUT


async def _pass_pieces(member: Member, cut: _Cut, root: int, children: list[int]) -> None:
    rank, ranks = member.rank, member.ranks

    def size_of(first: int, pieces: int) -> int:
        return cut.size * (first + pieces) // ranks - cut.size * first // ranks

    for child in reversed(children):
        first = (child - root) % ranks
        await member.send(child, cut, size_of(first, min(first & -first, ranks - first)))
    for distance in distances(ranks):
        size = size_of((rank - root) % ranks, min(distance, ranks - distance))
        await member.swap(rank - distance, rank + distance, None, size)
