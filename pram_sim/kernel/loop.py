"""The event loop. Real asyncio tasks run on it, and SimPy keeps its time.

Wake-ups for one instant share one SimPy event. They run by `order`, and among equals as they
were asked for. All that one wake-up sets off without delay runs before the next wake-up.
A deadline comes after all else at its instant, so that what ends just then is in time.
"""

import asyncio
import heapq
import itertools
import logging
import math
from collections import deque
from collections.abc import Callable, Coroutine, Iterable, Iterator, Mapping
from contextvars import Context, ContextVar
from functools import partial
from typing import Any, NoReturn, TypeVar

import simpy

from pram_sim.errors import InputError, PramError
from pram_sim.kernel.awaiting import Unawaited
from pram_sim.kernel.callers import warn_user
from pram_sim.kernel.deadlock import deadlock_among
from pram_sim.kernel.standstill import TURNS, Standstill, standstill
from pram_sim.kernel.tasks import Tasks

T = TypeVar("T")

Cause = tuple[float, float, float, float, int]
"""The chain of events behind the present one: its computing, exchange and waiting times, its
growth for one more unit of latency, and its steps. A plain tuple, as every wake-up makes one."""

START: Cause = (0.0, 0.0, 0.0, 0.0, 0)
_CANCELLATION_ROUNDS = 100
_MANY_TASKS = 10_000  # too many to cancel before Ctrl-C is answered
_ROUNDS, _ROUNDS_ONCE_PARKED = 2000, 3
_LAST = 2**63  # an order beyond every rank
_ROUNDING, _MOST_ROUNDING = 1e-12, 1e-3  # by which a deadline may be passed: in part, and in all


class _Call:
    """Stands in for asyncio's handles, which can be run only through a private method."""

    __slots__ = ("args", "callback", "context", "live")

    def __init__(
        self, callback: Callable[..., object], args: tuple[Any, ...], context: Context | None
    ) -> None:
        self.callback, self.args, self.context, self.live = callback, args, context, True

    def cancel(self) -> None:
        self.live = False

    def cancelled(self) -> bool:
        return not self.live


_overdue: ContextVar[_Call] = ContextVar("overdue")  # so that a task's children have it too


class Kernel:
    """Runs one simulation. `now` is its time, and `cause` the chain of events that led there."""

    def __init__(self) -> None:
        self.now = 0.0
        self.cause = START
        self.stopped_by: str | None = None
        self.interrupted = False  # by Ctrl-C, even if something else had stopped the run
        # If set, it may be asked for the `early_result` of an interrupted run, before the wind-up.
        self.result_so_far: Callable[[], object] | None = None
        self.early_result: Any = None
        # Asked after a deadlock: what the machine knows of why each task waits.
        self.reasons: Callable[[], Mapping[asyncio.Task[Any], str]] = dict
        self.program: object = None  # where a warning points if no line of the user's is running
        self.overdue = False  # whether any deadline has been set that had passed already
        # For waits that no user sees. Not a method, as a call in Python would double its cost.
        self.plain_future: Callable[[], asyncio.Future[Any]] = partial(asyncio.Future, loop=self)  # type: ignore[arg-type]
        self._tasks = Tasks(self)
        self.create_future, self.create_task = self._tasks.create_future, self._tasks.create_task
        self.new_number, self.start_task = self._tasks.new_number, self._tasks.start
        self.unawaited = Unawaited()
        self._clock = simpy.Environment()
        self._ready: deque[_Call] = deque()
        self._instants: dict[float, list[tuple[int, int, Cause, _Call]]] = {}
        self._times: list[float] = []
        self._asked = itertools.count()
        self._parked: list[_Call] = []
        self._standstill, self._turns = Standstill(), TURNS
        self._warned: set[str] = set()
        self._error: BaseException | None = None
        self._closed = False

    def schedule(
        self, when: float, cause: Cause, callback: Callable[..., object], *args: Any, order: int = 0
    ) -> None:
        """Call back at `when`, with `cause` as the chain of events that led there."""
        self._enter(when, order, cause, _Call(callback, args, None))

    def wake_at(self, when: float, cause: Cause, order: int = 0) -> asyncio.Future[None]:
        """A future that is done at `when`."""
        future = self.plain_future()
        self._enter(when, order, cause, _Call(wake, (future,), None))
        return future

    def halt(self, reason: str) -> None:
        """End the run as soon as possible. Any thread may call this."""
        if reason == "interrupt":
            self.interrupted = True
        self.stopped_by = self.stopped_by or reason

    def until_interrupted(self, items: Iterable[T]) -> Iterator[T]:
        return itertools.takewhile(lambda _: not self.interrupted, items)

    def poll(self) -> None:
        """Give way to `halt` from the middle of a long computation on the host."""
        if self.stopped_by:
            raise asyncio.CancelledError

    def polled(self) -> None:
        """Note a look that found nothing, since a loop of those may never reach an `await`."""
        self._standstill.polled = True
        self._turns -= 1
        if self._turns < 0:
            self._watch(asyncio.current_task())
            self.poll()

    def fail(self, error: BaseException) -> None:
        """End the run with this error, unless it has one already."""
        if self._error is None:
            self._error = error
        self.halt("failure")

    def warn(self, text: str) -> None:
        """Warn once in a run, at the user's line."""
        if text not in self._warned:
            self._warned.add(text)
            warn_user(text, self.unawaited.origin(asyncio.current_task()), self.program)

    def call_last(self, callback: Callable[[], object]) -> None:
        """Call back when nothing else is left to happen at this instant."""
        self._standstill.polled = True
        self._enter(self.now, _LAST, self.cause, _Call(callback, (), None))

    def expire_overdue(self) -> None:
        """If the running task's deadline had passed when it was set, let it strike at once."""
        if (deadline := _overdue.get(None)) and deadline.live:
            deadline.args = (deadline, -math.inf, deadline.args[-1])
            self._ready.append(deadline)

    def run(self, main: Coroutine[Any, Any, T]) -> T | None:
        """Run `main` to its end, on a thread that has no loop. None if the run was halted."""
        asyncio._set_running_loop(self)  # type: ignore[arg-type]
        try:
            self._main = self.create_task(main, name="the run")
            self.drain()
            while not self._over():
                if self._instants:
                    self._clock.step()
                    continue
                stuck = deadlock_among(
                    self.until_interrupted(self._tasks), self.reasons(), self.now
                )
                if not self.interrupted:
                    self._give_up(stuck)
            if self._error is not None:
                raise self._error
            if self.stopped_by and (self._main.cancelled() or not self._main.done()):
                return None
            self.stopped_by = None
            result: T = self._main.result()
        finally:
            self._cancel_the_rest()
            self._closed = True
            asyncio._set_running_loop(None)
        if (error := self._error or self._tasks.unseen_exception()) is not None:
            raise error
        return result

    def _give_up(self, error: PramError) -> None:
        """End a run that cannot go on. A task that has failed is the likelier cause."""
        self.fail(self._tasks.unseen_exception() or error)

    def _enter(self, when: float, order: int, cause: Cause, call: _Call) -> None:
        wake_ups = self._instants.get(when)
        if wake_ups is None:
            wake_ups = self._instants[when] = []
            heapq.heappush(self._times, when)
            event = self._clock.timeout(max(when - self._clock.now, 0))
            event.callbacks.append(self._arrive)
        heapq.heappush(wake_ups, (order, next(self._asked), cause, call))

    def _over(self) -> bool:
        return self._main.done() or self.stopped_by is not None

    def _arrive(self, event: simpy.Event) -> None:
        # SimPy adds a delay to its own time, which can swap two instants a rounding error apart.
        when = heapq.heappop(self._times)
        wake_ups = self._instants[when]
        while wake_ups and not self._over():
            _, _, cause, call = heapq.heappop(wake_ups)
            if call.live:
                self.now, self.cause = max(self.now, when), cause
                self._ready.append(call)
                self.drain()
        del self._instants[when]

    def drain(self, rounds: int = _ROUNDS) -> None:
        """Run what is ready, and what that sets off, for so many rounds at most."""
        ready, call = self._ready, None
        left = 1  # of this round; the first has one call, as most drains do
        while ready and not self.stopped_by:
            if not left:
                rounds, left = rounds - 1, len(ready)
                if not rounds:
                    self._park()
                    break
            left -= 1
            call = ready.popleft()
            if not call.live:
                continue
            if call.context is None:
                call.callback(*call.args)
            else:
                call.context.run(call.callback, *call.args)
        self._turns -= 1
        if self._turns < 0 and call:
            self._watch(getattr(call.callback, "__self__", None))

    def _park(self) -> None:
        """Tasks that spin, as on `sleep(0)`, give way to all else that happens at this instant."""
        if not self._parked:
            self.call_last(self._resume)
        self._turns -= len(self._ready)
        self._parked += self._ready
        self._ready.clear()

    def _resume(self) -> None:
        self._ready += self._parked
        self._parked.clear()
        self.drain(_ROUNDS_ONCE_PARKED)

    def _watch(self, suspect: object) -> None:
        """End the run if time has been standing still to no purpose. `suspect` ran last."""
        tasks, running = self._tasks, asyncio.current_task()
        if not self._over() and self._standstill.is_stuck(self.now, tasks, running, self._over):
            self._give_up(standstill(tasks, suspect, self.now))
        self._turns = self._standstill.turns_to_wait(len(tasks))

    def _set_deadline(self, when: float, cause: Cause, call: _Call) -> _Call:
        latest = when + min(when * _ROUNDING, _MOST_ROUNDING)
        deadline = _Call(self._expire, (), None)
        deadline.args = (deadline, latest, call)
        self._enter(when, _LAST, cause, deadline)
        return deadline

    def _expire(self, deadline: _Call, latest: float, call: _Call) -> None:
        """Strike, unless something is still to happen within a rounding error."""
        when = self._times[0] if self._times else math.inf
        if when <= latest:
            self._enter(when, _LAST, self._after_waiting(when), deadline)
            return
        deadline.live, deadline.args = False, ()
        call.callback(*call.args)

    def _after_waiting(self, until: float) -> Cause:
        computing, exchange, waiting, slope, steps = self.cause
        return computing, exchange, waiting + (until - self.now), slope, steps

    def _cancel_the_rest(self) -> None:
        stopped_by = self.stopped_by
        # Clean-up may wait again, and time no longer moves: so cancel more than once.
        for _ in range(_CANCELLATION_ROUNDS):
            self.stopped_by = None
            if self.interrupted and self.result_so_far and len(self._tasks) > _MANY_TASKS:
                self.early_result, self.result_so_far = self.result_so_far(), None
            self._tasks.cancel_all()
            self._ready += self._parked
            self._parked.clear()
            self._turns = TURNS
            self.drain()
            if not self._tasks:
                break
        self.stopped_by = stopped_by

    # What asyncio asks of a loop, as far as it has a meaning in simulated time.

    def time(self) -> float:
        return self.now

    def call_soon(
        self, callback: Callable[..., object], *args: Any, context: Context | None = None
    ) -> Any:
        call = _Call(callback, args, context)
        if context is None and _is_deadline(callback):
            call = self._set_deadline(self.now, self.cause, call)
            self.overdue = self._standstill.polled = True
            _overdue.set(call)
        else:
            self._ready.append(call)
        return call

    def call_later(self, delay: float, *call: Any, context: Context | None = None) -> Any:
        return self.call_at(self.now + delay, *call, context=context)

    def call_at(self, when: float, *call: Any, context: Context | None = None) -> Any:
        when = max(float(when), self.now)
        timer = _Call(call[0], call[1:], context)
        if when == math.inf:  # sleeping for ever is a deadlock, not a very long run
            return timer
        if _is_deadline(call[0]):
            return self._set_deadline(when, self._after_waiting(when), timer)
        self._enter(when, 0, self._after_waiting(when), timer)
        return timer

    def run_in_executor(self, *call: Any, **options: Any) -> NoReturn:
        raise InputError("threads run in the host's time, so a simulated program cannot use them")

    call_soon_threadsafe = run_in_executor

    def call_exception_handler(self, context: dict[str, Any]) -> None:
        """Called when a future is dropped whose exception nobody has retrieved."""
        error = context.get("exception")
        if error is not None and "future" in context and not self._closed:
            self.fail(self._tasks.noted(error, context["future"]))
        elif error is None or error is not self._error:
            logging.getLogger("asyncio").error(context["message"], exc_info=error)

    def get_debug(self) -> bool:
        return False

    def is_running(self) -> bool:
        return True

    def is_closed(self) -> bool:
        return False


def _is_deadline(callback: object) -> bool:
    """Whether it ends a `timeout`, `wait_for`, `wait` or `as_completed`, and not a `sleep`."""
    return getattr(callback, "__module__", None) in ("asyncio.timeouts", "asyncio.tasks")


def wake(future: asyncio.Future[None]) -> None:
    if not future.done():
        future.set_result(None)
