"""Who explores an abandoned branch. A rule is a small object, copied afresh for each search."""

import heapq
import random
from abc import ABC, abstractmethod
from collections import defaultdict
from dataclasses import dataclass, field
from typing import ClassVar, Protocol


@dataclass(frozen=True, order=True, slots=True)
class Branch:
    """An abandoned branch. Branches compare by bound, and then by the order of abandonment."""

    bound: float
    number: int
    nesting: int = field(compare=False)
    owner: int = field(compare=False)
    """The group that abandoned it."""


class Crew(Protocol):
    """What a rule may know of the search, and do in it. Groups are numbered from 0."""

    groups: int
    random: random.Random

    @property
    def single_level(self) -> bool:
        """Whether only the first dive's branches will be explored."""

    def start(self, branch: Branch) -> int | None:
        """Allocate a free group to the branch, and give its number. None if all are busy."""

    def is_worthwhile(self, branch: Branch, group: int) -> bool:
        """Whether the branch's bound is below the best tour that the group knows of."""


class Allocation(ABC):
    """A rule holds the waiting branches. One that it drops is counted as pruned or left."""

    one_group: ClassVar[bool] = False
    """Whether only one branch ever runs at a time."""
    steals: ClassVar[bool] = False
    """Whether a group asks the owner for a branch, and not the dispatcher."""

    @abstractmethod
    def abandoned(self, crew: Crew, branch: Branch) -> None:
        """Start a group on the branch, or keep it for later."""

    @abstractmethod
    def next_branch(self, crew: Crew, group: int) -> Branch | None:
        """What a group takes up at the end of a dive. With None it goes back to the pool."""

    def remarks(self) -> list[str]:
        """What the result should say about how the search went."""
        return []


def _best(crew: Crew, queue: list[Branch], group: int) -> Branch | None:
    """Take the best branch of a heap. If even that is not worth a return, none of them is."""
    if queue and crew.is_worthwhile(queue[0], group):
        return heapq.heappop(queue)
    queue.clear()
    return None


class Sequential(Allocation):
    """The one group, after its current dive."""

    one_group = True

    def __init__(self) -> None:
        self._queue: list[Branch] = []

    def abandoned(self, crew: Crew, branch: Branch) -> None:
        heapq.heappush(self._queue, branch)

    def next_branch(self, crew: Crew, group: int) -> Branch | None:
        return _best(crew, self._queue, group)


class Dynamic(Sequential):
    """A group allocated at the moment of abandonment; failing that, one central queue."""

    one_group = False

    def abandoned(self, crew: Crew, branch: Branch) -> None:
        if crew.start(branch) is None:
            super().abandoned(crew, branch)


class Static(Allocation):
    """One group searches until it can deal to all. Each keeps what descends from its hand."""

    def __init__(self) -> None:
        self._queues: defaultdict[int, list[Branch]] = defaultdict(list)
        self._dealt = False

    def abandoned(self, crew: Crew, branch: Branch) -> None:
        heapq.heappush(self._queues[branch.owner], branch)

    def next_branch(self, crew: Crew, group: int) -> Branch | None:
        queue = self._queues[group]
        if not self._dealt and (crew.single_level or len(queue) >= crew.groups - 1):
            queue[:] = sorted(branch for branch in queue if crew.is_worthwhile(branch, group))
            if crew.single_level or len(queue) >= crew.groups - 1:
                self._deal(crew, group)
        return _best(crew, self._queues[group], group)

    def remarks(self) -> list[str]:
        if self._dealt:
            return []
        return ["The static deal never came: too few branches waited, so one group searched alone."]

    def _deal(self, crew: Crew, dealer: int) -> None:
        waiting, self._dealt = self._queues.pop(dealer), True
        for turn in range(min(crew.groups, len(waiting))):
            hand = waiting[turn :: crew.groups]  # sorted, and so a heap
            holder = crew.start(hand[0])  # the dealer's own turn comes last
            if holder is None:
                self._queues[dealer] = hand
            else:
                self._queues[holder] = hand[1:]


class Stealing(Allocation):
    """The group that abandoned it, unless an idle group takes it first."""

    steals = True

    def __init__(self) -> None:
        self._queues: dict[int, list[Branch]] = {}  # only those that are not empty

    def abandoned(self, crew: Crew, branch: Branch) -> None:
        # A thief sleeps only while every queue is empty, so one that wakes finds just this.
        if crew.start(branch) is None:
            heapq.heappush(self._queues.setdefault(branch.owner, []), branch)

    def next_branch(self, crew: Crew, group: int) -> Branch | None:
        while self._queues:
            victim = group if group in self._queues else crew.random.choice(list(self._queues))
            branch = _best(crew, self._queues[victim], group)
            if not self._queues[victim]:
                del self._queues[victim]
            if branch is not None:
                return branch
        return None


ALLOCATIONS: dict[str, Allocation] = {
    "sequential": Sequential(),
    "dynamic": Dynamic(),
    "static": Static(),
    "stealing": Stealing(),
}
