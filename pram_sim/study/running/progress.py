"""A progress bar on standard error, where that is a terminal or a notebook."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager


@contextmanager
def progress_bar(
    total: int, done: int, shown: bool, noun: str = "points"
) -> Iterator[Callable[[int], None]]:
    """Gives the function that counts more points as done."""
    from rich import progress
    from rich.console import Console

    console = Console(stderr=True)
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
        disable=not (shown and (console.is_terminal or console.is_jupyter)),
    ) as bar:
        task = bar.add_task("", total=total, completed=done)
        yield lambda count: bar.advance(task, count)
