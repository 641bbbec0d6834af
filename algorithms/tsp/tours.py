"""The tours found so far, and which of them each group can have heard of."""

import bisect
import math
from dataclasses import dataclass, field

from algorithms.tsp.little.subproblem import Arc
from pram_sim import Group


@dataclass(frozen=True, order=True)
class Tour:
    """Tours compare by length. Of equal ones, the first found is the better."""

    length: float
    time: float
    finder_number: int
    finder: Group = field(compare=False)
    arcs: tuple[Arc, ...] = field(compare=False)
    arrivals: dict[int, float] = field(compare=False, default_factory=dict)


class Tours:
    def __init__(self) -> None:
        self._best_first: list[Tour] = []

    @property
    def best(self) -> Tour | None:
        return self._best_first[0] if self._best_first else None

    def announce(self, finder: Group, length: float, arcs: tuple[Arc, ...]) -> None:
        """Call this within the straight line that ends with the tour.

        It is then on its way before that instant comes, and so arrives before any group acts.
        """
        bisect.insort(self._best_first, Tour(length, finder.now, finder.number, finder, arcs))

    def known_to(self, group: Group, now: float) -> float:
        """The length of the best tour whose message has reached the group."""
        for tour in self._best_first:
            arrival = tour.arrivals.get(group.number)
            if arrival is None:
                arrival = tour.arrivals[group.number] = tour.time + tour.finder.delay_to(group)
            if arrival <= now:
                return tour.length
        return math.inf
