"""What stands behind the pool: who has which processors, who waits for some, and the account."""

import asyncio
from collections import deque
from typing import Any, NamedTuple

from pram_sim.errors import InputError
from pram_sim.kernel.loop import Cause
from pram_sim.machine import control
from pram_sim.machine.engines import ENGINES
from pram_sim.machine.executor import Executor
from pram_sim.machine.gaps import Gaps
from pram_sim.machine.handover import Dispatcher
from pram_sim.machine.simulation import Simulation
from pram_sim.options import whole_number
from pram_sim.record.ledger import Ledger, to_ticks
from pram_sim.record.run import CriticalPath, Run
from pram_sim.steps.shared import Look
from pram_sim.steps.view import Home, View


class _Request(NamedTuple):
    size: int
    granted: asyncio.Future[Executor]
    task: asyncio.Task[Any] | None
    time: float
    cause: Cause


class Allocator:
    """A group gets the first run of consecutive free processors that fits."""

    def __init__(self, simulation: Simulation) -> None:
        self.processors, self.kernel = simulation.processors, simulation.kernel
        self.dispatcher = Dispatcher(simulation.allocation_cost)
        self.allocated = 0
        self._simulation, self._ledger = simulation, Ledger(simulation.task_time)
        self._engine = ENGINES[simulation.engine](simulation, self._ledger)
        self._gaps = Gaps(simulation.processors)
        self._at_work: dict[Home, Executor] = {}
        self._numbers: dict[Home, int] = {}
        self._requests: deque[_Request] = deque()
        self._peak = self._last_change = 0
        self.kernel.reasons = self._reasons

    def try_allocate(self, size: int) -> Executor | None:
        if whole_number("a group's size", size, least=1) > self.processors:
            raise InputError(f"a group of {size} does not fit a machine of {self.processors}")
        return None if self._requests else self._carve(int(size))

    async def allocate(self, size: int) -> Executor:
        if executor := self.try_allocate(size):
            return executor
        kernel = self.kernel
        granted = kernel.create_future()
        request = _Request(int(size), granted, asyncio.current_task(), kernel.now, kernel.cause)
        self._requests.append(request)
        try:
            return await request.granted
        except asyncio.CancelledError:
            if not request.granted.cancelled():
                self.release(request.granted.result())
            self._serve()
            raise

    def release(self, executor: Executor) -> None:
        clock = executor.clock
        clock.book_control()
        if clock.time > self.kernel.now:
            self.kernel.schedule(clock.time, clock.cause, self.release, executor)
            return
        clock.catch_up()
        del self._at_work[executor.home]
        self._count(-executor.home.size, self.kernel.now)
        self._gaps.give_back(executor.home)
        self._serve()

    def charge_for_look(self, view: View, look: Look) -> None:
        """Under priced control the group that holds an array pays to be steered by it."""
        executor = self._at_work.get(view.home)
        if executor is None or executor.freed or not executor.pays_within or look == "peek":
            return
        if isinstance(look, tuple):
            control.steer_by_cell(executor, view, look)
        else:
            executor.looked_at.append(view)

    def close(self, result: Any) -> Run:
        """Measure the run. Steps that were begun count to their end, also if it was halted."""
        simulation, ledger = self._simulation, self._ledger
        for executor in self._at_work.values():
            executor.clock.book_control()
        end, cause = ledger.end, ledger.end_cause
        if self.kernel.now > end:
            end, cause = self.kernel.now, self.kernel.cause
        for executor in self._at_work.values():
            executor.clock.idle_until(to_ticks(end))
        self._count(-self.allocated, end)
        noisy = bool(simulation.cpus and simulation.cpus.noisy)
        work, split, steps = ledger.close(
            self.processors, to_ticks(end), counted=not simulation.pricing.free, noisy=noisy
        )
        watcher = simulation.watcher
        return Run(
            time=end,
            work=work,
            processors=self.processors,
            peak_processors=self._peak,
            split=split,
            critical_path=CriticalPath.of(
                cause, simulation.pricing.has_latency, end if noisy else None
            ),
            results=(result,),
            steps=steps,
            timeline=simulation.timeline.finish() if simulation.timeline else None,
            stopped_by=self.kernel.stopped_by,
            recording=watcher.finish(self.processors, simulation.memory.name) if watcher else None,
        )

    def _carve(self, size: int) -> Executor | None:
        home = self._gaps.take(size)
        if home is None:
            return None
        executor = Executor(self._engine, home, self._numbers.setdefault(home, len(self._numbers)))
        self._at_work[home] = executor
        self._count(size, self.kernel.now)
        return executor

    def _serve(self) -> None:
        while self._requests:
            request = self._requests[0]
            if not request.granted.cancelled():
                executor = self._carve(request.size)
                if executor is None:
                    return
                executor.clock.waited_since(request.time, request.cause, self.kernel.cause)
                request.granted.set_result(executor)
            self._requests.popleft()

    def _count(self, change: int, time: float) -> None:
        ticks = to_ticks(time)
        free = self.processors - self.allocated
        self._ledger.unallocated += free * (ticks - self._last_change)
        self.allocated, self._last_change = self.allocated + change, ticks
        self._peak = max(self._peak, self.allocated)
        if self._simulation.timeline is not None:
            self._simulation.timeline.allocated(time, self.allocated)

    def _reasons(self) -> dict[asyncio.Task[Any], str]:
        free = self.processors - self.allocated
        return {
            request.task: f"for a group of {request.size} ({free} processors are free)"
            for request in self._requests
            if request.task is not None
        }
