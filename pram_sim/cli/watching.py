"""What `solve` shows while it runs: each stage's working, or its progress."""

import itertools
import math
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager

from algorithms.tsp import Instance, StageRecord
from pram_sim.cli.terminal import console
from pram_sim.report import counted, format_number

_QUIET_START = 1.0  # seconds: a short run shows nothing
_REFRESH = 0.2


@contextmanager
def watching(
    instance: Instance, *, explain: bool, stderr: bool
) -> Iterator[Callable[[StageRecord], None] | None]:
    """Give the listener for a search, if there is anything to show."""
    if explain:
        from pram_sim.cli.explain import print_stage

        out, numbers = console(stderr=stderr), itertools.count(1)
        yield lambda record: print_stage(out, next(numbers), record, instance.city_names)
    elif sys.stderr.isatty():
        with ExitStack() as displays:
            yield _Progress(displays).note
    else:
        yield None


class _Progress:
    def __init__(self, displays: ExitStack) -> None:
        self._displays = displays
        self._show: Callable[[str], None] | None = None
        self._due = time.monotonic() + _QUIET_START
        self._stages, self._best = 0, math.inf

    def note(self, record: StageRecord) -> None:
        self._stages += 1
        if record.outcome == "tour":
            self._best = min(self._best, record.bound)
        if time.monotonic() < self._due:
            return
        self._due = time.monotonic() + _REFRESH
        if self._show is None:
            self._show = self._displays.enter_context(console(stderr=True).status("")).update
        best = f"best tour {format_number(self._best)}" if self._best < math.inf else "no tour yet"
        self._show(f"{counted(self._stages, 'stage')}, {best}. Ctrl-C stops and keeps the best.")
