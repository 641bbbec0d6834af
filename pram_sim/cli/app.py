"""The commands, gathered under one name."""

from typing import Annotated

import typer

from pram_sim.cli.audit import audit
from pram_sim.cli.presets import presets
from pram_sim.cli.replay import replay
from pram_sim.cli.solve import solve
from pram_sim.cli.sweep import sweep

app = typer.Typer(add_completion=False, no_args_is_help=True, pretty_exceptions_enable=False)
for command in (solve, replay, sweep, audit, presets):
    app.command()(command)


def _show_version(wanted: bool) -> None:
    if wanted:
        from importlib.metadata import version

        typer.echo(f"pram-sim {version('pram-sim')}")
        raise typer.Exit


@app.callback()
def _pram_sim(
    version: Annotated[
        bool,
        typer.Option("--version", help="Show the version.", callback=_show_version, is_eager=True),
    ] = False,
) -> None:
    """Simulate a parallel machine, and measure what exchange costs an algorithm.

    Example: pram-sim solve random:12 --processors 256 --exchange bsp:g=2,l=50
    """
