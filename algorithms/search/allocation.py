"""Who explores an abandoned branch. A rule is a small object, copied afresh for each search."""

import heapq
import random
from abc import ABC, abstractmethod
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import ClassVar, Protocol


@dataclass(frozen=True, order=True, slots=True)
class Branch:
    """An abandoned branch. Branches compare in the search's order: by default by bound, and then
    by the order of abandonment. Where the greatest value is sought, `bound` has its sign changed.
    """

    priority: tuple[int, ...] = field(default=(), kw_only=True, repr=False)
    """What the search's order compares before the bound."""
    bound: float
    """Nothing in the branch is below it."""
    number: int
    """Branches are numbered in the order of their abandonment."""
    nesting: int = field(compare=False)
    """How often the path from the root to it takes a child other than the first."""
    owner: int = field(compare=False)
    """The group that abandoned it."""
    depth: int = field(default=0, kw_only=True, compare=False)
    """That of its node; the root's is 0."""


class Crew(Protocol):
    """What a rule may know of the search, and do in it. Groups are numbered from 0."""

    groups: int
    """How many groups the machine has room for."""
    random: random.Random
    """A generator with the search's seed."""

    @property
    def single_level(self) -> bool:
        """Whether only the first dive's branches will be explored."""

    def start(self, branch: Branch) -> int | None:
        """Allocate a free group to the branch, and give its number. None if all are busy."""

    def is_worthwhile(self, branch: Branch, group: int) -> bool:
        """Whether the branch's bound beats the best solution that the group knows of."""

    def drop(self, branch: Branch) -> None:
        """Let the host forget a branch that is not worthwhile. This only saves memory."""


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


class Queue:
    """Branches, taken in the search's order."""

    def __init__(self, branches: Iterable[Branch] = ()) -> None:
        # Tuples compare several times as fast as branches do.
        self._heap: list[tuple[tuple[int, ...], float, int, Branch]] = []
        for branch in branches:
            self.add(branch)

    def __len__(self) -> int:
        return len(self._heap)

    def add(self, branch: Branch) -> None:
        heapq.heappush(self._heap, (branch.priority, branch.bound, branch.number, branch))

    def pop(self) -> Branch:
        return heapq.heappop(self._heap)[-1]

    def next_for(self, crew: Crew, group: int) -> Branch | None:
        """Take the first branch that is worth a return, and drop those before it."""
        while self._heap:
            branch = heapq.heappop(self._heap)[-1]
            if crew.is_worthwhile(branch, group):
                return branch
            crew.drop(branch)
        return None


class Sequential(Allocation):
    """The one group, after its current dive."""

    one_group = True

    def __init__(self) -> None:
        self._queue = Queue()

    def abandoned(self, crew: Crew, branch: Branch) -> None:
        self._queue.add(branch)

    def next_branch(self, crew: Crew, group: int) -> Branch | None:
        return self._queue.next_for(crew, group)


class Dynamic(Sequential):
    """A group allocated at the moment of abandonment; failing that, one central queue."""

    one_group = False

    def abandoned(self, crew: Crew, branch: Branch) -> None:
        if crew.start(branch) is None:
            self._queue.add(branch)


class Static(Allocation):
    """One group searches until it can deal to all. Each keeps what descends from its hand."""

    def __init__(self) -> None:
        self._queues: defaultdict[int, Queue] = defaultdict(Queue)
        self._dealt = False

    def abandoned(self, crew: Crew, branch: Branch) -> None:
        self._queues[branch.owner].add(branch)

    def next_branch(self, crew: Crew, group: int) -> Branch | None:
        queue = self._queues[group]
        if not self._dealt and (crew.single_level or len(queue) >= crew.groups - 1):
            waiting = list(iter(lambda: queue.next_for(crew, group), None))
            if crew.single_level or len(waiting) >= crew.groups - 1:
                self._deal(crew, waiting, group)
            else:
                self._queues[group] = Queue(waiting)
        return self._queues[group].next_for(crew, group)

    def remarks(self) -> list[str]:
        if self._dealt:
            return []
        return ["The static deal never came: too few branches waited, so one group searched alone."]

    def _deal(self, crew: Crew, waiting: list[Branch], dealer: int) -> None:
        self._dealt = True
        for turn in range(min(crew.groups, len(waiting))):
            hand = waiting[turn :: crew.groups]
            holder = crew.start(hand[0])  # the dealer's own turn comes last
            if holder is None:
                self._queues[dealer] = Queue(hand)
            else:
                self._queues[holder] = Queue(hand[1:])


class Stealing(Allocation):
    """The group that abandoned it, unless an idle group, which knows who has work, takes it."""

    steals = True

    def __init__(self) -> None:
        self._queues: defaultdict[int, Queue] = defaultdict(Queue)  # only those that are not empty

    def abandoned(self, crew: Crew, branch: Branch) -> None:
        # A thief sleeps only while every queue is empty, so one that wakes finds just this.
        if crew.start(branch) is None:
            self._queues[branch.owner].add(branch)

    def next_branch(self, crew: Crew, group: int) -> Branch | None:
        while self._queues:
            victim = group if group in self._queues else crew.random.choice(list(self._queues))
            branch = self._queues[victim].next_for(crew, group)
            if not self._queues[victim]:
                del self._queues[victim]
            if branch is not None:
                return branch
        return None
