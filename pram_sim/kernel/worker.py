"""Running a kernel on a thread of its own.

So a run works where a loop is already running, and neither Ctrl-C nor the host's clock ever
lands in the middle of simulated code: the caller's thread only asks the kernel to halt.
"""

import asyncio
import atexit
import contextvars
import logging
import threading
import time
from collections.abc import Callable
from concurrent import futures
from typing import Any, TypeVar

from pram_sim.errors import Interrupted
from pram_sim.kernel.loop import Kernel

T = TypeVar("T")

_PATIENCE = 0.1  # seconds; on Windows an endless wait would not notice Ctrl-C
_winding_up: set[threading.Thread] = set()  # runs that have answered Ctrl-C, and are not over


def run_blocking(job: Callable[[], T], kernel: Kernel, time_limit: float | None = None) -> T:
    """Do a job that runs `kernel`. The first Ctrl-C halts the kernel, the second gives up.

    If the kernel has an early result, `Interrupted` is raised while its tasks are still cancelled.
    """
    deadline = time.monotonic() + (float("inf") if time_limit is None else time_limit)
    outcome, thread = _prepare(job)
    started = interrupted = False
    while not outcome.done():
        if kernel.early_result is not None:
            _leave_to_wind_up(outcome, thread)
            raise Interrupted(kernel.early_result)
        try:
            if not started:  # in here, since Ctrl-C may come while the thread starts
                started = True
                thread.start()
            left = deadline - time.monotonic()
            if left <= 0:
                kernel.halt("time-limit")
            futures.wait([outcome], left if 0 < left < _PATIENCE else _PATIENCE)
        except BaseException as error:
            kernel.halt("interrupt")
            if interrupted or not isinstance(error, KeyboardInterrupt) or thread.ident is None:
                raise
            interrupted = True
    if interrupted:
        kernel.stopped_by = "interrupt"  # also when the run ended before it noticed
    return outcome.result()


@atexit.register
def wait_for_wind_up() -> None:
    """Until the tasks of every interrupted run have cleaned up."""
    for thread in list(_winding_up):
        thread.join()


def _leave_to_wind_up(outcome: futures.Future[Any], thread: threading.Thread) -> None:
    def ended(_: object) -> None:
        if error := outcome.exception():
            logging.getLogger("asyncio").error("an interrupted run failed", exc_info=error)
        _winding_up.discard(thread)

    _winding_up.add(thread)
    outcome.add_done_callback(ended)


async def run_awaiting(job: Callable[[], T], kernel: Kernel, time_limit: float | None = None) -> T:
    """Do a job that runs `kernel` while the caller's loop goes on. Cancelling halts it."""
    pending, thread = _prepare(job)
    outcome = asyncio.wrap_future(pending)
    thread.start()
    try:
        await asyncio.wait([outcome], timeout=time_limit)
        if not outcome.done():
            kernel.halt("time-limit")
        return await outcome
    except asyncio.CancelledError:
        kernel.halt("interrupt")
        outcome.cancel()
        raise


def _prepare(job: Callable[[], T]) -> tuple[futures.Future[T], threading.Thread]:
    outcome: futures.Future[T] = futures.Future()
    outcome.set_running_or_notify_cancel()

    def work() -> None:
        try:
            outcome.set_result(job())
        except BaseException as error:
            outcome.set_exception(error)

    # A daemon, so that a program stuck in a loop of its own cannot keep the process alive.
    return outcome, threading.Thread(
        target=contextvars.copy_context().run, args=[work], daemon=True
    )
