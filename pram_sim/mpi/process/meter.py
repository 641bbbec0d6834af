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


class Meter:
    """A stopwatch for whichever rank is running. One that is not `on` always reads 0."""

    def __init__(self, on: bool) -> None:
        self.on = on
        self._running = self._collecting = False
        self._thread = self._cpu = self._wall = self._total = 0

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
            self._thread, self._cpu = get_ident(), thread_time_ns()
            self._wall, self._running = perf_counter_ns(), True

    def stop(self) -> None:
        # Reading the CPU's clock is slow, so the wall's, read within it, bounds a short stretch.
        if self._running:
            wall, self._running = perf_counter_ns() - self._wall, False
            self._total += min(wall, thread_time_ns() - self._cpu)

    def take(self) -> int:
        """Stop, and give the nanoseconds since the last take."""
        self.stop()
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
