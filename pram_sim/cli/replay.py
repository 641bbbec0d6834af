"""`pram-sim replay`: time a GOAL schedule under a cost model."""

from pathlib import Path
from typing import Annotated

import typer

import pram_sim
from pram_sim import Run
from pram_sim.cli import machine_options as hardware
from pram_sim.cli.parameters import (
    AsJson,
    ReportFile,
    TraceFile,
    argument,
    check_outputs,
    option,
)
from pram_sim.cli.terminal import cost_rows, print_json, print_rows, say
from pram_sim.exchange.spec import time_unit
from pram_sim.files import source_name
from pram_sim.report import counted


def replay(
    context: typer.Context,
    file: Annotated[str, argument("FILE.goal")],
    exchange: Annotated[
        str,
        option(
            "Machine",
            "SPEC",
            "loggp:L=2500,o=1500,g=1000,G=6, logp:L=6,o=2,g=4, any other model that solve takes, "
            "or a name from pram-sim presets.",
        ),
    ],
    topology: hardware.TopologyName = "full",
    cores: hardware.Cores = None,
    exchange_within: hardware.ExchangeWithin = None,
    speeds: hardware.Speeds = None,
    noise: hardware.Noise = None,
    seed: Annotated[int, option("Machine", "N", "For the phases of the noise.")] = 0,
    as_json: AsJson = False,
    report: ReportFile = None,
    trace: TraceFile = None,
) -> None:
    """Replay a GOAL schedule message by message, and measure it.

    FILE.goal is the schedule, as text or in binary form, or - for standard input.

    Example: pram-sim replay broadcast.goal --exchange logp:L=6,o=2,g=4 --report broadcast.html
    """
    unit = time_unit(exchange, exchange_within)
    check_outputs(report, trace, source=file, noise=hardware.noise_file(noise))
    given, record = hardware.hardware_of(context.params), bool(report or trace)
    try:
        run = pram_sim.replay(
            file, exchange=exchange, topology=topology, seed=seed, timeline=record, **given
        )
    except pram_sim.Interrupted as interrupt:
        run = interrupt.result
    name = Path(source_name(file)).name
    if as_json:
        print_json(run.as_dict())
    else:
        _print_summary(run, name, hardware.described(context.params), unit)
    if run.timeline and trace:  # there is none after Ctrl-C during the reading
        pram_sim.write_trace(run, trace, unit=unit)
    if run.timeline and report:
        from pram_sim.report import write_run_report

        facts = {"Exchange": exchange, "Topology": topology}
        facts |= {name.replace("_", " ").capitalize(): value for name, value in given.items()}
        write_run_report(run, report, title=f"Replay of {name}", unit=unit, facts=facts)
    if run.stopped_by:
        raise typer.Exit(130)


def _print_summary(run: Run, name: str, network: str, unit: str | None) -> None:
    from pram_sim.report.runs.wording import Findings

    if not run.finish:
        say(f"{name}: interrupted while it was being read", style="yellow")
        return
    findings = Findings(run, unit)
    say(f"{name}: {counted(len(run.finish), 'rank')}", style="bold")
    rows = {
        "Machine": f"{counted(run.processors, 'processor')}, {network}",
        "Time": findings.time(run.time),
        "Finish": findings.finishes(),
        **dict(cost_rows(run, f"{findings.time(run.work)} of computing")),
    }
    if run.stopped_by:
        del rows["Finish"]
        rows["Note"] = "It was interrupted: these figures cover only what had been replayed."
    print_rows(rows.items())
