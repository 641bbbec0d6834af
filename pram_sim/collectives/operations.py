"""Collective operations for actors, on any number of ranks.

Every rank must call the same collectives in the same order. `size` is the bytes of one value,
or None to measure each.
"""

from collections.abc import Callable
from typing import Any, TypeVar, cast

from pram_sim.collectives.member import Member
from pram_sim.collectives.trees import binomial_tree, earliest_tree, place_of
from pram_sim.errors import InputError
from pram_sim.machine.payloads import UNSTATED
from pram_sim.machine.processor import Processor
from pram_sim.options import amount

T = TypeVar("T")

TAG = 2**31 - 1
"""The tag of their messages, unless another is given. It tells only collectives apart."""


async def broadcast(
    cpu: Processor, value: Any = None, *, root: int = 0, size: int | None = UNSTATED, tag: int = TAG
) -> Any:
    """The root's value, sent down a binomial tree with the largest subtree first."""
    member = Member(cpu, size, tag)
    parent, children = binomial_tree(cpu, root)
    return await _pass_down(member, value, parent, children[::-1])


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
    L, o, g = amount("L", L), amount("o", o), amount("g", g)
    parents, children = earliest_tree(cpu.size, L + 2 * o, max(o, g))
    place = place_of(cpu, root)
    parent = (parents[place] + root) % cpu.size if place else None
    below = [(child + root) % cpu.size for child in children[place]]
    return await _pass_down(member, value, parent, below)


async def reduce(
    cpu: Processor,
    value: T,
    combine: Callable[[T, T], T],
    *,
    root: int = 0,
    size: int | None = UNSTATED,
    tasks: float = 0,
    tag: int = TAG,
) -> T | None:
    """At the root, all values combined up a binomial tree; elsewhere None.

    `combine` must be associative. It gets the values in the order of the ranks, and each message
    that a rank takes in costs it `tasks` tasks.
    """
    member = Member(cpu, size, tag)
    _check_combining(combine, tasks)
    parent, children = binomial_tree(cpu, root)
    parts = [value]  # a subtree that wraps round has a second, for its ranks from 0 on
    for child in children:
        first, *rest = await member.recv(child)
        if tasks:
            await cpu.compute(tasks)
        if child == 0:
            parts.append(first)
        else:
            parts[-1:] = [combine(parts[-1], first), *rest]
    if parent is None:
        return combine(parts[1], parts[0]) if root else parts[0]
    await member.send(parent, *parts)
    return None


async def all_reduce(
    cpu: Processor,
    value: T,
    combine: Callable[[T, T], T],
    *,
    size: int | None = UNSTATED,
    tasks: float = 0,
    tag: int = TAG,
) -> T:
    """At every rank, what `reduce` gives rank 0, by recursive doubling.

    The first ranks pair up, so that a power of two take part in the doubling.
    """
    member = Member(cpu, size, tag)
    _check_combining(combine, tasks)
    rank, rounds = cpu.rank, cpu.size.bit_length() - 1
    pairs = cpu.size - 2**rounds
    paired = rank < 2 * pairs
    if paired and rank % 2:
        await member.send(rank - 1, value)
        return cast(T, (await member.recv(rank - 1))[0])
    if paired:
        value = await _combined(cpu, combine, value, (await member.recv(rank + 1))[0], tasks)
    place = rank // 2 if paired else rank - pairs
    for bit in range(rounds):
        other = place ^ 2**bit
        partner = other + min(other, pairs)
        theirs = await member.swap(partner, partner, value)
        left, right = (value, theirs) if rank < partner else (theirs, value)
        value = await _combined(cpu, combine, left, right, tasks)
    if paired:
        await member.send(rank + 1, value)
    return value


async def dissemination_barrier(cpu: Processor, *, tag: int = TAG) -> None:
    """Wait for all ranks. In round k each sends one byte to the rank 2^k further on."""
    member = Member(cpu, 1, tag)
    for k in range((cpu.size - 1).bit_length()):
        await member.swap((cpu.rank + 2**k) % cpu.size, (cpu.rank - 2**k) % cpu.size, None)


async def _pass_down(member: Member, value: Any, parent: int | None, children: list[int]) -> Any:
    if parent is not None:
        (value,) = await member.recv(parent)
    for child in children:
        await member.send(child, value)
    return value


def _check_combining(combine: object, tasks: float) -> None:
    if not callable(combine):
        raise InputError(f"combine must be a function of two values, not {combine!r}")
    amount("the number of tasks", tasks)


async def _combined(
    cpu: Processor, combine: Callable[[T, T], T], left: T, right: T, tasks: float
) -> T:
    if tasks:
        await cpu.compute(tasks)
    return combine(left, right)
