"""Pointer jumping."""

from typing import NamedTuple

import numpy as np

from algorithms.primitives.arguments import require_array
from pram_sim import Group, InputError, Shared


class Roots(NamedTuple):
    """For each node, the root that it leads to and the links on the way."""

    roots: Shared
    depths: Shared


async def find_roots(group: Group, parents: Shared) -> Roots:
    """Rank linked lists, or a forest, in 1 + ⌈log n⌉ steps. A root is its own parent.

    Many nodes come to point at one root, so this needs concurrent reads.
    """
    require_array("find_roots", group, parents)
    n, links = len(parents), parents.peek()
    if links.ndim > 1 or links.dtype.kind not in "iu" or ((links < 0) | (links >= n)).any():
        raise InputError(f"find_roots takes a row of parents, each from 0 to {n - 1}")
    ahead, depths = (group.zeros(n, int, layout=parents.layout) for _ in range(2))
    await group.step(
        "start jumping",
        lambda parent, node: (parent, parent != node),
        parents,
        np.arange(n),
        out=(ahead, depths),
    )
    for _ in range((n - 1).bit_length()):
        await group.step(
            "jump",
            lambda further, depth, beyond: (further, depth + beyond),
            ahead[ahead],
            depths,
            depths[ahead],
            out=(ahead, depths),
        )
    if (astray := np.flatnonzero(links[ahead.peek()] != ahead.peek())).size:
        raise InputError(f"find_roots takes a forest, but node {astray[0]} leads to a cycle")
    return Roots(ahead, depths)
