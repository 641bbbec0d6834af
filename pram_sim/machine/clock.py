"""A group's own time: when the steps that it has begun will end, and what led there."""

import asyncio

from pram_sim.kernel.loop import Cause
from pram_sim.machine.simulation import Simulation
from pram_sim.record.ledger import TICKS, Charge, Ledger, to_ticks
from pram_sim.steps.view import Home


class GroupClock:
    """Charges gather in `pending`. Settling books them, and moves the clock past them."""

    def __init__(self, simulation: Simulation, ledger: Ledger, home: Home, track: int) -> None:
        self._simulation, self._kernel, self._ledger = simulation, simulation.kernel, ledger
        self._home, self._track = home, track
        self.time, self.cause = self._kernel.now, self._kernel.cause
        self.ticks = to_ticks(self.time)
        self.pending: list[Charge] = []
        self.work = 0
        self._summed = self._ahead = 0  # how many of the pending charges `now` has added up

    def now(self) -> float:
        """The time at which all that is booked or pending will have been done."""
        self.catch_up()
        for charge in self.pending[self._summed :]:
            self._ahead += self._duration(charge)
        self._summed = len(self.pending)
        return (self.ticks + self._ahead) / TICKS if self._ahead else self.time

    def catch_up(self) -> None:
        """A group that sat idle goes on from the present, for the reason the present has."""
        if self._kernel.now > self.time:
            self.idle_until(to_ticks(self._kernel.now))
            self.time, self.cause = self._kernel.now, self._kernel.cause

    def idle_until(self, ticks: int) -> None:
        if ticks > self.ticks:
            self._ledger.waited += (ticks - self.ticks) * self._home.size
            self.ticks, self.time = ticks, ticks / TICKS

    def waited_since(self, time: float, cause: Cause, held_by: Cause) -> None:
        """Trace the path back to work that was ready at `time`, and has waited for processors.

        The wait grows with latency as the chain that held the processors does.
        """
        computing, exchange, waiting, _, _ = cause
        self.cause = (computing, exchange, waiting + (self.time - time), held_by[3], held_by[4])

    def settle(self, name: str) -> asyncio.Future[None]:
        """Book what is pending. The future is done when the group has worked it off."""
        self.book(name)
        return self._kernel.wake_at(self.time, self.cause, self._home.first)

    def book_control(self) -> None:
        """Book what looks and messages have cost since the last step, as nothing awaits those."""
        if self.pending:
            self.book("control")

    def _duration(self, charge: Charge) -> int:
        return charge.computing + charge.exchange

    def book(self, name: str, computing: int = 0, noise: int = 0, busy: float = 0) -> None:
        """Book what is pending, with what speeds and noise add to it."""
        if self._kernel.now > self.time:
            self.catch_up()
        tasks = exchange = slope = steps = 0
        for charge in self.pending:
            charge.uses += 1
            tasks += charge.tasks
            computing += charge.computing
            exchange += charge.exchange
            slope += charge.slope
            steps += charge.steps
        self.pending.clear()
        self._summed = self._ahead = 0
        start, before = self.time, self.cause
        self.work += tasks
        self.ticks += computing + exchange + noise
        self.time = max(start, self.ticks / TICKS)
        self.cause = cause = (
            before[0] + computing / TICKS,
            before[1] + exchange / TICKS,
            before[2],
            before[3] + slope / TICKS,
            before[4] + steps,
        )
        ledger, timeline = self._ledger, self._simulation.timeline
        if (self.time, cause[3]) > (ledger.end, ledger.end_cause[3]):
            ledger.end, ledger.end_cause = self.time, cause
        if timeline is not None and self.time > start:
            busy += tasks * self._simulation.task_time
            timeline.span(self._track, start, self.time, name, busy)
