"""What a search shows while it runs: each stage's working, or its progress."""

import sys
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from typing import TYPE_CHECKING

from pram_sim.cli.terminal import console
from pram_sim.report import counted, format_number

if TYPE_CHECKING:
    from algorithms.search import NodeRecord
    from algorithms.tsp import Instance, Options, StageRecord

_QUIET_START = 1.0  # seconds: a short run shows nothing
_REFRESH = 0.2


@contextmanager
def watching(
    instance: "Instance", options: "Options", *, explain: bool, stderr: bool
) -> Iterator[Callable[["StageRecord"], None] | None]:
    """Give the listener for `solve`, if there is anything to show."""
    if explain:
        from pram_sim.cli.explain import Explanation

        yield Explanation(console(stderr=stderr), instance.city_names, options).print_stage
    elif sys.stderr.isatty():
        with _Progress("stage", "tour", min) as progress:
            yield lambda record: progress.note(record.bound if record.outcome == "tour" else None)
    else:
        yield None


@contextmanager
def watching_nodes(*, maximise: bool) -> Iterator[Callable[["NodeRecord"], None] | None]:
    """Give the listener for `search`, on a terminal."""
    with _Progress("node", "value", max if maximise else min) as progress:
        yield (lambda record: progress.note(record.value)) if sys.stderr.isatty() else None


class _Progress(ExitStack):
    def __init__(self, stage: str, solution: str, better: Callable[[float, float], float]) -> None:
        super().__init__()
        self._stage, self._solution, self._better = stage, solution, better
        self._show: Callable[[str], None] | None = None
        self._due = time.monotonic() + _QUIET_START
        self._stages = 0
        self._best: float | None = None

    def note(self, found: float | None) -> None:
        self._stages += 1
        if found is not None:
            self._best = found if self._best is None else self._better(self._best, found)
        if time.monotonic() < self._due:
            return
        self._due = time.monotonic() + _REFRESH
        self._show = self._show or self._display()
        best = f"no {self._solution} yet"
        if self._best is not None:
            best = f"best {self._solution} {format_number(self._best)}"
        stages = counted(self._stages, self._stage)
        self._show(f"{stages}, {best}. Ctrl-C stops and keeps the best.")

    def _display(self) -> Callable[[str], None]:
        from rich.live import Live
        from rich.spinner import Spinner

        spinner, out = Spinner("dots", style="status.spinner"), console(stderr=True)
        # What a problem prints into a file must stay there.
        live = Live(spinner, console=out, transient=True, redirect_stdout=sys.stdout.isatty())
        self.enter_context(live)
        return lambda text: spinner.update(text=text)
