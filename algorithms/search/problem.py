"""What a user writes: a tree, with bounds and values."""

from collections.abc import Iterable
from typing import Any, Protocol

from pram_sim import Group

Node = Any


class Visit(Protocol):
    """A group's stay at one node, as `Problem.take_up` sees it."""

    group: Group
    """The group on which to take steps."""

    @property
    def best(self) -> float:
        """The best value that the group has heard of by now; infinite if it knows of none."""

    def tighten(self, bound: float) -> bool:
        """State a bound that the steps have found. Tells whether the node can still beat `best`."""

    def found(self, value: float, solution: Node) -> None:
        """State a solution. The other groups hear of it, if it beats `best`."""


class Problem:
    """A tree to search. A subclass needs `root` and `children`; the rest have defaults.

    A node is any value. Many are in hand at once, so the methods must not change one.
    """

    maximise = False
    """Whether the greatest value is the best, and not the least."""

    def root(self) -> Node:
        """The node at which the search begins."""
        raise NotImplementedError

    def children(self, node: Node) -> Iterable[Node]:
        """The nodes just below this one, the most promising first."""
        raise NotImplementedError

    def bound(self, node: Node) -> float | None:
        """A value that nothing at or below the node beats. With None, nothing is pruned."""
        return None

    def value(self, node: Node) -> float | None:
        """The objective if the node is a solution, or else None. A solution may have children."""
        return None

    def tasks(self, node: Node) -> float:
        """The work of taking the node up, its children's bounds included.

        A group of p processors takes ⌈tasks/p⌉ task times for it.
        """
        return 1

    def words(self, node: Node) -> int:
        """The words of 8 bytes, at least 1, that move when another group takes the node."""
        return 1

    async def take_up(self, visit: Visit, node: Node) -> Iterable[Node]:
        """Take the node up in parallel steps on `visit.group`, and give its children.

        A problem that has this states no cost: it stands for `tasks`, `value` and `children`.
        """
        raise NotImplementedError
