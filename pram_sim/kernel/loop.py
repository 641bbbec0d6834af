"""The event loop. Real asyncio tasks run on it, and SimPy keeps its time.

Wake-ups for one instant share one SimPy event. They run by `order`, and among equals as they
were asked for. All that one wake-up sets off without delay runs before the next wake-up.
"""

import asyncio
import heapq
import itertools
import logging
from collections import deque
from collections.abc import Callable, Coroutine, Mapping
from contextvars import Context
from functools import partial
from typing import Any, NoReturn, TypeVar

import simpy

from pram_sim.errors import InputError
from pram_sim.kernel.awaiting import Unawaited
from pram_sim.kernel.deadlock import deadlock_among

T = TypeVar("T")

Cause = tuple[float, float, float, float, int]
"""The chain of events behind the present one: its computing, exchange and waiting times, its
growth for one more unit of latency, and its steps. A plain tuple, as every wake-up makes one."""

START: Cause = (0.0, 0.0, 0.0, 0.0, 0)
_CANCELLATION_ROUNDS = 100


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


class Kernel:
    """Runs one simulation. `now` is its time, and `cause` the chain of events that led there."""

    def __init__(self) -> None:
        self.now = 0.0
        self.cause = START
        self.stopped_by: str | None = None
        # Asked after a deadlock: what the machine knows of why each task waits.
        self.reasons: Callable[[], Mapping[asyncio.Task[Any], str]] = dict
        # Not a method, since every wait makes a future, and a call in Python would double its cost.
        self.create_future: Callable[[], asyncio.Future[Any]] = partial(asyncio.Future, loop=self)  # type: ignore[arg-type]
        self.unawaited = Unawaited()
        self._clock = simpy.Environment()
        self._ready: deque[_Call] = deque()
        self._instants: dict[float, list[tuple[int, int, Cause, _Call]]] = {}
        self._times: list[float] = []
        self._asked = itertools.count()
        self._tasks: dict[asyncio.Task[Any], None] = {}  # in order, unlike asyncio.all_tasks
        self._forget, self._own_context = self._tasks.pop, Context()  # one for all the tasks

    def schedule(
        self, when: float, cause: Cause, callback: Callable[..., object], *args: Any, order: int = 0
    ) -> None:
        """Call back at `when`, with `cause` as the chain of events that led there."""
        self._enter(when, order, cause, _Call(callback, args, None))

    def wake_at(self, when: float, cause: Cause, order: int = 0) -> asyncio.Future[None]:
        """A future that is done at `when`."""
        future = self.create_future()
        self._enter(when, order, cause, _Call(_wake, (future,), None))
        return future

    def halt(self, reason: str) -> None:
        """End the run as soon as possible. Any thread may call this."""
        self.stopped_by = self.stopped_by or reason

    def poll(self) -> None:
        """Give way to `halt` from the middle of a long computation on the host."""
        if self.stopped_by:
            raise asyncio.CancelledError

    def run(self, main: Coroutine[Any, Any, T]) -> T | None:
        """Run `main` to its end, on a thread that has no loop. None if the run was halted."""
        asyncio._set_running_loop(self)  # type: ignore[arg-type]
        try:
            self._main = self.create_task(main, name="the run")
            self.drain()
            while not self._over():
                if not self._instants:
                    raise deadlock_among(self._tasks, self.reasons(), self.now)
                self._clock.step()
            if self.stopped_by and (self._main.cancelled() or not self._main.done()):
                return None
            self.stopped_by = None
            result: T = self._main.result()
            return result
        finally:
            self._cancel_the_rest()
            asyncio._set_running_loop(None)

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

    def drain(self) -> None:
        ready = self._ready
        while ready and not self.stopped_by:
            call = ready.popleft()
            if not call.live:
                continue
            if call.context is None:
                call.callback(*call.args)
            else:
                call.context.run(call.callback, *call.args)

    def _cancel_the_rest(self) -> None:
        stopped_by = self.stopped_by
        # Clean-up may wait again, and time no longer moves: so cancel more than once.
        for _ in range(_CANCELLATION_ROUNDS):
            self.stopped_by = None
            for task in list(self._tasks):
                task.cancel()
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
        self._ready.append(call)
        return call

    def call_later(self, delay: float, *call: Any, context: Context | None = None) -> Any:
        return self.call_at(self.now + delay, *call, context=context)

    def call_at(self, when: float, *call: Any, context: Context | None = None) -> Any:
        when = max(float(when), self.now)
        computing, exchange, waiting, slope, steps = self.cause
        cause = (computing, exchange, waiting + (when - self.now), slope, steps)
        timer = _Call(call[0], call[1:], context)
        if when != float("inf"):  # sleeping for ever is a deadlock, not a very long run
            self._enter(when, 0, cause, timer)
        return timer

    def create_task(self, coro: Any, **options: Any) -> asyncio.Task[Any]:
        # asyncio's own numbering is global, so it would differ from one run to the next.
        options["name"] = options.get("name") or f"task {getattr(coro, '__name__', '')}"
        task = asyncio.Task(coro, loop=self, **options)  # type: ignore[arg-type]
        self._tasks[task] = None
        task.add_done_callback(self._forget, context=self._own_context)
        return task

    def run_in_executor(self, *call: Any, **options: Any) -> NoReturn:
        raise InputError("threads run in the host's time, so a simulated program cannot use them")

    call_soon_threadsafe = run_in_executor

    def call_exception_handler(self, context: dict[str, Any]) -> None:
        logging.getLogger("asyncio").error(context["message"], exc_info=context.get("exception"))

    def get_debug(self) -> bool:
        return False

    def is_running(self) -> bool:
        return True

    def is_closed(self) -> bool:
        return False


def _wake(future: asyncio.Future[None]) -> None:
    if not future.done():
        future.set_result(None)
