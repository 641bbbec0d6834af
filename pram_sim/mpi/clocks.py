"""The clocks of the `time` module, which follow simulated time in the user's code."""

import sys
import time
import timeit
from collections.abc import Callable
from contextlib import ExitStack
from functools import partial
from time import perf_counter_ns
from typing import Any

from pram_sim.mpi.process.patches import is_users_frame, patch
from pram_sim.mpi.rank import Rank, rank_on_this_thread

_CLOCKS: dict[str, Callable[[Rank], float]] = {
    "time": Rank.read_clock,
    "perf_counter": Rank.read_clock,
    "monotonic": Rank.read_clock,
    "process_time": Rank.read_cpu_clock,
    "thread_time": Rank.read_cpu_clock,
}


def simulate_clocks(undo: ExitStack) -> None:
    """Libraries keep the host's clocks, since they use them to wait for the host."""
    for name, read in _CLOCKS.items():
        _replace(undo, time, name, read)
        _replace(undo, time, f"{name}_ns", partial(_in_nanoseconds, read))
    _replace(undo, timeit, "default_timer", Rank.read_clock)
    _replace(undo, time, "sleep", Rank.sleep)


def _in_nanoseconds(read: Callable[[Rank], float], rank: Rank) -> int:
    return round(read(rank) * 1e9)


def _replace(undo: ExitStack, module: object, name: str, simulated: Callable[..., object]) -> None:
    real = getattr(module, name)

    def choose(*args: Any) -> object:
        now, rank = perf_counter_ns(), rank_on_this_thread()
        if rank is None or not is_users_frame(sys._getframe(1)):
            return real(*args)
        meter = rank.job.meter
        meter.stop(now)
        answer = simulated(rank, *args)
        meter.began = perf_counter_ns()
        return answer

    # A partial, since a function that is kept in a class would become a method.
    patch(undo, module, name, partial(choose))
