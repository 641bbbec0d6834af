"""Collectives that combine values. `combine` must be associative, and gets them in rank order."""

from collections.abc import Callable, Iterable
from typing import Any, TypeVar

from pram_sim.collectives.member import Member, check_combining
from pram_sim.collectives.trees import binomial_tree, distances
from pram_sim.kernel.awaiting import must_be_awaited
from pram_sim.machine.calls import TAG
from pram_sim.machine.payloads import UNSTATED
from pram_sim.machine.processor import Processor

T = TypeVar("T")


@must_be_awaited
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

    Each message that a rank takes in costs it `tasks` tasks.
    """
    member = Member(cpu, size, tag)
    check_combining(combine, tasks)
    root = member.root(root)
    parent, children = binomial_tree(cpu.rank, cpu.size, root)
    with member.calling(f"reduce to root {root}"):
        parts = [value]
        for child in children:
            theirs = await member.recv(child)
            await member.compute(tasks)
            parts = _joined(combine, parts, theirs, wraps=child == 0)
        if parent is None:
            return _whole(combine, parts)
        await member.send(parent, *member.packed_parts(parts))
        return None


@must_be_awaited
async def reduce_scatter(
    cpu: Processor,
    values: Iterable[T],
    combine: Callable[[T, T], T],
    *,
    size: int | None = UNSTATED,
    tasks: float = 0,
    tag: int = TAG,
) -> T:
    """All ranks' values for this one, combined. Each value taken in costs `tasks` tasks.

    A binomial tree rises to every rank, all at once: in round k a rank passes every second one of
    its results to the rank 2^k before it.
    """
    member = Member(cpu, size, tag)
    check_combining(combine, tasks)
    rank, listed = cpu.rank, member.one_for_each(values)
    with member.calling("reduce_scatter"):
        results: list[list[T]] = [[listed[rank - back]] for back in range(cpu.size)]
        for distance in distances(cpu.size):
            copies, sizes = zip(*map(member.packed_parts, results[1::2]), strict=True)
            theirs = await member.swap(rank - distance, rank + distance, copies, sum(sizes))
            await member.compute(tasks * len(theirs))
            results, wraps = results[::2], rank + distance == cpu.size
            for index, parts in enumerate(theirs):
                results[index] = _joined(combine, results[index], parts, wraps)
        return _whole(combine, results[0])


@must_be_awaited
async def scan(
    cpu: Processor,
    value: T,
    combine: Callable[[T, T], T],
    *,
    exclusive: bool = False,
    size: int | None = UNSTATED,
    tasks: float = 0,
    tag: int = TAG,
) -> T | None:
    """The values up to this rank's combined; if `exclusive`, those before it, and None at rank 0.

    In round k a rank sends what it has to the one 2^k further on, and pays `tasks` for a message.
    """
    member = Member(cpu, size, tag)
    check_combining(combine, tasks)
    with member.calling("an exclusive scan" if exclusive else "scan"):
        before: Any = None
        for distance in distances(cpu.size):
            target, source = cpu.rank + distance, cpu.rank - distance
            if source < 0:
                if target < cpu.size:
                    await member.send(target, *member.packed(value))
                continue
            if target < cpu.size:
                theirs = await member.swap(target, source, *member.packed(value))
            else:
                theirs = await member.recv(source)
            await member.compute(tasks)
            if exclusive:
                copy = member.packed(theirs)[0]  # as `combine` may change its first argument
                before = combine(copy, before) if distance > 1 else copy
            value = combine(theirs, value)
        return before if exclusive else value


def _joined(combine: Callable[[T, T], T], left: list[T], right: list[T], wraps: bool) -> list[T]:
    """The result of two runs of ranks. One that wraps round has a second part, from rank 0 on."""
    return left + right if wraps else [*left[:-1], combine(left[-1], right[0]), *right[1:]]


def _whole(combine: Callable[[T, T], T], parts: list[T]) -> T:
    return combine(parts[1], parts[0]) if len(parts) > 1 else parts[0]
