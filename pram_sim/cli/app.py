"""The commands, gathered under one name."""

import atexit
import gc
import importlib
import sys
from collections.abc import Iterable
from typing import Annotated, Any

import typer
from typer.core import TyperCommand, TyperGroup

from pram_sim import InputError, PramError
from pram_sim.cli.name_clash import require_our_algorithms
from pram_sim.cli.parameters import flag
from pram_sim.cli.terminal import allow_any_code_page, complain

_COMMANDS = ("solve", "search", "replay", "sweep", "audit", "presets", "calibrate", "mpi")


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


def application(names: Iterable[str] = _COMMANDS) -> typer.Typer:
    """With these commands, each of which is the function of its name in the module of its name."""
    app = typer.Typer(
        cls=_Group, add_completion=False, no_args_is_help=True, pretty_exceptions_enable=False
    )
    app.callback()(_pram_sim)
    for name in names:
        command = getattr(importlib.import_module(f"pram_sim.cli.{name}"), name)
        # What follows a script's name is the script's own.
        app.command(cls=_Command, context_settings={"allow_interspersed_args": name != "mpi"})(
            command
        )
    return app


def _show_version(wanted: bool) -> None:
    if wanted:
        from importlib.metadata import version

        typer.echo(f"pram-sim {version('pram-sim')}")
        raise typer.Exit


def _pram_sim(
    context: typer.Context,
    version: Annotated[
        bool, flag(None, "--version", "Show the version.", callback=_show_version, is_eager=True)
    ] = False,
) -> None:
    """Simulate a parallel machine, and measure what exchange costs an algorithm.

    Example: pram-sim solve random:12 --processors 256 --exchange bsp:g=2,l=50
    """
    if context.invoked_subcommand in ("solve", "search", "sweep", "audit"):
        require_our_algorithms()


def run() -> None:
    """Run the command line, and turn an error into its message and exit status."""
    allow_any_code_page()
    atexit.register(gc.freeze)  # the last collections would take a tenth of a short command
    try:
        named = [word for word in sys.argv[1:2] if word in _COMMANDS]  # one loads sooner than all
        application(named or _COMMANDS)(prog_name="pram-sim")
    except PramError as error:
        complain(f"Error: {error}")
        sys.exit(2 if isinstance(error, InputError) else 1)
    except OSError as error:  # such as a full disk behind standard output
        complain(f"Error: {error}")
        sys.exit(2)
    except MemoryError:
        complain("Error: the host ran out of memory. Use a smaller input or fewer --processors.")
        sys.exit(2)
