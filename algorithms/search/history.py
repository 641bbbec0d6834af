"""What a search tells of each node that it takes up, for progress and reports."""

from collections.abc import Callable
from dataclasses import dataclass

MOST_RECORDS = 500_000


@dataclass(frozen=True, slots=True)
class NodeRecord:
    """One stage: a group has taken up one node. Values and bounds are as the problem gives them."""

    branch: int
    """Branches are numbered in the order of their abandonment; the first dive is 0."""
    group: int
    """The number of the group."""
    start: float
    """The simulated time at which the stage began."""
    end: float
    """The simulated time at which it ended."""
    depth: int
    """The node's; the root's is 0."""
    bound: float
    """At the end of the stage; infinite if the node has none."""
    best: float
    """The best value that the group knew of, this node's aside; infinite if it knew of none."""
    value: float | None
    """The node's, if it is a solution that beat `best`."""
    pruned: bool
    """Whether its bound showed, when it was taken up, that it could not beat `best`."""
    abandoned: tuple[tuple[int, float], ...]
    """The number and the bound of each child that became a branch."""
    next_bound: float | None
    """That of the child with which the dive goes on; None if the dive ends here."""


class History:
    """Tells a listener of each record, and keeps it if asked to."""

    def __init__(self, listener: Callable[[NodeRecord], object] | None, *, keep: bool) -> None:
        self._listener, self._keep = listener, keep
        self.records: list[NodeRecord] = []

    def note(self, record: NodeRecord) -> None:
        if self._keep and len(self.records) < MOST_RECORDS:
            self.records.append(record)
        if self._listener is not None:
            self._listener(record)
