"""The pool, which allocates groups and takes them back during a run."""

import asyncio
import bisect
from collections import deque
from typing import Any, NamedTuple

from pram_sim.errors import InputError, PramError
from pram_sim.kernel.loop import START, Cause
from pram_sim.machine.engines import ENGINES
from pram_sim.machine.group import Group
from pram_sim.machine.simulation import Program, Simulation
from pram_sim.options import whole_number
from pram_sim.record.ledger import Ledger, to_ticks
from pram_sim.record.run import CriticalPath, Run
from pram_sim.steps.shared import Home


class _Request(NamedTuple):
    size: int
    granted: asyncio.Future[Group]
    task: asyncio.Task[Any] | None
    time: float
    cause: Cause


class Pool:
    """The machine's processors. A group gets the first run of consecutive free ones that fits."""

    def __init__(self, simulation: Simulation) -> None:
        self.processors = simulation.processors
        self._simulation, self._kernel = simulation, simulation.kernel
        self._ledger = Ledger(simulation.task_time)
        self._engine = ENGINES[simulation.engine](simulation, self._ledger)
        self._dispatcher: tuple[int, Cause] = (0, START)  # when it is next free, and why
        self._gaps = [Home(0, simulation.processors)]
        self._groups: dict[Group, None] = {}
        self._numbers: dict[Home, int] = {}
        self._requests: deque[_Request] = deque()
        self._allocated = self._peak = self._last_change = 0
        self._kernel.reasons = self._reasons

    @property
    def now(self) -> float:
        return self._kernel.now

    @property
    def allocated(self) -> int:
        """The processors that are in groups now."""
        return self._allocated

    def try_allocate(self, size: int) -> Group | None:
        """A group of `size` processors if one is to be had now, with nobody else waiting."""
        if whole_number("a group's size", size, least=1) > self.processors:
            raise InputError(f"a group of {size} does not fit a machine of {self.processors}")
        return None if self._requests else self._carve(int(size))

    async def allocate(self, size: int) -> Group:
        """A group of `size` processors, as soon as one is to be had. First come, first served."""
        if group := self.try_allocate(size):
            return group
        kernel = self._kernel
        granted = kernel.create_future()
        request = _Request(int(size), granted, asyncio.current_task(), kernel.now, kernel.cause)
        self._requests.append(request)
        try:
            return await request.granted
        except asyncio.CancelledError:
            if not request.granted.cancelled():
                request.granted.result().free()
            self._serve()
            raise

    def _carve(self, size: int) -> Group | None:
        for place, gap in enumerate(self._gaps):
            if gap.size >= size:
                rest = Home(gap.first + size, gap.size - size)
                self._gaps[place : place + 1] = [rest] if rest.size else []
                home = Home(gap.first, size)
                group = Group(self, home, self._numbers.setdefault(home, len(self._numbers)))
                self._groups[group] = None
                self._count(size, self.now)
                return group
        return None

    def _release(self, group: Group) -> None:
        clock = group._clock
        if clock.time > self.now:
            self._kernel.schedule(clock.time, clock.cause, self._release, group)
            return
        clock.catch_up()
        del self._groups[group]
        self._count(-group.size, self.now)
        place = bisect.bisect(self._gaps, group._home)
        self._gaps.insert(place, group._home)
        self._join_gaps(place)
        self._join_gaps(place - 1)
        self._serve()

    def _join_gaps(self, left: int) -> None:
        if 0 <= left < len(self._gaps) - 1:
            one, other = self._gaps[left : left + 2]
            if one.first + one.size == other.first:
                self._gaps[left : left + 2] = [Home(one.first, one.size + other.size)]

    def _serve(self) -> None:
        while self._requests:
            request = self._requests[0]
            if not request.granted.cancelled():
                group = self._carve(request.size)
                if group is None:
                    return
                group._clock.waited_since(request.time, request.cause, self._kernel.cause)
                request.granted.set_result(group)
            self._requests.popleft()

    def _count(self, change: int, time: float) -> None:
        ticks = to_ticks(time)
        free = self.processors - self._allocated
        self._ledger.unallocated += free * (ticks - self._last_change)
        self._allocated, self._last_change = self._allocated + change, ticks
        self._peak = max(self._peak, self._allocated)
        if self._simulation.timeline is not None:
            self._simulation.timeline.allocated(time, self._allocated)

    def _reasons(self) -> dict[asyncio.Task[Any], str]:
        free = self.processors - self._allocated
        return {
            request.task: f"for a group of {request.size} ({free} processors are free)"
            for request in self._requests
            if request.task is not None
        }

    def _close(self, result: Any) -> Run:
        """Measure the run. Steps that were begun count to their end, also if it was halted."""
        simulation, ledger = self._simulation, self._ledger
        end, cause = ledger.end, ledger.end_cause
        if self.now > end:
            end, cause = self.now, self._kernel.cause
        for group in self._groups:
            group._clock.idle_until(to_ticks(end))
        self._count(-self._allocated, end)
        work, split, steps = ledger.close(self.processors, to_ticks(end))
        return Run(
            time=end,
            work=work,
            processors=self.processors,
            peak_processors=self._peak,
            split=split,
            critical_path=CriticalPath.of(cause, simulation.pricing.has_latency),
            results=(result,),
            steps=steps,
            timeline=simulation.timeline.finish() if simulation.timeline else None,
            stopped_by=self._kernel.stopped_by,
        )


def run_on_pool(simulation: Simulation, schedule: Program, args: tuple[Any, ...]) -> Run:
    """Run `schedule(pool, *args)`."""
    pool = Pool(simulation)

    async def main() -> Any:
        started = schedule(pool, *args)
        if not asyncio.iscoroutine(started):
            raise InputError("a schedule must be an `async def` function")
        return await started

    try:
        return pool._close(simulation.kernel.run(main()))
    except Exception as error:
        if not isinstance(error, PramError):
            error.add_note(f"at simulated time {pool.now:.15g}")
        raise


def run_on_group(simulation: Simulation, schedule: Program, args: tuple[Any, ...]) -> Run:
    """Run `schedule(group, *args)` on one group of all the processors."""
    return run_on_pool(
        simulation, lambda pool: schedule(pool.try_allocate(pool.processors), *args), ()
    )
