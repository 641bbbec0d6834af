"""What the commands' parameters share: how they are declared, and the check of output files."""

from pathlib import Path
from typing import Annotated, Any

import typer

from pram_sim import outputs


def argument(metavar: str, **settings: Any) -> Any:
    """Shown in the usage line. The command's own text says what it is."""
    return typer.Argument(metavar=metavar, hidden=True, **settings)


def option(panel: str, metavar: str, text: str, default: str | bool = True, **settings: Any) -> Any:
    """An option that takes a value. `default` puts in words a default that is worked out later."""
    settings.setdefault("readable", False)  # an output, such as a pipe, need not be
    return typer.Option(
        metavar=metavar, help=text, rich_help_panel=panel, show_default=default, **settings
    )


def flag(panel: str | None, name: str, text: str, **settings: Any) -> Any:
    """An option that takes no value, so help shows no type beside it."""
    return typer.Option(name, metavar="", help=text, rich_help_panel=panel, **settings)


AsJson = Annotated[bool, flag("Output", "--json", "Print one JSON object alone.")]
ReportFile = Annotated[Path | None, option("Output", "FILE.html", "Write a page of pictures.")]
TraceFile = Annotated[Path | None, option("Output", "FILE.json", "Write a trace for Perfetto.")]


def check_outputs(
    *paths: Path | None, source: str | Path | None = None, noise: Path | None = None
) -> None:
    """Refuse, before a long run, a file that could not be written after it."""
    outputs.check_outputs(filter(None, paths), list(filter(None, (source, noise))))
