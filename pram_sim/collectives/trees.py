"""The trees along which collectives send."""

import heapq
from functools import lru_cache


def distances(ranks: int) -> list[int]:
    """The powers of two below `ranks`."""
    return [2**k for k in range((ranks - 1).bit_length())]


def binomial_tree(rank: int, ranks: int, root: int) -> tuple[int | None, list[int]]:
    """A rank's parent, and its children from the nearest on."""
    place = (rank - root) % ranks
    lowest_bit = place & -place
    children = [
        (rank + each) % ranks for each in distances(min(lowest_bit or ranks, ranks - place))
    ]
    return (rank - lowest_bit) % ranks if place else None, children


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
