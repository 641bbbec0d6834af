"""Measuring the CPU time of the user's code, and of nothing else."""

import gc
import importlib
from collections.abc import Callable
from contextlib import ExitStack
from threading import get_ident
from time import perf_counter_ns, thread_time_ns
from typing import ParamSpec, TypeVar

from pram_sim.mpi.process.patches import patch

P = ParamSpec("P")
T = TypeVar("T")

# Reading the CPU's clock is slow, so the wall's is used, less any time that the thread has lost.
_FRESH = 200_000  # nanoseconds for which one comparison of the two clocks serves
_UNBROKEN = 20_000  # nanoseconds: the system does not take a thread off its CPU for less


class Meter:
    """A stopwatch for whichever rank is running. One that is not `on` always reads 0.

    A caller that is closer to the user's code may read the wall's clock itself: into `began`
    after `start`, and as `now` for `stop`.
    """

    def __init__(self, on: bool) -> None:
        self.on = on
        self._running = self._collecting = False
        self._thread = self.began = self._total = 0
        self._compared = self._lost = 0  # when, and how far the CPU's clock was behind then

    def install(self, undo: ExitStack) -> None:
        """Leave out what one rank pays for all: loading libraries, and collecting garbage."""
        if not self.on:
            return
        machinery, name = importlib.import_module("importlib._bootstrap"), "_find_and_load"
        load = getattr(machinery, name)
        patch(undo, machinery, name, lambda *args: self.without(load, *args))
        gc.callbacks.append(self._on_collection)
        undo.callback(gc.callbacks.remove, self._on_collection)

    def start(self) -> None:
        if self.on:
            if perf_counter_ns() - self._compared > _FRESH:
                self._compare()
            self._thread, self._running = get_ident(), True
            self.began = perf_counter_ns()

    def stop(self, now: int = 0) -> None:
        if self._running:
            stretch, self._running = (now or perf_counter_ns()) - self.began, False
            self._total += max(stretch - self._compare(), 0) if stretch > _UNBROKEN else stretch

    def _compare(self) -> int:
        """The time for which this thread has been off its CPU since the last comparison."""
        before, cpu, self._compared = perf_counter_ns(), thread_time_ns(), perf_counter_ns()
        # The system likes to take a thread off as it reads that clock, which is after the stretch.
        earlier, self._lost = self._lost, self._compared - cpu
        return max(before - cpu - earlier, 0)

    def take(self, now: int = 0) -> int:
        """Stop, and give the nanoseconds since the last take."""
        self.stop(now)
        total, self._total = self._total, 0
        return total

    def within(self, function: Callable[P, T], *args: P.args, **named: P.kwargs) -> T:
        """Call with the meter running."""
        if self._running or not self.on:
            return function(*args, **named)
        self.start()
        try:
            return function(*args, **named)
        finally:
            self.stop()

    def without(self, function: Callable[P, T], *args: P.args, **named: P.kwargs) -> T:
        """Call with the meter stopped."""
        if not self._running or get_ident() != self._thread:
            return function(*args, **named)
        self.stop()
        try:
            return function(*args, **named)
        finally:
            self.start()

    def _on_collection(self, phase: str, _: object) -> None:
        if phase == "start" and self._running and get_ident() == self._thread:
            self.stop()
            self._collecting = True
        elif phase == "stop" and self._collecting:
            self._collecting = False
            self.start()
