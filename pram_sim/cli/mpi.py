"""`pram-sim mpi`: run an mpi4py script on a simulated machine."""

import sys
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Annotated, Any

import typer

import pram_sim
from pram_sim import Run
from pram_sim.cli import machine_options as hardware
from pram_sim.cli.parameters import (
    ReportFile,
    TraceFile,
    argument,
    check_outputs,
    option,
)
from pram_sim.cli.terminal import Row, complain, cost_rows, print_rows, say, tenths, warn
from pram_sim.report import counted, format_number

_MOST_CALLS = 6
_FINE_GRAIN = 50_000  # nanoseconds
_OUR_OPTIONS = ("--exchange", "--exchange-within", "--topology", "--compute", "--report", "--trace")
_COMPUTING = {
    "measured": "measured on this host, so the times differ from run to run",
    "none": "not charged, so the run repeats exactly",
}
_UNITS = {"s": 1e9, "ms": 1e6, "µs": 1e3, "ns": 1.0}


def mpi(
    context: typer.Context,
    script: Annotated[str, argument("SCRIPT")],
    processors: Annotated[
        int,
        typer.Option(
            "--processors",
            "-n",
            "-np",
            metavar="N",
            help="The number of ranks.",
            rich_help_panel="Machine",
        ),
    ],
    args: Annotated[list[str] | None, argument("ARGS")] = None,
    exchange: Annotated[
        str,
        option(
            "Machine",
            "SPEC",
            "A name from pram-sim presets, or a model such as hockney:alpha=2e-6,beta=1e-10. "
            "One with no unit= is in seconds.",
        ),
    ] = "free",
    topology: hardware.TopologyName = "full",
    cores: hardware.Cores = None,
    exchange_within: hardware.ExchangeWithin = None,
    speeds: hardware.Speeds = None,
    noise: hardware.Noise = None,
    seed: Annotated[int, option("Machine", "N", "For each rank's random numbers and noise.")] = 0,
    compute: Annotated[
        str,
        option(
            "MPI", "HOW", "measured charges the CPU time between MPI calls; none charges nothing."
        ),
    ] = "measured",
    all_reduce: Annotated[
        str, option("MPI", "NAME", "auto, recursive-doubling, ring or rabenseifner.")
    ] = "auto",
    broadcast: Annotated[
        str, option("MPI", "NAME", "auto, binomial or scatter-all-gather.")
    ] = "auto",
    report: ReportFile = None,
    trace: TraceFile = None,
    goal: Annotated[
        Path | None, option("Output", "FILE.goal", "Write the schedule in GOAL.")
    ] = None,
) -> None:
    """Run an mpi4py script, unchanged, on simulated ranks.

    Options come before SCRIPT, and ARGS go to it. The summary goes to standard error.

    Example: pram-sim mpi -n 64 --exchange alps --report halo.html halo.py 1000
    """
    from pram_sim.cli.user_code import own_frames
    from pram_sim.exchange.spec import time_unit
    from pram_sim.mpi import run
    from pram_sim.mpi.rank import RankExit

    given = hardware.hardware_of(context.params)
    machine = pram_sim.Machine(processors, exchange=exchange, topology=topology, seed=seed, **given)
    check_outputs(report, trace, goal, source=script, noise=hardware.noise_file(noise))
    name, unit = Path(script).name, time_unit(machine.exchange, machine.exchange_within)
    with own_frames(name), _plain_warnings():
        try:
            done: Run | RankExit = run(
                Path(script),
                machine,
                *(args or ()),
                compute=compute,
                all_reduce=all_reduce,
                broadcast=broadcast,
                timeline=bool(report or trace),
                goal=goal,
            )
        except pram_sim.Interrupted as interrupt:
            done = interrupt.result
        except RankExit as stop:
            done = stop
        finally:
            sys.stdout.flush()
    if isinstance(done, RankExit):
        complain(f"Error: {done}")
        raise typer.Exit(done.status % 256)
    network = hardware.described(context.params)
    if unit is None:
        network += "; in seconds, as the model has no unit"
    facts = {"Machine": network, "Computing": _COMPUTING[compute]}
    _print_summary(done, name, facts, machine, list(_notes(done, machine, args or [])))
    if trace:
        pram_sim.write_trace(done, trace, unit=unit or "s")
    if report:
        from pram_sim.report import write_run_report

        write_run_report(
            done,
            report,
            title=f"{name} on {counted(processors, 'rank')}",
            unit=unit or "s",
            facts=facts,
        )
    if done.stopped_by:
        raise typer.Exit(130)


@contextmanager
def _plain_warnings() -> Iterator[None]:
    """Those about the whole run belong to no line of the script."""
    show = warnings.showwarning

    def show_plainly(
        message: Warning | str, category: type[Warning], filename: str, *rest: Any
    ) -> None:
        if filename == __file__:
            warn(f"Warning: {message}")
        else:
            show(message, category, filename, *rest)

    with warnings.catch_warnings():
        warnings.showwarning = show_plainly  # type: ignore[assignment]
        yield


def _notes(run: Run, machine: pram_sim.Machine, args: list[str]) -> Iterator[str]:
    from pram_sim.mpi.job import nanoseconds_in_unit

    if machine.exchange == "free" and not machine.exchange_within:
        yield "Messages cost nothing here. To price them, give --exchange, such as alps."
    if astray := [word for word in args if word.partition("=")[0] in _OUR_OPTIONS]:
        yield f"{astray[0]} went to the script. Options of pram-sim come before its name."
    calls = sum(total.count for total in run.steps.values())
    grain = run.work * nanoseconds_in_unit(machine) / max(calls, 1)
    if grain < _FINE_GRAIN and run.critical_path.computing > run.time / 10 and calls:
        yield (
            f"A rank computes for only {format_number(grain / 1e3, 2)} µs between calls, on "
            "average. So short a stretch is measured too long: compare with --compute none."
        )
    if run.stopped_by:
        yield "It was interrupted: these figures cover only what had run."


def _print_summary(
    run: Run, name: str, facts: dict[str, str], machine: pram_sim.Machine, notes: list[str]
) -> None:
    from pram_sim.mpi.job import nanoseconds_in_unit

    unit = nanoseconds_in_unit(machine)

    def time(amount: float) -> str:
        name = next(
            (n for n, size in _UNITS.items() if amount * unit >= size), "ns" if amount else "s"
        )
        return f"{format_number(amount * unit / _UNITS[name], 4)} {name}"

    rows: list[Row] = [*facts.items(), ("Time", time(run.time))]
    if run.time:
        rows += cost_rows(run, f"{time(run.work)} of computing", time)
    calls = sorted(run.steps.items(), key=lambda item: (-item[1].time, -item[1].count))
    for number, (call, total) in enumerate(calls[:_MOST_CALLS]):
        text = f"{call}: {counted(total.count, 'call')}"
        if run.time:
            share = tenths(total.time / run.processors / run.time)
            text += f", {time(total.time / run.processors)} a rank ({share})"
        rows.append(("" if number else "MPI calls", text))
    if len(calls) > _MOST_CALLS:
        rows.append(("", f"and {counted(len(calls) - _MOST_CALLS, 'other kind')}, in --report"))
    rows += [("Note", note) for note in notes]
    say(f"\n{name}: {counted(run.processors, 'rank')}", style="bold", stderr=True)
    print_rows(rows, stderr=True)
