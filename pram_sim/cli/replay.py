"""`pram-sim replay`: time a GOAL schedule under a cost model."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

if TYPE_CHECKING:
    from pram_sim import Run


def _machine(metavar: str, text: str) -> Any:
    return typer.Option(metavar=metavar, help=text, rich_help_panel="Machine")


def _output(*names: str, metavar: str | None = None, text: str) -> Any:
    return typer.Option(*names, metavar=metavar, help=text, rich_help_panel="Output")


def replay(
    file: Annotated[
        str, typer.Argument(metavar="FILE.goal", help="A GOAL schedule, or - for standard input.")
    ],
    exchange: Annotated[
        str,
        _machine(
            "SPEC",
            "loggp:L=2500,o=1500,g=1000,G=6, logp:L=6,o=2,g=4, any other model that solve takes, "
            "or a name from pram-sim presets.",
        ),
    ],
    topology: Annotated[
        str, _machine("NAME", "full, ring, mesh, torus, hypercube or fat-tree.")
    ] = "full",
    as_json: Annotated[bool, _output("--json", text="Print one JSON object alone.")] = False,
    report: Annotated[
        Path | None, _output(metavar="FILE.html", text="Write a page of pictures.")
    ] = None,
    trace: Annotated[
        Path | None, _output(metavar="FILE.json", text="Write a trace for Perfetto.")
    ] = None,
) -> None:
    """Replay a GOAL schedule message by message, and measure it.

    Example: pram-sim replay broadcast.goal --exchange logp:L=6,o=2,g=4 --report broadcast.html
    """
    import pram_sim
    from pram_sim import study
    from pram_sim.cli.terminal import check_outputs, print_json
    from pram_sim.files import source_name

    model = pram_sim.exchange_model(exchange)
    check_outputs(report, trace, source=file)
    try:
        run = pram_sim.replay(
            file, exchange=model, topology=topology, timeline=bool(report or trace)
        )
    except pram_sim.Interrupted as interrupt:
        run = interrupt.result
    name = Path(source_name(file)).name
    if as_json:
        print_json(run.as_dict())
    else:
        _print_summary(run, name, f"{topology} topology, exchange {exchange}", model.unit)
    if run.timeline and trace:  # there is none after Ctrl-C during the reading
        pram_sim.write_trace(run, trace, unit=model.unit)
    if run.timeline and report:
        facts = {"Exchange": exchange, "Topology": topology}
        study.write_run_report(run, report, title=f"Replay of {name}", unit=model.unit, facts=facts)
    if run.stopped_by:
        raise typer.Exit(130)


def _print_summary(run: "Run", name: str, network: str, unit: str | None) -> None:
    from pram_sim.cli.terminal import cost_rows, counted, percent, print_rows, say
    from pram_sim.study.runs.wording import Findings

    if not run.finish:
        say(f"{name}: interrupted while it was being read", style="yellow")
        return
    findings = Findings(run, unit)
    say(f"{name}: {counted(len(run.finish), 'rank')}", style="bold")
    # The work of a schedule is the time of its calcs, not a number of tasks.
    use = f"{percent(run.utilisation)}, for {findings.time(run.work)} of computing"
    rows = {
        "Machine": f"{counted(run.processors, 'processor')}, {network}",
        "Time": findings.time(run.time),
        "Finish": findings.finishes(),
        **dict(cost_rows(run)),
        "Utilisation": use,
    }
    if run.stopped_by:
        del rows["Finish"]
        rows["Note"] = "It was interrupted: these figures cover only what had been replayed."
    print_rows(rows.items())
