"""`pram-sim sweep`: run the study that a scenario file states."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from pram_sim import InputError, Interrupted
from pram_sim.cli.parameters import argument, flag, option
from pram_sim.cli.terminal import complain, say, warn
from pram_sim.report import counted

if TYPE_CHECKING:
    from pram_sim.study import SweepResult

_MOST_FAILURES = 10  # to print; the results have them all
_WHERE, _HOW_MUCH = "Where to run", "How much to run"


def sweep(
    scenario: Annotated[Path, argument("SCENARIO.toml", readable=False)],
    out: Annotated[
        Path | None,
        option(
            "Output",
            "DIR",
            "The folder for results.csv, report.html and the stored points. --check needs none.",
        ),
    ] = None,
    jobs: Annotated[
        int | None, option(_WHERE, "N", "Processes on this machine.", "one for each core")
    ] = None,
    scheduler: Annotated[
        str | None,
        option(_WHERE, "ADDRESS", "The scheduler of a Dask cluster, such as tcp://127.0.0.1:8786."),
    ] = None,
    small: Annotated[
        bool,
        flag(_HOW_MUCH, "--small", "A quick trial: three numbers on each axis and two repeats."),
    ] = False,
    check: Annotated[
        bool, flag(_HOW_MUCH, "--check", "Check the scenario and count its points; run nothing.")
    ] = False,
    replot: Annotated[
        bool,
        flag(_HOW_MUCH, "--replot", "Draw the report of the last sweep in DIR; run nothing."),
    ] = False,
) -> None:
    """Run a study over a grid of options, and write its table and its report.

    SCENARIO.toml states the study.
    Each point is stored as it finishes, so the same command resumes a broken run.

    Example: pram-sim sweep study.toml --out out/study --jobs 4
    """
    from pram_sim.cli.scenario_jobs import JOBS
    from pram_sim.study.scenario_file import read_scenario

    if out is None and not check:
        raise InputError("give --out DIR for the results, or --check to run nothing")
    plan = read_scenario(scenario, JOBS, small=small, runnable=not replot)
    if out is not None:
        plan.check_folder(out)
        plan = plan.with_stored(out) if replot else plan
    say(plan.study.title, style="bold")
    for reason, count in plan.left_out.items():
        say(f"Left out, {reason}: {counted(count, 'point')}.", style="dim")
    for warning in plan.warnings:
        warn(f"Warning: {warning}")
    if check or out is None:
        say(f"The scenario is sound, and has {counted(len(plan.rows), 'point')}.")
        return
    try:
        result = plan.replot(out) if replot else plan.run(out, jobs, scheduler, progress=True)
    except Interrupted as stop:
        done = f"{len(stop.result.rows):,} of {counted(len(plan.rows), 'point')}"
        say(f"Interrupted with {done} stored. The same command resumes.", stderr=True)
        raise typer.Exit(130) from None
    _summarise(result, out)
    if result.failures:
        raise typer.Exit(1)


def _summarise(result: "SweepResult", out: Path) -> None:
    for finding in result.findings:
        say(f"\n{finding}")
    counts = {
        "reused": result.reused,
        "stopped by a limit": result.stopped,
        "failed": len(result.failures),
    }
    notes = "".join(f", {count:,} {what}" for what, count in counts.items() if count)
    say(f"\n{counted(len(result.rows), 'point')}{notes}.")
    say(f"Table:  {out / 'results.csv'}\nReport: {out / 'report.html'}", wrap=False)
    for failure in result.failures[:_MOST_FAILURES]:
        complain(f"Failed at {failure}")
    if len(result.failures) > _MOST_FAILURES:
        complain("The other failures are in the table's error column.")
