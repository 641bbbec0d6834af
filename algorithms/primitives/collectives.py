"""Collective operations for actors, on any number of ranks.

Every rank must call the same collectives in the same order. `size` is the bytes of one value.
"""

import heapq
from collections.abc import Callable
from functools import lru_cache
from typing import Any, TypeVar, cast

from pram_sim import InputError, Processor
from pram_sim.options import amount, whole_number

T = TypeVar("T")

TAG = 2**31 - 1
"""The tag of their messages, unless another is given. A receive of any tag would match it too."""


async def broadcast(
    cpu: Processor, value: Any = None, *, root: int = 0, size: int = 8, tag: int = TAG
) -> Any:
    """The root's value, sent down a binomial tree with the largest subtree first."""
    parent, children = _binomial_tree(cpu, root)
    return await _pass_down(cpu, value, parent, children[::-1], size, tag)


async def optimal_broadcast(
    cpu: Processor,
    value: Any = None,
    *,
    L: float,
    o: float,
    g: float,
    root: int = 0,
    size: int = 8,
    tag: int = TAG,
) -> Any:
    """The root's value, sent down the tree that is fastest under LogP with these parameters."""
    L, o, g = amount("L", L), amount("o", o), amount("g", g)
    parents, children = _earliest_tree(cpu.size, L + 2 * o, max(o, g))
    place = _place(cpu, root)
    parent = (parents[place] + root) % cpu.size if place else None
    below = [(child + root) % cpu.size for child in children[place]]
    return await _pass_down(cpu, value, parent, below, size, tag)


async def reduce(
    cpu: Processor,
    value: T,
    combine: Callable[[T, T], T],
    *,
    root: int = 0,
    size: int = 8,
    tasks: float = 0,
    tag: int = TAG,
) -> T | None:
    """At the root, all values combined up a binomial tree; elsewhere None.

    `combine` must be associative. It gets the values in the order of the ranks, from the root
    round, and each use of it is `tasks` tasks.
    """
    parent, children = _binomial_tree(cpu, root)
    for child in children:
        message = await cpu.recv(child, tag)
        value = await _combined(cpu, combine, value, message.payload, tasks)
    if parent is None:
        return value
    await cpu.send(parent, value, size=size, tag=tag)
    return None


async def all_reduce(
    cpu: Processor,
    value: T,
    combine: Callable[[T, T], T],
    *,
    size: int = 8,
    tasks: float = 0,
    tag: int = TAG,
) -> T:
    """At every rank, what `reduce` gives rank 0, by recursive doubling.

    The first ranks pair up, so that a power of two take part in the doubling.
    """
    rank, rounds = cpu.rank, cpu.size.bit_length() - 1
    pairs = cpu.size - 2**rounds
    paired = rank < 2 * pairs
    if paired and rank % 2:
        await cpu.send(rank - 1, value, size=size, tag=tag)
        return cast(T, (await cpu.recv(rank - 1, tag)).payload)
    if paired:
        value = await _combined(cpu, combine, value, (await cpu.recv(rank + 1, tag)).payload, tasks)
    place = rank // 2 if paired else rank - pairs
    for bit in range(rounds):
        other = place ^ 2**bit
        partner = other + min(other, pairs)
        theirs = await _swap(cpu, partner, partner, value, size, tag)
        left, right = (value, theirs) if rank < partner else (theirs, value)
        value = await _combined(cpu, combine, left, right, tasks)
    if paired:
        await cpu.send(rank + 1, value, size=size, tag=tag)
    return value


async def dissemination_barrier(cpu: Processor, *, tag: int = TAG) -> None:
    """Wait for all ranks. In round k each sends one byte to the rank 2^k further on."""
    for k in range((cpu.size - 1).bit_length()):
        await _swap(cpu, (cpu.rank + 2**k) % cpu.size, (cpu.rank - 2**k) % cpu.size, None, 1, tag)


def _place(cpu: Processor, root: int) -> int:
    """The rank as counted from the root."""
    if whole_number("the root", root) >= cpu.size:
        raise InputError(f"the root must be from 0 to {cpu.size - 1}, not {root!r}")
    return (cpu.rank - int(root)) % cpu.size


def _binomial_tree(cpu: Processor, root: int) -> tuple[int | None, list[int]]:
    """This rank's parent, and its children from the nearest on."""
    place = _place(cpu, root)
    lowest_bit = place & -place
    reach = min(lowest_bit or cpu.size, cpu.size - place)
    children = [(cpu.rank + 2**k) % cpu.size for k in range((reach - 1).bit_length())]
    return (cpu.rank - lowest_bit) % cpu.size if place else None, children


@lru_cache(maxsize=2)  # every rank of a run asks for the same tree
def _earliest_tree(ranks: int, delay: float, gap: float) -> tuple[list[int], list[list[int]]]:
    """Parents and children, when each next rank is told by whoever can send soonest."""
    parents = [0]
    children: list[list[int]] = [[] for _ in range(ranks)]
    senders = [(0.0, 0)]
    for rank in range(1, ranks):
        start, sender = senders[0]
        heapq.heapreplace(senders, (start + gap, sender))
        heapq.heappush(senders, (start + delay, rank))
        parents.append(sender)
        children[sender].append(rank)
    return parents, children


async def _pass_down(
    cpu: Processor, value: Any, parent: int | None, children: list[int], size: int, tag: int
) -> Any:
    if parent is not None:
        value = (await cpu.recv(parent, tag)).payload
    for child in children:
        await cpu.send(child, value, size=size, tag=tag)
    return value


async def _swap(cpu: Processor, target: int, source: int, value: Any, size: int, tag: int) -> Any:
    sending = cpu.isend(target, value, size=size, tag=tag)  # a large send waits for its receive
    message = await cpu.recv(source, tag)
    await sending
    return message.payload


async def _combined(
    cpu: Processor, combine: Callable[[T, T], T], left: T, right: T, tasks: float
) -> T:
    if tasks:
        await cpu.compute(tasks)
    return combine(left, right)
