"""The trees along which collectives send."""

import heapq
from functools import lru_cache

from pram_sim.errors import InputError
from pram_sim.machine.processor import Processor
from pram_sim.options import whole_number


def place_of(cpu: Processor, root: int) -> int:
    """The rank as counted from the root."""
    if whole_number("the root", root) >= cpu.size:
        raise InputError(f"the root must be from 0 to {cpu.size - 1}, not {root!r}")
    return (cpu.rank - int(root)) % cpu.size


def binomial_tree(cpu: Processor, root: int) -> tuple[int | None, list[int]]:
    """This rank's parent, and its children from the nearest on."""
    place = place_of(cpu, root)
    lowest_bit = place & -place
    reach = min(lowest_bit or cpu.size, cpu.size - place)
    children = [(cpu.rank + 2**k) % cpu.size for k in range((reach - 1).bit_length())]
    return (cpu.rank - lowest_bit) % cpu.size if place else None, children


@lru_cache(maxsize=2)  # every rank of a run asks for the same tree
def earliest_tree(ranks: int, delay: float, gap: float) -> tuple[list[int], list[list[int]]]:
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
