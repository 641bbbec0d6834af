"""The permutation flow shop: the order in which all jobs pass all machines soonest."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

from algorithms.search import Problem
from pram_sim import InputError
from pram_sim.options import whole_number

Times = tuple[int, ...]  # one for each machine

_MODULUS = 2**31 - 1
_FIRST_SEED = 873654221


class Schedule(NamedTuple):
    """Jobs fixed at the `front` and at the `back`, with those still `open` between them."""

    front: tuple[int, ...]
    open: tuple[int, ...]
    back: tuple[int, ...]
    heads: Times
    """When each machine has done the front."""
    loads: Times
    """Its work on the open jobs."""
    tails: Times
    """The time from when it begins the back until the end."""

    @property
    def order(self) -> tuple[int, ...]:
        return self.front + self.open + self.back


class FlowShop(Problem):
    """The order in which all jobs pass all machines soonest. A node's `order` lists the jobs.

    A task is one machine's part in a child's bound.
    """

    def __init__(self, times: Sequence[Sequence[int]]) -> None:
        self.times = [[whole_number("a job's time", time) for time in row] for row in times]
        """Whole numbers, as `times[machine][job]`."""
        if len({len(row) for row in self.times}) != 1:
            raise InputError("a flow shop needs machines, and on each a time for every job")
        self._jobs: list[Times] = list(zip(*self.times, strict=True))

    @classmethod
    def taillard(cls, seed: int = _FIRST_SEED, jobs: int = 20, machines: int = 5) -> "FlowShop":
        """An instance from Éric Taillard's generator. The defaults, or seed 0, give his ta001."""
        state = whole_number("the seed", seed) % _MODULUS or _FIRST_SEED  # from 0 it would stay 0

        def draw() -> int:
            nonlocal state
            state = 16807 * state % _MODULUS
            return 1 + 99 * state // _MODULUS

        return cls([[draw() for _ in range(jobs)] for _ in range(machines)])

    def root(self) -> Schedule:
        none, loads = (0,) * len(self.times), tuple(map(sum, self.times))
        return Schedule((), tuple(range(len(self._jobs))), (), none, loads, none)

    def children(self, node: Schedule) -> list[Schedule]:
        """One more job at the front, or at the back: whichever raises the bounds more."""
        at_front, at_back = [], []
        for place, job in enumerate(node.open):
            times, rest = self._jobs[job], node.open[:place] + node.open[place + 1 :]
            loads = tuple([load - time for load, time in zip(node.loads, times, strict=True)])
            heads, tails = _after(node.heads, times), _after(node.tails[::-1], times[::-1])[::-1]
            at_front.append(Schedule((*node.front, job), rest, node.back, heads, loads, node.tails))
            at_back.append(Schedule(node.front, rest, (job, *node.back), node.heads, loads, tails))
        children = max(at_front, at_back, key=lambda side: sum(map(self.bound, side)))
        return sorted(children, key=self.bound)

    def bound(self, node: Schedule) -> int:
        return max(map(sum, zip(node.heads, node.loads, node.tails, strict=True)))

    def value(self, node: Schedule) -> int | None:
        return None if node.open else self.bound(node)

    def tasks(self, node: Schedule) -> int:
        return max(1, 2 * len(node.open)) * len(self.times)

    def words(self, node: Schedule) -> int:
        return len(self._jobs) + 3 * len(self.times)


def _after(ends: Iterable[int], times: Iterable[int]) -> Times:
    """When each machine ends one more job."""
    end = 0
    return tuple([end := max(end, free) + time for free, time in zip(ends, times, strict=True)])
