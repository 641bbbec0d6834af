"""A rank: a greenlet that runs the user's code within an actor.

An MPI call hands what it waits for to the actor, which switches back with the outcome. Between
waits the code runs ahead, and the actor then spends its computing and starts its transfers in turn.
"""

import asyncio
import functools
import operator
import sys
from collections.abc import Awaitable, Callable
from time import perf_counter_ns
from typing import TYPE_CHECKING, Any, ParamSpec, TypeVar

from greenlet import GreenletExit, getcurrent, greenlet

from pram_sim.errors import InputError, PramError
from pram_sim.machine.processor import Processor
from pram_sim.mpi.job import Job
from pram_sim.mpi.places import Place, place_of
from pram_sim.mpi.polling import Poller
from pram_sim.mpi.process.interpreter import Process

if TYPE_CHECKING:
    from pram_sim.mpi.standin.membership import Membership
    from pram_sim.mpi.standin.stalls import Stall

P = ParamSpec("P")
T = TypeVar("T")

_running: "Rank | None" = None
_LAST_BREATHS = 100  # MPI calls that a killed rank may try, in handlers that catch everything


class RankExit(PramError):
    """A rank called `Abort`, or exited with a status other than 0."""

    def __init__(self, text: str, status: int = 1) -> None:
        super().__init__(text)
        self.status = status


class Rank:
    world: "Membership"

    def __init__(self, job: Job, cpu: Processor, process: Process) -> None:
        self.job, self.cpu, self.number, self.process = job, cpu, cpu.rank, process
        self.poller = Poller(self)
        self.alone: Membership | None = None  # COMM_SELF, once it is used
        self.initialized = self.finalized = self.has_ended = False
        self.attached: Any = None  # the buffer for buffered sends
        self.stall: Stall | None = None  # its latest large blocking send
        self.exit: RankExit | None = None
        self.call, self.calls = "", 0  # the MPI call under way, and how many there have been
        self.awaits: Callable[[], str] | None = None  # says what for, if the run deadlocks
        self.last_words: tuple[str, str, Place] | None = None
        self.just_computed = 0  # in nanoseconds, before the call under way
        self._meter, self._interpreter = job.meter, job.interpreter
        self._owed = 0  # nanoseconds of computing, since the last entry of the backlog
        self._backlog: list[tuple[int, Callable[[], object], str]] = []
        self._computing = self._waited = 0.0  # in all, and in the call under way
        self._breaths: int | None = None
        self._greenlet = greenlet(self._main)

    async def live(self, program: Callable[[], object]) -> object:
        """The actor's work: run the rank's code, and await whatever it hands over."""
        thread, cpu = self._greenlet, self.cpu
        self._enter()
        handed = thread.switch(program)
        while not thread.dead:
            try:
                if isinstance(handed, RankExit):
                    self._kill()
                    break
                if self._owed or self._backlog:
                    await self._catch_up()
                before, outcome = cpu.now, handed and await handed
                self._waited += cpu.now - before
            except asyncio.CancelledError:
                if asyncio.iscoroutine(handed):
                    handed.close()  # it may not have begun
                self._kill()
                raise
            except Exception as error:
                self._enter()
                handed = thread.throw(error)
            else:
                self._enter()
                handed = thread.switch(outcome)
        self._interpreter.release()
        if isinstance(handed, BaseException):
            raise handed
        self.has_ended = True
        return handed[0]

    async def _catch_up(self) -> None:
        cpu, job, sender = self.cpu, self.job, ""
        backlog, self._backlog = [*self._backlog, (self._owed, None, "")], []
        self._owed = 0
        for owed, start, call in backlog:
            if owed:
                if sender:  # the time for which a send holds the CPU is that call's
                    before = cpu.now
                    await cpu.compute(0)
                    job.calls[sender].time += cpu.now - before
                before, sender = cpu.now, ""
                await cpu.compute(owed / job.unit / job.machine.task_time)
                self._computing += cpu.now - before
            if start:
                start()
                sender = call or sender

    def _enter(self) -> None:
        global _running
        if _running is not self:
            if self.job.is_over:  # the caller gave up waiting, and has its interpreter back
                raise asyncio.CancelledError
            _running = self
            self._interpreter.enter(self.process)

    def _main(self, program: Callable[[], object]) -> tuple[object] | BaseException:
        try:
            result = None
            try:
                result = self._meter.within(program)
            except SystemExit as stop:
                self._note_exit(stop)
            self._interpreter.end_process()
            self.pay()
        except BaseException as error:
            self._meter.take()
            return error
        return (result,)

    def _note_exit(self, stop: SystemExit) -> None:
        if stop.code is None or stop.code == 0:
            return
        status = stop.code if isinstance(stop.code, int) else 1
        if not isinstance(stop.code, int):
            print(stop.code, file=sys.stderr)
        place = place_of(stop.__traceback__)
        self.exit = RankExit(f"rank {self.number} exited with status {status} {place}", status)

    def _kill(self) -> None:
        """Unwind the rank's code, unheard: a real rank would be killed where it stands."""
        place = place_of(self._greenlet.gr_frame)
        self.last_words = self.call, self.awaits() if self.awaits else "", place
        self._enter()
        self._interpreter.release()
        self._breaths = _LAST_BREATHS
        for output in self._interpreter.outputs:
            output.muted = True
        try:
            self._greenlet.throw()
        finally:
            self._meter.take()
            for output in self._interpreter.outputs:
                output.muted = False

    def abort(self, error: RankExit) -> None:
        """End the whole run. No handler of the user's can catch this."""
        self._actor().switch(error)

    def wait(self, awaitable: Awaitable[T], awaits: Callable[[], str] | None = None) -> T:
        """Let the other ranks run until `awaitable` is done."""
        self.awaits = awaits
        outcome: T = self._actor().switch(awaitable)
        self.awaits = None  # which would keep the buffers alive
        return outcome

    def _actor(self) -> greenlet:
        parent = self._greenlet.parent
        assert parent is not None
        return parent

    def pay(self) -> None:
        """Let simulated time catch up with the rank's code."""
        self._owed += self._meter.take()
        if self._owed or self._backlog:
            self._actor().switch(None)

    def in_turn(self, start: Callable[[], object], sends: bool = False) -> None:
        """Start a transfer when simulated time has come this far."""
        if self._owed or self._backlog:
            self._backlog.append((self._owed, start, self.call if sends else ""))
            self._owed = 0
        else:
            start()

    def compute(self, function: Callable[..., T], *args: object) -> T:
        """Do, within an MPI call, work that a real rank would do too. It may be user's code."""
        self._enter()
        try:
            return self._meter.within(function, *args)
        finally:
            self._owed += self._meter.take()

    def begin(self, call: str, now: int = 0) -> None:
        """Leave the user's code."""
        if getcurrent() is not self._greenlet:
            raise InputError(
                f"{call} was called from a thread or a reduction operation, which pram-sim does "
                "not simulate: call MPI from a rank's main thread"
            )
        if self._breaths is not None:
            self._breaths -= 1
            if self._breaths < 0:
                self._actor().switch()  # for good
            raise GreenletExit
        if self._meter.on:
            self.just_computed = computed = self._meter.take(now)
            self._owed += computed
        self.call, self._waited = call, 0.0

    def end(self, counted: bool = True) -> None:
        """Return to the user's code."""
        if counted:
            total = self.job.calls[self.call]
            total.count += 1
            total.time += self._waited
            total.ranks.add(self.number)
        if self._meter.on:
            self._meter.start()

    def pause(self, nanoseconds: float) -> None:
        self.wait(asyncio.sleep(nanoseconds / self.job.unit))

    def sleep(self, seconds: float) -> None:
        length = seconds if isinstance(seconds, float) else operator.index(seconds)
        if not length >= 0:
            raise ValueError("sleep length must be non-negative")
        self.begin("sleep")
        self.pause(length * 1e9)
        self.poller.has_slept |= bool(length)
        self.end()

    def read_clock(self) -> float:
        """Simulated seconds."""
        self.begin("Wtime")
        passed, now = self.poller.read_clock(), self.cpu.now * self.job.unit / 1e9
        self.end(counted=passed)
        return now

    def read_cpu_clock(self) -> float:
        """Simulated seconds of this rank's computing."""
        self.begin("Wtime")
        if paced := self.poller.read_clock():
            self._computing += self._waited
        self.end(counted=paced)
        return self._computing * self.job.unit / 1e9


def current_rank() -> Rank:
    if _running is None:
        raise InputError("this is pram-sim's stand-in for mpi4py, and its run has ended")
    return _running


def rank_on_this_thread() -> Rank | None:
    return _running if getattr(getcurrent(), "parent", None) is not None else None


def forget_ranks() -> None:
    global _running
    _running = None


def mpi_call(function: Callable[P, T], name: str = "") -> Callable[P, T]:
    """For a call that may take simulated time. Its time on the host is charged to nobody."""
    name = function.__qualname__ = name or function.__name__  # for Python's own complaints

    @functools.wraps(function)
    def call(*args: P.args, **named: P.kwargs) -> T:
        now, rank = perf_counter_ns(), _running or current_rank()
        rank.begin(name, now)
        rank.calls += 1
        try:
            if rank.finalized:
                raise InputError(f"{name} was called after MPI.Finalize()")
            return function(*args, **named)
        finally:
            rank.end()
            rank.job.meter.began = perf_counter_ns()

    call.__name__ = call.__qualname__ = name
    return call


def local_call(function: Callable[P, T]) -> Callable[P, T]:
    """For a call that takes a real MPI next to no time."""

    @functools.wraps(function)
    def call(*args: P.args, **named: P.kwargs) -> T:
        if _running is None:
            return function(*args, **named)
        return _running.job.meter.without(function, *args, **named)

    return call
