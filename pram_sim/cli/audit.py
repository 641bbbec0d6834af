"""`pram-sim audit`: measure the claims of the paper."""

import pickle
from collections.abc import Callable, Sequence
from itertools import groupby
from typing import TYPE_CHECKING, Annotated, Any

import typer

from pram_sim import PramError
from pram_sim.cli.parameters import AsJson, ReportFile, check_outputs, flag
from pram_sim.cli.terminal import print_json, say

if TYPE_CHECKING:
    from algorithms.tsp.audit.trials import Measured, Trial
    from pram_sim.study.running.tasks import Outcome, Task


def audit(
    full: Annotated[
        bool, flag("How much to run", "--full", "Run the full sizes, for some 30 CPU-minutes.")
    ] = False,
    as_json: AsJson = False,
    report: ReportFile = None,
) -> None:
    """Measure each claim of Romm and Nazaryants's paper, and give a verdict.

    It uses all local cores. The results do not depend on how many there are.

    Example: pram-sim audit --report audit.html
    """
    from algorithms.tsp.audit import audit as run_audit
    from algorithms.tsp.audit.page import write_report
    from pram_sim.cli.verdicts import print_audit

    check_outputs(report)
    try:
        result = run_audit(full=full, mapper=_on_all_cores)
    except KeyboardInterrupt:
        say("Interrupted. Part of the runs would give no sound verdict.", stderr=True)
        raise typer.Exit(130) from None
    if as_json:
        print_json(result.as_dict())
    else:
        print_audit(result)
    if report:
        write_report(result, report)


def _on_all_cores(
    measure: Callable[["Trial"], "Measured"], trials: Sequence["Trial"]
) -> list["Measured"]:
    from algorithms.tsp.audit.trials import Measured
    from pram_sim.study.running.local import available_cores, run_locally
    from pram_sim.study.running.progress import progress_bar
    from pram_sim.study.running.tasks import Task

    function = pickle.dumps(measure)
    tasks = [Task(repr(trial), function, {"trial": pickle.dumps(trial)}) for trial in trials]
    results: dict[str, dict[str, Any]] = {}
    with progress_bar(len(tasks), 0, shown=True, noun="runs") as advance:

        def finished(task: "Task", outcome: "Outcome") -> None:
            if outcome.error:
                raise PramError(f"a run of the audit failed: {outcome.error}")
            results[task.key] = outcome.result
            advance(1)

        # In an order that mixes long runs with short ones, so the estimate of time left is fair.
        # Those on one matrix stay together, as they reuse each other's stages.
        pairs = groupby(zip(trials, tasks, strict=True), lambda pair: (pair[0].n, pair[0].seed))
        matrices = [[task for _, task in run] for _, run in pairs]
        mixed = [task for start in range(8) for run in matrices[start::8] for task in run]
        run_locally(mixed, finished, available_cores())
    return [Measured(**results[task.key]) for task in tasks]
