"""`pram-sim solve`: search for a tour on the simulated machine."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from pram_sim import Interrupted
from pram_sim.cli import machine_options as hardware
from pram_sim.cli import search_options as shared
from pram_sim.cli.parameters import (
    AsJson,
    ReportFile,
    TraceFile,
    argument,
    check_outputs,
    flag,
    option,
)
from pram_sim.cli.terminal import print_json, warn
from pram_sim.exchange.spec import time_unit

if TYPE_CHECKING:
    from algorithms.tsp import Solution


def solve(
    context: typer.Context,
    instance: Annotated[str | None, argument("INSTANCE")] = None,
    processors: Annotated[
        str, option("Machine", "N", "A number; auto for n - 1 groups; paper for n² - 4.")
    ] = "auto",
    group_size: Annotated[
        str, option("Machine", "N", "The processors that work on one branch, or auto.")
    ] = "auto",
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
    layout: Annotated[
        str | None,
        option("Machine", "NAME", "Of the matrix: blocks, cyclic, rows, columns or tiles.", "none"),
    ] = None,
    returns: shared.Returns = "all",
    nesting: shared.Nesting = None,
    ties: Annotated[
        str, option("Search", "RULE", "Among zeros of equal degree: chain, first or last.")
    ] = "chain",
    minima: Annotated[
        str, option("Search", "WAY", "sort, as in the paper, or tree, by doubling.")
    ] = "sort",
    order: shared.Order = "dive",
    allocation: shared.Allocation = "dynamic",
    incumbent: shared.Incumbent = None,
    seed: shared.Seed = 0,
    max_stages: Annotated[
        int | None,
        option("Search", "N", "Stop after so many stages.", "100000, and the whole first dive"),
    ] = None,
    time_limit: shared.TimeLimit = None,
    salesmen: Annotated[int, option("Problem", "K", "The number of balanced routes.")] = 1,
    base: Annotated[
        str | None, option("Problem", "CITY", "Where routes start: a number or a name.", "1")
    ] = None,
    sheet: Annotated[
        str | None,
        option("Problem", "NAME", "The sheet of a workbook, or the matrix in JSON or code."),
    ] = None,
    columns: Annotated[
        str | None, option("Problem", "ROLES", "A list's columns, as from=A,to=B,distance=3.")
    ] = None,
    missing: Annotated[
        str | None, option("Problem", "VALUE", "What stands for no road, such as -1 or 0.")
    ] = None,
    empty_is_missing: Annotated[
        bool, flag("Problem", "--empty-is-missing", "Read empty and NaN cells as missing arcs.")
    ] = False,
    as_json: AsJson = False,
    explain: Annotated[bool, flag("Output", "--explain", "Show each stage's working.")] = False,
    report: ReportFile = None,
    trace: TraceFile = None,
    goal: shared.GoalFile = None,
    tour: Annotated[Path | None, option("Output", "FILE.tour", "Write a TSPLIB tour file.")] = None,
) -> None:
    """Search for the shortest tour on a simulated machine, and measure the search.

    INSTANCE is a TSPLIB file, a table, - for standard input or random:N:SEED.
    The seed is optional. With no INSTANCE, it solves the paper's example.

    Example: pram-sim solve random:15 --processors 1024 --exchange bsp:g=2,l=50
    """
    from algorithms import tsp
    from pram_sim.cli.summary import print_summary
    from pram_sim.cli.watching import watching

    options = shared.given(context, tsp.Options)
    options.update(
        processors=_count(processors),
        group_size=_count(group_size),
        base=1 if base is None else base,
    )
    checked = tsp.Options(**options)  # before a long read
    check_outputs(report, trace, goal, tour, source=instance, noise=hardware.noise_file(noise))
    problem = tsp.read_instance(
        instance, sheet=sheet, empty_is_missing=empty_is_missing, missing=missing, columns=columns
    )
    for warning in problem.warnings:
        warn(f"Warning: {warning}")
    try:
        with watching(problem, checked, explain=explain, stderr=as_json) as on_stage:
            record = bool(report or trace)
            solution = tsp.solve(
                problem, record=record, explain=explain, on_stage=on_stage, goal=goal, **options
            )
    except Interrupted as interrupt:
        solution = interrupt.result
    if as_json:
        print_json(solution.as_dict())
    else:
        print_summary(solution)
    if goal and solution.run.stopped_by:
        warn(f"The run was cut short, so {goal} was not written.")
    _write_files(solution, report, trace, tour)
    if solution.stopped_by == "interrupt":
        raise typer.Exit(130)


def _count(text: str) -> int | str:
    try:
        return int(text)
    except ValueError:
        return text


def _write_files(
    solution: "Solution", report: Path | None, trace: Path | None, tour: Path | None
) -> None:
    from algorithms.tsp import write_report
    from algorithms.tsp.tour_file import write_tour

    if tour and solution.routes:
        write_tour(tour, solution.instance.name, solution.routes)
    elif tour:
        warn(f"No tour was found, so {tour} was not written.")
    if trace:
        from pram_sim import write_trace

        unit = time_unit(solution.options.exchange, solution.options.exchange_within)
        write_trace(solution.run, trace, unit=unit)
    if report:
        write_report(solution, report)
