"""A progress bar on standard error, where that is a terminal or a notebook."""

import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

_NOTEBOOK_PAUSE = 1.0  # seconds between updates, and before the first


@contextmanager
def progress_bar(
    total: int, done: int, shown: bool, noun: str = "points"
) -> Iterator[Callable[[int], None]]:
    """Gives the function that counts more points as done."""
    from rich import progress
    from rich.console import Console

    console = Console(stderr=True)
    if console.is_jupyter:  # there rich's bar needs ipywidgets, and warns without them
        with _notebook_line(total, done, noun) as advance:
            yield advance if shown else lambda count: None
        return
    with progress.Progress(
        progress.BarColumn(),
        progress.MofNCompleteColumn(),
        f"{noun},",
        progress.TimeElapsedColumn(),
        "so far, about",
        progress.TimeRemainingColumn(),
        "to go",
        console=console,
        transient=True,
        refresh_per_second=4,
        disable=not (shown and console.is_terminal),
    ) as bar:
        task = bar.add_task("", total=total, completed=done)
        yield lambda count: bar.advance(task, count)


@contextmanager
def _notebook_line(total: int, done: int, noun: str) -> Iterator[Callable[[int], None]]:
    from IPython.display import DisplayHandle

    line, last, visible = DisplayHandle(), time.monotonic(), False

    def advance(count: int) -> None:
        nonlocal done, last, visible
        done += count
        if time.monotonic() - last >= _NOTEBOOK_PAUSE:
            show = line.update if visible else line.display
            show({"text/plain": f"{done:,} of {total:,} {noun}"}, raw=True)
            last, visible = time.monotonic(), True

    try:
        yield advance
    finally:
        if visible:
            line.update({"text/plain": ""}, raw=True)
