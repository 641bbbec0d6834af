"""Writing to a terminal, where what users named must stay plain text."""

import codecs
import errno
import json
import sys
from collections.abc import Callable, Iterable
from typing import TYPE_CHECKING, Any

from pram_sim import Run
from pram_sim.report import format_number, printable

if TYPE_CHECKING:
    from rich.console import Console

Row = tuple[str, str]

_RAISED = "⁻⁰¹²³⁴⁵⁶⁷⁸⁹"
_SPELLINGS = {"∞": "inf", "→": "->", "×": "x", "−": "-", "–": "-", "…": "...", "·": "*"}


def console(*, stderr: bool = False) -> "Console":
    """A console that reads no markup in what it prints."""
    from rich.console import Console

    class Plain(Console):
        def on_broken_pipe(self) -> None:
            raise BrokenPipeError(errno.EPIPE, "the reader has gone")  # Typer then ends quietly

    return Plain(stderr=stderr, markup=False, highlight=False, emoji=False)


def allow_any_code_page() -> None:
    """Spell out the signs that the terminal lacks, so that no figure is lost."""
    codecs.register_error("pram-sim", _spell_out)
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="pram-sim")


def _spell_out(error: Any) -> tuple[str, int]:
    sign, before = error.object[error.start], error.object[error.start - 1 : error.start]
    if sign in _RAISED:
        spelt = "^" * (not before or before not in _RAISED) + "-0123456789"[_RAISED.index(sign)]
    else:
        spelt = _SPELLINGS.get(sign, "?")
    return spelt, error.start + 1


def say(text: str, *, style: str = "", stderr: bool = False, wrap: bool = True) -> None:
    out = console(stderr=stderr)
    lines = "\n".join(map(printable, text.split("\n")))
    out.print(lines, style=style, soft_wrap=not (wrap and out.is_terminal))


def warn(text: str) -> None:
    say(text, style="yellow", stderr=True)


def complain(text: str) -> None:
    say(text, style="red", stderr=True, wrap=False)


def print_json(data: Any) -> None:
    print(json.dumps(data, allow_nan=False), flush=True)


def print_rows(rows: Iterable[Row], *, stderr: bool = False) -> None:
    """Labels in one column, and their texts wrapped beside them."""
    from rich.table import Table

    table = Table.grid(padding=(0, 2))
    table.add_column(style="bold", no_wrap=True)
    table.add_column(overflow="fold")
    for label, text in rows:
        table.add_row(label, printable(text))
    console(stderr=stderr).print(table)


def tenths(share: float) -> str:
    """A percentage to one decimal place, so that the shares in a row are alike."""
    return f"{share:.1%}" if share >= 0.001 or share == 0 else f"{share * 100:.2g}%"


def cost_rows(run: Run, work: str, worded: Callable[[float], str] = format_number) -> list[Row]:
    """Where a run's time went: on all processors, and on its critical path. `work` is in words."""
    split, path = run.split, run.critical_path
    shares = ", ".join(f"{tenths(share)} {name}" for name, share in vars(split).items())
    parts = {"computing": path.computing, "exchange": path.exchange, "waiting": path.waiting}
    parts |= {"noise": path.noise} if "noise" in vars(path) else {}
    chain = ", ".join(f"{worded(time)} {name}" for name, time in parts.items())
    if path.latency_slope is not None:
        chain += f"; one more unit of latency adds {format_number(path.latency_slope)}"
    return [
        ("Utilisation", f"{tenths(run.utilisation)}, for {work}"),
        ("Processor-time", shares),
        ("Critical path", chain),
    ]
