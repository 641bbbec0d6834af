"""`pram-sim search`: search a user's own problem on the simulated machine."""

from contextlib import nullcontext
from pathlib import Path
from typing import Annotated

import typer

import pram_sim
from pram_sim import outputs
from pram_sim.cli import machine_options as hardware
from pram_sim.cli import search_options as shared
from pram_sim.cli.parameters import (
    AsJson,
    ReportFile,
    TraceFile,
    argument,
    check_outputs,
    option,
)
from pram_sim.cli.terminal import print_json, warn
from pram_sim.exchange.spec import time_unit


def search(
    context: typer.Context,
    problem: Annotated[str, argument("FILE.py:NAME")],
    processors: Annotated[int, option("Machine", "N", "The size of the machine.")] = 1,
    group_size: Annotated[
        int, option("Machine", "N", "The processors that work on one branch.")
    ] = 1,
    task_time: shared.TaskTime = 1,
    allocation_cost: shared.AllocationCost = 0,
    exchange: shared.Exchange = "free",
    topology: hardware.TopologyName = "full",
    cores: hardware.Cores = None,
    exchange_within: hardware.ExchangeWithin = None,
    speeds: hardware.Speeds = None,
    noise: hardware.Noise = None,
    memory: shared.Memory = "crcw-sum",
    engine: shared.Engine = "auto",
    control: shared.Control = "free",
    returns: shared.Returns = "all",
    nesting: shared.Nesting = None,
    order: shared.Order = "dive",
    allocation: shared.Allocation = "dynamic",
    incumbent: shared.Incumbent = None,
    seed: shared.Seed = 0,
    max_stages: Annotated[
        int | None, option("Search", "N", "Stop after so many nodes.", "10000000")
    ] = None,
    time_limit: shared.TimeLimit = None,
    as_json: AsJson = False,
    report: ReportFile = None,
    trace: TraceFile = None,
    goal: shared.GoalFile = None,
) -> None:
    """Search a problem of your own on a simulated machine, and measure the search.

    NAME is a Problem or a pybnb.Problem, or a class or function that makes one.
    It may have literal arguments, and a module may stand for the file.

    Example: pram-sim search 'algorithms.problems:Knapsack.random(items=40)' --processors 64
    """
    import algorithms.search
    from algorithms.search.job import asking
    from algorithms.search.options import SearchOptions
    from pram_sim.cli.named_problem import NamedProblem
    from pram_sim.cli.search_summary import print_summary
    from pram_sim.cli.user_code import loaded_files, own_frames, printing_aside
    from pram_sim.cli.watching import watching_nodes

    options = shared.given(context, SearchOptions)
    if getattr(context.get_parameter_source("memory"), "name", "") == "DEFAULT":
        del options["memory"]  # the machine tells a memory that was chosen from its default
    SearchOptions(**options)  # before any of the user's code runs
    named, record = NamedProblem(problem, Path()), bool(report or trace)
    check_outputs(report, trace, goal, source=named.file, noise=hardware.noise_file(noise))
    schedule = goal and goal.absolute()  # that code may change the working folder
    files = [path.absolute() for path in (report, trace, goal) if path]
    with printing_aside() if as_json else nullcontext(), named.made() as made:
        outputs.check_outputs(files, loaded_files())
        asked = asking(made)
        in_steps = asked.in_steps and asked.problem is made  # pybnb's are only translated to steps
        try:
            with own_frames(problem), watching_nodes(maximise=asked.sign < 0) as on_stage:
                result = algorithms.search.search(
                    made, record=record, on_stage=on_stage, goal=schedule, **options
                )
        except pram_sim.Interrupted as interrupt:
            result = interrupt.result
        with own_frames(problem):  # showing a node runs the user's code too
            document = result.as_dict() if as_json else None
            if not as_json:
                print_summary(problem, result, in_steps=in_steps)
    if as_json:
        print_json(document)
    if goal and result.run.stopped_by:
        warn(f"The run was cut short, so {goal} was not written.")
    if trace:
        pram_sim.write_trace(result.run, trace, unit=time_unit(exchange, exchange_within))
    if report:
        algorithms.search.write_report(result, report)
    if result.stopped_by == "interrupt":
        raise typer.Exit(130)
