"""Letting time move in a loop that polls, or that watches the clock."""

import asyncio
from collections.abc import Awaitable, Callable, Hashable
from typing import TYPE_CHECKING

from pram_sim.kernel.standstill import running_state

if TYPE_CHECKING:
    from pram_sim.mpi.rank import Rank

POLL = 100  # nanoseconds, for a look that finds nothing
_STEADY = 1000  # looks in a row, after which each takes longer than the last
_TOLD = 10_000
_NO_WORK = 2000  # nanoseconds between looks, in a loop that only looks
_SAMPLED, _SAMPLED_ASLEEP = 128, 1024  # the first look of a row at which the variables are

Watch = tuple[Callable[[], Awaitable[object]], Callable[[], str]]
"""Waits for what a look did not find, and says what that is."""


class _Row:
    """Looks that follow one another."""

    __slots__ = ("computed", "length")

    def __init__(self) -> None:
        self.length = self.computed = 0


class Poller:
    """One rank's looks."""

    def __init__(self, rank: "Rank") -> None:
        self._rank = rank
        self.has_slept = self._has_read_clock = False
        self._polls, self._readings = _Row(), _Row()
        self._last_call, self._last_reading = -1, -1.0
        self._watched: dict[Hashable, Watch] = {}
        self._state: object = None

    def found_nothing(self, watched: dict[Hashable, Watch]) -> None:
        """Let a poll take its time. A loop that can do nothing else waits for what it polls."""
        rank = self._rank
        if rank.calls != self._last_call + 1:
            self._polls, self._watched, self._state = _Row(), {}, None
            self.has_slept = False
        self._last_call = rank.calls
        self._watched.update(watched)
        pause = self._next_pause(self._polls)
        if self._goes_round_in_circles():
            watches, self._last_call = list(self._watched.values()), -1
            rank.wait(_first_of(watches), lambda: f"{watches[0][1]()}, in a loop that polls")
        else:
            rank.pause(POLL if self.has_slept else pause)

    def read_clock(self, before: float) -> bool:
        """Pass some time, if the rank has long seen none pass but its own. Says whether it did."""
        self._has_read_clock = True
        if before != self._last_reading:
            self._readings = _Row()
        pause = self._next_pause(self._readings)
        paced = pause > POLL
        if paced:
            self._rank.pause(pause)
        self._last_reading = self._rank.cpu.now
        return paced

    def _next_pause(self, row: _Row) -> int:
        """The n-th look takes at most 2/n of the time so far, so the loop ends hardly late."""
        rank = self._rank
        row.length += 1
        row.computed += rank.just_computed
        if row.length <= _STEADY or row.computed > _NO_WORK * row.length:
            return POLL
        if row.length == _TOLD and not self.has_slept:
            rank.job.warn(
                "polls",
                f"rank {rank.number} has called {rank.call} {_TOLD:,} times in a row, so each call "
                "now takes longer than the last: a wait ends on time, but a count of its turns is "
                "too low, and a loop of a fixed length takes too long",
            )
        return POLL * row.length // _STEADY + 1

    def _goes_round_in_circles(self) -> bool:
        length = self._polls.length
        if length < (_SAMPLED_ASLEEP if self.has_slept else _SAMPLED) or length & (length - 1):
            return False
        last, timed, self._has_read_clock = self._state, self._has_read_clock, False
        self._state = running_state(), self._rank.job.interpreter.generators.digest()
        return self._state == last and not timed


async def _first_of(watches: list[Watch]) -> None:
    async def watch(start: Callable[[], Awaitable[object]]) -> None:
        await start()

    tasks = [asyncio.ensure_future(watch(start)) for start, _ in watches]
    try:
        await asyncio.wait(tasks, return_when=asyncio.FIRST_COMPLETED)
    finally:
        for task in tasks:
            task.cancel()
