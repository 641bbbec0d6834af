"""The solutions found so far, and which of them each group can have heard of."""

import bisect
from dataclasses import dataclass, field, replace

from algorithms.search.problem import Node
from pram_sim import Group


@dataclass(frozen=True, order=True)
class Found:
    """Solutions compare by value. Of equal ones, the first found is the better."""

    value: float
    time: float
    finder_number: int
    finder: Group = field(compare=False)
    solution: Node = field(compare=False)
    arrivals: dict[int, float] = field(compare=False, default_factory=dict)
    heard: float | None = field(compare=False, default=None)


class Incumbent:
    """Until a group has heard of a solution, it looks for those below the `cutoff`."""

    def __init__(self, cutoff: float) -> None:
        self._cutoff = cutoff
        self._best_first: list[Found] = []

    @property
    def best(self) -> Found | None:
        return self._best_first[0] if self._best_first else None

    @property
    def value(self) -> float:
        return self._best_first[0].value if self._best_first else self._cutoff

    def announce(self, finder: Group, value: float, solution: Node, tell: range | None) -> None:
        """Within a straight line the news leaves at its end, before any group acts then.

        If the finder must `tell` some ranks itself, all have heard when it is done.
        """
        found = Found(value, finder.now, finder.number, finder, solution)
        if tell is not None:
            finder.tell(tell, "announce")
            found = replace(found, heard=finder.now)
        bisect.insort(self._best_first, found)

    def known_to(self, group: Group, number: int, now: float) -> float:
        """The value of the best solution whose news has reached the group of this number."""
        for found in self._best_first:
            arrival = found.arrivals.get(number)
            if arrival is None:
                arrival = found.heard
                if arrival is None:
                    arrival = found.time + found.finder.delay_to(group)
                found.arrivals[number] = arrival
            if arrival <= now:
                return found.value
        return self._cutoff
