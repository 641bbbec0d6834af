"""`pram-sim calibrate`: fit a cost model to the real MPI that runs the command."""

import importlib
import math
from typing import TYPE_CHECKING, Annotated, Any

import typer

from pram_sim import InputError
from pram_sim.cli.parameters import option
from pram_sim.cli.terminal import say, warn
from pram_sim.options import amount
from pram_sim.report import counted

if TYPE_CHECKING:
    from pram_sim.mpi.calibration.fitting import Fit
    from pram_sim.mpi.calibration.measuring import Measurements

_COMMAND = "mpiexec -n 2 pram-sim calibrate"
_MOST_SPREAD, _MOST_ERROR, _LEAST_ON_CPU = 0.5, 0.25, 0.8


def calibrate(
    seconds: Annotated[float, option("Measuring", "S", "Measure for about this long.")] = 5,
) -> None:
    """Measure a real MPI, and print a model of it for --exchange.

    The model goes to standard output, and its errors to standard error.

    Example: mpiexec -n 2 pram-sim calibrate
    """
    from pram_sim.mpi.calibration.fitting import fit
    from pram_sim.mpi.calibration.measuring import measure

    amount("--seconds", seconds)
    world = _two_ranks()
    measured = measure(world, seconds)
    if world.rank == 0:
        fitted = fit(measured.timings, measured.eager_limit)
        report(measured, fitted)
        typer.echo(fitted.model)


def _two_ranks() -> Any:
    try:
        world = importlib.import_module("mpi4py.MPI").COMM_WORLD
    except (ImportError, RuntimeError, OSError) as error:
        if isinstance(error, ModuleNotFoundError):
            raise InputError("calibrate needs mpi4py: pip install 'pram-sim[mpi]'") from None
        cause = str(error).partition("\n")[0]
        raise InputError(
            f"mpi4py cannot load an MPI ({cause}): install one, as with pip install mpich"
        ) from None
    if world.size == 1:
        raise InputError(
            f"calibrate needs 2 ranks, and has 1: run it as {_COMMAND}. If you did, that mpiexec "
            "belongs to another MPI than the one that mpi4py uses"
        )
    if world.size > 2:
        if world.rank:
            raise typer.Exit  # rank 0 says it, and must not be killed before it has
        raise InputError(f"calibrate needs 2 ranks, and has {world.size}: run it as {_COMMAND}")
    return world


def report(measured: "Measurements", fitted: "Fit") -> None:
    from pram_sim.mpi.calibration.patterns import PATTERNS

    cells: dict[int, dict[str, str]] = {}
    errors: dict[str, list[float]] = {pattern: [] for pattern in PATTERNS}
    for (pattern, size, time), error in zip(measured.timings, fitted.errors, strict=True):
        cells.setdefault(size, {})[pattern] = f"{time / 1000:,.1f} {round(100 * error):+4d}%"
        errors[pattern].append(error)

    def row(first: str, texts: list[str]) -> str:
        return f"{first:>10}{''.join(f'{text:>16}' for text in texts)}".rstrip()

    lines = [
        f"Microseconds a message, as medians of {counted(measured.rounds, 'round')}, "
        "and the model's error:",
        row("bytes", list(PATTERNS)),
        *(row(f"{size:,}", [cells[size].get(each, "") for each in PATTERNS]) for size in cells),
        row("rms error", [f"{_rms(each):.0%}" for each in errors.values()]),
        f"Sends of up to {measured.eager_limit:,} bytes are eager.",
        f"The fit's error is {_rms(fitted.errors):.0%} (root mean square), "
        f"and at most {max(map(abs, fitted.errors)):.0%}.",
        f"The rounds' own spread is {measured.spread:.0%} (between quartiles).",
        f"Each rank had a CPU for at least {measured.on_cpu:.0%} of the time.",
    ]
    say("\n".join(lines), stderr=True, wrap=False)
    disturbed = measured.spread > _MOST_SPREAD or measured.on_cpu < _LEAST_ON_CPU
    if disturbed or _rms(fitted.errors) > _MOST_ERROR:
        warn("Do not trust this model: measure again when each rank has an idle core of its own.")


def _rms(errors: list[float]) -> float:
    return math.sqrt(sum(each**2 for each in errors) / len(errors))
