"""The tasks of one run: made in an order that repeats, and watched for lost exceptions."""

import asyncio
import itertools
import sys
import weakref
from collections.abc import Callable, Collection, Set
from contextvars import Context
from types import FrameType
from typing import TYPE_CHECKING, Any

from pram_sim.kernel.callers import called_by
from pram_sim.kernel.futures import Future, Task

if TYPE_CHECKING:
    from pram_sim.kernel.loop import Kernel

_SLEEP = asyncio.sleep.__code__

Sequel = Callable[[Task], None]


class Tasks(dict[Task, Sequel | None]):
    """Those that are not done, the oldest first, each with what is to be called when it is."""

    def __init__(self, kernel: "Kernel") -> None:
        self._kernel = kernel
        self.new_number = itertools.count().__next__
        self._on_done, self._own_context = self._forget, Context()  # one for all the tasks
        self._made_early: dict[object, Task] = {}
        # Weakly, since one that is dropped reports itself, and so ends the run at once.
        self._failed: weakref.WeakKeyDictionary[Task, None] = weakref.WeakKeyDictionary()

    def create_future(self) -> asyncio.Future[Any]:
        caller = sys._getframe(1)
        if caller.f_code is _SLEEP:
            return self._kernel.plain_future()
        if frame := called_by(asyncio.wait):
            self._check_repeats(frame.f_locals["fs"])
        future = Future(loop=self._kernel)  # type: ignore[arg-type]
        future.number = self.new_number()
        return future

    def create_task(self, coro: Any, **options: Any) -> asyncio.Task[Any]:
        if not options and (frame := called_by(asyncio.as_completed)):
            if not self._made_early:
                self._make_in_order(frame)
            if task := self._made_early.pop(coro, None):
                return task
            self._kernel.warn(
                "as_completed starts these in an order that differs from run to run: "
                "give it a list of coroutines, or tasks"
            )
        return self._make(coro, options)

    def start(self, coro: Any, name: str, sequel: Sequel) -> Task:
        """As a task with a done callback, which would take more time and memory."""
        return self._make(coro, {"name": name}, sequel)

    def cancel_all(self) -> None:
        for task in list(self):
            if not task.done():
                asyncio.Task.cancel(task)  # sooner than its own, which is there for `wait_for`

    def unseen_exception(self) -> BaseException | None:
        """The first that a task has ended with, and that nobody has retrieved."""
        unseen = [(task, task.exception()) for task in self._failed if task.has_unseen_exception()]
        return next((self.noted(error, task) for task, error in unseen if error is not None), None)

    def noted(self, error: BaseException, future: object) -> BaseException:
        name = future.get_name() if isinstance(future, Task) else "a future"
        time = getattr(future, "failed_at", self._kernel.now)
        error.add_note(f"in {name}, which nobody awaited, at simulated time {time:.15g}")
        return error

    def _make(self, coro: Any, options: dict[str, Any], sequel: Sequel | None = None) -> Task:
        # asyncio's own numbering is global, so it would differ from one run to the next.
        options["name"] = options.get("name") or f"task {getattr(coro, '__name__', '')}"
        task = Task.__new__(Task)
        task.number = self.new_number()  # before asyncio hashes it
        asyncio.Task.__init__(task, coro, loop=self._kernel, **options)  # type: ignore[arg-type]
        self[task] = sequel
        task.add_done_callback(self._on_done, context=self._own_context)
        return task

    def _make_in_order(self, as_completed: FrameType) -> None:
        """It asks for its tasks in the order of a set, so make them all now, in that given."""
        given = as_completed.f_locals["fs"]
        if isinstance(given, Collection) and (not isinstance(given, Set) or len(given) == 1):
            for each in given:
                if asyncio.iscoroutine(each) and each not in self._made_early:
                    self._made_early[each] = self._make(each, {})

    def _check_repeats(self, futures: Collection[object]) -> None:
        if len(futures) > 1 and not all(isinstance(each, Future | Task) for each in futures):
            self._kernel.warn(
                "wait gives a gather() or a bare Future() in an order that differs from run to "
                "run: await it in a task, or make it with the loop's create_future()"
            )

    def _forget(self, task: Task) -> None:
        if sequel := self.pop(task):
            sequel(task)
        if task.has_unseen_exception():
            task.failed_at = self._kernel.now
            self._failed[task] = None
