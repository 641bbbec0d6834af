"""Unbalanced Tree Search, after Olivier and others: a tree whose shape only a walk can tell.

It has no solutions and no bounds, so the whole tree is walked, and only the balance of load counts.
"""

import math
from dataclasses import dataclass
from hashlib import sha1
from typing import NamedTuple

from algorithms.search import Problem
from pram_sim.options import amount, unknown, whole_number

_SHAPES = ("binomial", "fixed", "linear", "cyclic", "hybrid")
_MOST_CHILDREN = 100


class Twig(NamedTuple):
    state: bytes
    depth: int


@dataclass(frozen=True)
class UnbalancedTree(Problem):
    """A tree of the benchmark Unbalanced Tree Search, with its letters. It has no solutions.

    The root of a `binomial` tree has `b` children, and any other node `m` with the chance `q`. In
    the others the number is geometric, with a mean that starts at `b` and is `fixed` down to depth
    `d`, falls (`linear`) or swings (`cyclic`). A `hybrid` is linear, then binomial.
    """

    shape: str = "linear"
    """One of "binomial", "fixed", "linear", "cyclic" and "hybrid"."""
    b: float = 4
    """The root's number of children, or their mean."""
    d: int = 6
    """The depth that sets the scale of a geometric tree."""
    r: int = 0
    """The seed."""
    q: float = 0.234375
    """The chance that a binomial node has children."""
    m: int = 4
    """How many it then has."""

    def __post_init__(self) -> None:
        if self.shape not in _SHAPES:
            raise unknown("shape of tree", self.shape, _SHAPES)
        amount("b", self.b), amount("q", self.q), whole_number("d", self.d, least=1)
        whole_number("the seed r", self.r), whole_number("m", self.m)

    def root(self) -> Twig:
        return Twig(sha1(bytes(16) + (self.r % 2**32).to_bytes(4)).digest(), 0)

    def children(self, node: Twig) -> list[Twig]:
        states = (sha1(node.state + i.to_bytes(4)).digest() for i in range(self._count(node)))
        return [Twig(state, node.depth + 1) for state in states]

    def words(self, node: Twig) -> int:
        return 3  # 20 bytes of state, and the depth

    def _count(self, node: Twig) -> int:
        chance = int.from_bytes(node.state[-4:]) % 2**31 / 2**31
        if self.shape == "binomial" and not node.depth:
            return int(self.b)
        if self.shape == "binomial" or (self.shape == "hybrid" and node.depth >= self.d / 2):
            return self.m if chance < self.q else 0
        mean = self._mean(node.depth)
        if mean <= 0:
            return 0
        return min(_MOST_CHILDREN, int(math.log(1 - chance) / math.log(1 - 1 / (1 + mean))))

    def _mean(self, depth: int) -> float:
        if not depth:
            return self.b
        if self.shape == "fixed":
            return self.b if depth < self.d else 0
        if self.shape == "cyclic":
            swing = math.sin(2 * math.pi * depth / self.d)
            return math.pow(self.b, swing) if depth <= 5 * self.d else 0
        return self.b * (1 - depth / self.d)
