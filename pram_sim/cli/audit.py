"""`pram-sim audit`: measure the claims of the paper."""

from collections.abc import Callable, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

if TYPE_CHECKING:
    from algorithms.tsp.audit import Audit
    from algorithms.tsp.audit.findings import Table
    from algorithms.tsp.audit.trials import Measured, Trial
    from pram_sim.study.running.tasks import Outcome, Task

_HOW_MUCH, _OUTPUT = "How much to run", "Output"


def audit(
    full: Annotated[
        bool,
        typer.Option(
            "--full", help="Run the full sizes, which takes minutes.", rich_help_panel=_HOW_MUCH
        ),
    ] = False,
    as_json: Annotated[
        bool, typer.Option("--json", help="Print one JSON object alone.", rich_help_panel=_OUTPUT)
    ] = False,
    report: Annotated[
        Path | None,
        typer.Option(
            metavar="FILE.html", help="Write a page of pictures.", rich_help_panel=_OUTPUT
        ),
    ] = None,
) -> None:
    """Measure each claim of Romm and Nazaryants's paper, and give a verdict.

    It uses all local cores. The results do not depend on how many there are.

    Example: pram-sim audit --report audit.html
    """
    from algorithms.tsp.audit import audit as run_audit
    from algorithms.tsp.audit.page import write_report
    from pram_sim.cli.terminal import check_outputs, print_json, say

    check_outputs(report)
    try:
        result = run_audit(full=full, mapper=_on_all_cores)
    except KeyboardInterrupt:
        say("Interrupted. Part of the runs would give no sound verdict.", stderr=True)
        raise typer.Exit(130) from None
    if as_json:
        print_json(result.as_dict())
    else:
        _print_audit(result)
    if report:
        write_report(result, report)


def _on_all_cores(
    measure: Callable[["Trial"], "Measured"], trials: Sequence["Trial"]
) -> list["Measured"]:
    import pickle

    from algorithms.tsp.audit.trials import Measured
    from pram_sim import PramError
    from pram_sim.study.running.local import available_cores, run_locally
    from pram_sim.study.running.progress import progress_bar
    from pram_sim.study.running.tasks import Task

    function = pickle.dumps(measure)
    tasks = [Task(repr(trial), function, {"trial": pickle.dumps(trial)}) for trial in trials]
    results: dict[str, dict[str, Any]] = {}
    with progress_bar(len(tasks), 0, shown=True) as advance:

        def finished(task: "Task", outcome: "Outcome") -> None:
            if outcome.error:
                raise PramError(f"a run of the audit failed: {outcome.error}")
            results[task.key] = outcome.result
            advance(1)

        # In an order that mixes long runs with short ones, so the estimate of time left is fair.
        mixed = [task for start in range(64) for task in tasks[start::64]]
        run_locally(mixed, finished, available_cores())
    return [Measured(**results[task.key]) for task in tasks]


def _print_audit(result: "Audit") -> None:
    from pram_sim.cli.terminal import console, print_rows

    out = console()
    for number, finding in enumerate(result.findings.values(), 1):
        out.print(f"{number}. {finding.title}", style="bold underline")
        verdict = f"{finding.verdict.capitalize()}. {finding.conclusion}"
        measured = "\n".join(finding.measurement)
        print_rows([("Claim", finding.claim), ("Measured", measured), ("Verdict", verdict)])
        for table in finding.tables:
            _print_table(table)
        out.print()
    out.print("Verdicts", style="bold underline")
    print_rows((finding.title, finding.verdict) for finding in result.findings.values())
    out.print(f"\n{result.method} --report and --json give the rule behind each verdict.")


def _print_table(table: "Table") -> None:
    from rich.padding import Padding
    from rich.table import Table as Grid

    from pram_sim.cli.terminal import console
    from pram_sim.study.text import format_value

    grid = Grid(box=None, padding=(0, 1), pad_edge=False)
    for column in table.columns:
        grid.add_column(column, justify="right", overflow="fold")
    for row in table.rows:
        grid.add_row(*map(format_value, row))
    out = console()
    out.print(f"\n  {table.title}:")
    out.print(Padding(grid, (0, 0, 0, 2), expand=False))
