"""Letting time move in a loop that polls, or that watches the clock."""

import asyncio
import math
import operator
from collections.abc import Awaitable, Callable, Hashable
from typing import TYPE_CHECKING

from pram_sim.kernel.standstill import running_state

if TYPE_CHECKING:
    from pram_sim.mpi.rank import Rank

POLL = 100  # nanoseconds, for a look that finds nothing
_STEADY = 10_000  # looks in a row, after which those of an idle loop take longer and longer
_NO_WORK = 5000  # nanoseconds between looks, in a loop that only looks
_COUNTERS = 2  # numbers that may change in such a loop
_SAMPLED, _SAMPLED_ASLEEP = 128, 1024  # the first look of a row at which the variables are

Watch = tuple[Callable[[], Awaitable[object]], Callable[[], str]]
"""Waits for what a look did not find, and says what that is."""


class _Row:
    """Looks that follow one another, and what the rank's variables show of the loop."""

    __slots__ = ("changes", "computed", "length", "paced", "state")

    def __init__(self) -> None:
        self.length = self.computed = self.paced = 0
        self.state: tuple[list[object], list[float]] | None = None
        self.changes = math.inf  # of numbers, between the last two samples

    def add(self, rank: "Rank", first_sample: int) -> bool:
        """Note a look. The variables are sampled at each power of two: says if they just were."""
        self.length += 1
        self.computed += rank.just_computed
        if self.length < first_sample or self.length & (self.length - 1):
            return False
        shape, numbers = running_state()
        last, self.state = self.state, (shape, [*numbers, rank.job.interpreter.generators.digest()])
        alike = last and last[0] == shape and len(last[1]) == len(self.state[1])
        self.changes = sum(map(operator.ne, last[1], self.state[1])) if last and alike else math.inf
        return True

    def pause(self, rank: "Rank") -> float:
        """A long wait takes few looks, and ends less than 1% late."""
        counts = self.changes <= _COUNTERS and self.computed <= _NO_WORK * self.length
        idle = counts or not self.changes
        if self.length <= _STEADY or not idle:
            return POLL
        if not self.paced:
            rank.job.warn(
                "polls",
                f"rank {rank.number} has called {rank.call} {_STEADY:,} times in a row, so each "
                "call now takes longer than the last: a wait ends on time, but a count of its "
                "turns is too low, and a loop of a fixed length takes too long",
            )
        self.paced += 1
        return POLL + self.paced**2 / 10


class Poller:
    """One rank's looks."""

    def __init__(self, rank: "Rank") -> None:
        self._rank = rank
        self.has_slept = self._has_read_clock = False
        self._polls, self._readings = _Row(), _Row()
        self._last_call, self._last_reading = -1, -1.0
        self._watched: dict[Hashable, Watch] = {}

    def found_nothing(self, watched: dict[Hashable, Watch]) -> None:
        """Let a poll take its time. A loop that goes round in circles waits for what it polls."""
        rank = self._rank
        if rank.calls != self._last_call + 1:
            self._polls, self._watched, self.has_slept = _Row(), {}, False
        self._last_call, row = rank.calls, self._polls
        self._watched.update(watched)
        if row.add(rank, _SAMPLED_ASLEEP if self.has_slept else _SAMPLED):
            timed, self._has_read_clock = self._has_read_clock, False
            if not (row.changes or timed):
                watches, self._last_call = list(self._watched.values()), -1
                rank.wait(_first_of(watches), lambda: f"{watches[0][1]()}, in a loop that polls")
                return
        rank.pause(POLL if self.has_slept else row.pause(rank))

    def read_clock(self) -> bool:
        """Pass some time, if the rank has long seen none pass but its own. Says whether it did."""
        rank, self._has_read_clock = self._rank, True
        if rank.cpu.now != self._last_reading:
            self._readings = _Row()
        rank.pay()
        row = self._readings
        row.add(rank, _SAMPLED_ASLEEP)
        pause = row.pause(rank)
        passes = row.length > _STEADY and (pause > POLL or not rank.job.meter.on)
        if passes:
            rank.pause(pause)
        self._last_reading = rank.cpu.now
        return passes


async def _first_of(watches: list[Watch]) -> None:
    async def watch(start: Callable[[], Awaitable[object]]) -> None:
        await start()

    tasks = [asyncio.ensure_future(watch(start)) for start, _ in watches]
    try:
        await asyncio.wait(tasks, return_when=asyncio.FIRST_COMPLETED)
    finally:
        for task in tasks:
            task.cancel()
