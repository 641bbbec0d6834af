"""The commands, gathered under one name."""

from typing import Annotated, Any

import typer
from typer.core import TyperCommand, TyperGroup

from pram_sim.cli.audit import audit
from pram_sim.cli.parameters import flag
from pram_sim.cli.presets import presets
from pram_sim.cli.replay import replay
from pram_sim.cli.solve import solve
from pram_sim.cli.sweep import sweep


class _PlainHelp:
    """Shows --help as any other flag is shown, with no type beside it."""

    def get_help_option(self, ctx: Any) -> Any:
        option = super().get_help_option(ctx)  # type: ignore[misc]
        option.metavar = ""
        return option


class _Command(_PlainHelp, TyperCommand):
    pass


class _Group(_PlainHelp, TyperGroup):
    pass


app = typer.Typer(
    cls=_Group, add_completion=False, no_args_is_help=True, pretty_exceptions_enable=False
)
for command in (solve, replay, sweep, audit, presets):
    app.command(cls=_Command)(command)


def _show_version(wanted: bool) -> None:
    if wanted:
        from importlib.metadata import version

        typer.echo(f"pram-sim {version('pram-sim')}")
        raise typer.Exit


@app.callback()
def _pram_sim(
    version: Annotated[
        bool, flag(None, "--version", "Show the version.", callback=_show_version, is_eager=True)
    ] = False,
) -> None:
    """Simulate a parallel machine, and measure what exchange costs an algorithm.

    Example: pram-sim solve random:12 --processors 256 --exchange bsp:g=2,l=50
    """
