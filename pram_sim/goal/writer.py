"""Writing a run's schedule as GOAL: parallel steps become messages and computations."""

import itertools
from collections import Counter, defaultdict
from collections.abc import Mapping

from pram_sim.exchange.load import WORD, Traffic
from pram_sim.files import PathLike
from pram_sim.goal.text import GoalText, whole

Mark = dict[int, int]
"""For each rank that has done anything, the operation that ends its latest step."""

_NO_WORDS = 1  # byte, since LogGOPSim takes time off for a message of none
_WHOLE_WAITS = (
    "it is a wait at the dispatcher, so make the allocation cost 0, "
    "or make it and every parameter of the exchange whole"
)


class GoalScript(GoalText):
    """The operations of each rank, collected during a run.

    In a step a rank starts all its sends and receives, waits for them, and does its tasks.
    Whoever is sent words within a group sends a message too, if need be one without words:
    otherwise a rank that only sends would run steps ahead of the others.
    """

    def __init__(self, ranks: int) -> None:
        super().__init__(ranks)
        self._latest: Mark = {}
        self._owed: Counter[int] = Counter()
        self._requests: dict[tuple[int, int], int] = {}
        self._tags = itertools.count()

    def step(
        self,
        first: int,
        size: int,
        tasks: int,
        task_time: float,
        traffic: Traffic | None,
        after: Mark | None = None,
        shares: Mapping[int, int] | None = None,
    ) -> None:
        """A step of the `size` ranks from `first`, with traffic in the machine's ranks.

        Ranks outside the group never wait for their part, and send once they stood at `after`.
        `shares` has the tasks of each processor, counted from `first`, unless they are even.
        """
        group = range(first, first + size)
        awaited = {} if traffic is None else self._exchange(group, traffic, after or {})
        shares = {first + at: n for at, n in shares.items()} if shares else _shares(group, tasks)
        for rank in {*awaited, *shares, *(rank for rank in self._owed if rank in group)}:
            self._end_step(rank, shares.get(rank, 0) * task_time, awaited.get(rank))

    def mark(self, first: int, size: int) -> Mark:
        """Where these ranks stand now."""
        self.step(first, size, 0, 0, None)
        latest = self._latest
        return {rank: latest[rank] for rank in range(first, first + size) if rank in latest}

    def wait(self, first: int, size: int, duration: float) -> None:
        """The group waits.

        The time is spent after the messages of its next step: GOAL has no clock, so a group
        that has just been allocated would otherwise get its wait over with at time 0.
        """
        if length := whole("duration", duration, _WHOLE_WAITS):
            self._owed.update(dict.fromkeys(range(first, first + size), length))

    def write(self, path: PathLike) -> None:
        self.step(0, self.ranks, 0, 0, None)
        super().write(path)

    def _exchange(self, group: range, traffic: Traffic, after: Mark) -> dict[int, list[int]]:
        """Add a step's messages. Returns what each rank of the group must wait for."""
        sources, targets, words = traffic.messages()
        self._check_room(2 * len(words))
        pairs = zip(sources.tolist(), targets.tolist(), strict=True)
        sizes = dict(zip(pairs, (WORD * words).tolist(), strict=True))
        for source, target in list(sizes):
            if source in group and target in group:
                sizes.setdefault((target, source), _NO_WORDS)
        tag = next(self._tags)
        awaited = defaultdict(list)
        # Each rank begins with its next neighbour, so that they do not all queue at rank 0.
        for source, target in sorted(sizes, key=lambda pair: (pair[1] - pair[0]) % self.ranks):
            size = sizes[source, target]
            if source in group:
                awaited[source].append(self.send(source, size, target, tag, self._before(source)))
            else:
                causes = after.get(source), self._requests.pop((target, source), None)
                self.send(source, size, target, tag, [op for op in causes if op is not None])
            if target in group:
                awaited[target].append(self.recv(target, size, source, tag, self._before(target)))
            else:
                self._requests[source, target] = self.recv(target, size, source, tag)
        return awaited

    def _before(self, rank: int) -> list[int]:
        return [self._latest[rank]] if rank in self._latest else []

    def _end_step(self, rank: int, duration: float, awaited: list[int] | None) -> None:
        duration += self._owed.pop(rank, 0)
        self._latest[rank] = self.calc(rank, duration, awaited or self._before(rank))


def _shares(group: range, tasks: int) -> dict[int, int]:
    """The number of tasks of each rank that has any."""
    share = max(1, -(-tasks // len(group)))
    starts = range(0, tasks, share)
    return {rank: min(share, tasks - start) for rank, start in zip(group, starts, strict=False)}
