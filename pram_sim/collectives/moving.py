"""Collectives that move a value for each rank, and the barrier, which moves none."""

from collections.abc import Iterable
from typing import Any, TypeVar

from pram_sim.collectives.member import Member
from pram_sim.collectives.trees import binomial_tree, distances
from pram_sim.kernel.awaiting import must_be_awaited
from pram_sim.machine.calls import TAG
from pram_sim.machine.payloads import UNSTATED
from pram_sim.machine.processor import Processor

T = TypeVar("T")

_MOST_BYTES_RELAYED, _LEAST_RANKS_RELAYED = 256, 8  # MPICH's thresholds for all-to-all


@must_be_awaited
async def scatter(
    cpu: Processor,
    values: Iterable[T] | None = None,
    *,
    root: int = 0,
    size: int | None = UNSTATED,
    tag: int = TAG,
) -> T:
    """This rank's one of the root's values. They go down a binomial tree."""
    member = Member(cpu, size, tag)
    root = member.root(root)
    parent, children = binomial_tree(cpu.rank, cpu.size, root)
    with member.calling(f"scatter from root {root}"):
        if parent is None:
            copies, sizes = zip(*map(member.packed, member.one_for_each(values)), strict=True)
            copies, sizes = copies[root:] + copies[:root], sizes[root:] + sizes[:root]
        else:
            copies, sizes = await member.recv(parent)
        for child in reversed(children):
            first = (child - cpu.rank) % cpu.size
            theirs = slice(first, 2 * first)
            await member.send(child, (copies[theirs], sizes[theirs]), sum(sizes[theirs]))
        own: T = copies[0]
        return own


@must_be_awaited
async def gather(
    cpu: Processor, value: T, *, root: int = 0, size: int | None = UNSTATED, tag: int = TAG
) -> list[T] | None:
    """At the root, every rank's value; elsewhere None. They go up a binomial tree."""
    member = Member(cpu, size, tag)
    root = member.root(root)
    parent, children = binomial_tree(cpu.rank, cpu.size, root)
    with member.calling(f"gather to root {root}"):
        copy, total = member.packed(value)
        values = [copy]
        for child in children:
            theirs, their_total = await member.recv(child)
            values += theirs
            total += their_total
        if parent is None:
            return values[-root:] + values[:-root]
        await member.send(parent, (values, total), total)
        return None


@must_be_awaited
async def all_gather(
    cpu: Processor, value: T, *, size: int | None = UNSTATED, tag: int = TAG
) -> list[T]:
    """Every rank's value, by Bruck's method: in round k a rank passes on the 2^k that it has."""
    member = Member(cpu, size, tag)
    rank, ranks = cpu.rank, cpu.size
    with member.calling("all_gather"):
        call, (copy, own_size) = member.call, member.packed(value)
        call.table[rank] = copy, copy is not value
        # `held` is the bytes of the values from this rank's on, and `rest` those of the first
        # `ranks % distance` of them, which are all that the last round lacks.
        held, rest = own_size, 0
        for distance in distances(ranks):
            sent = held if 2 * distance <= ranks else rest
            their_held, their_rest = await member.swap(
                rank - distance, rank + distance, (held, rest), sent
            )
            if ranks & distance:
                rest = held + their_rest
            held += their_held
        if call.outcome is None:
            changeable = [each for each in range(ranks) if call.table[each][1]]
            call.outcome = [call.table[each][0] for each in range(ranks)], changeable
        values: list[T] = call.outcome[0].copy()
        for each in call.outcome[1]:
            values[each] = member.packed(values[each])[0]
        return values


@must_be_awaited
async def all_to_all(
    cpu: Processor, values: Iterable[T], *, size: int | None = UNSTATED, tag: int = TAG
) -> list[T]:
    """The value that each rank has for this one. In round k a rank sends to the one k further on.

    Values of a small, stated size are relayed instead, by Bruck's method: in round k go all
    those whose distance has bit k.
    """
    member = Member(cpu, size, tag)
    rank, ranks = cpu.rank, cpu.size
    copies, sizes = zip(*map(member.packed, member.one_for_each(values)), strict=True)
    if size is not None and size <= _MOST_BYTES_RELAYED and ranks >= _LEAST_RANKS_RELAYED:
        with member.calling(f"all_to_all with size={size}"):
            table = member.call.table
            table[rank] = copies
            for distance in distances(ranks):
                periods, rest = divmod(ranks, 2 * distance)
                relayed = periods * distance + max(rest - distance, 0)
                await member.swap(rank + distance, rank - distance, None, relayed * sizes[0])
            return [table[source][rank] for source in range(ranks)]
    with member.calling("all_to_all"):
        taken: list[Any] = list(copies)
        for distance in range(1, ranks):
            target, source = (rank + distance) % ranks, rank - distance
            taken[source] = await member.swap(target, source, copies[target], sizes[target])
        return taken


@must_be_awaited
async def dissemination_barrier(cpu: Processor, *, tag: int = TAG) -> None:
    """Wait for all ranks. In round k each sends one byte to the rank 2^k further on."""
    member = Member(cpu, 1, tag)
    with member.calling("dissemination_barrier"):
        for distance in distances(cpu.size):
            await member.swap(cpu.rank + distance, cpu.rank - distance, None, 1)
