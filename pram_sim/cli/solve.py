"""`pram-sim solve`: search for a tour on the simulated machine."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

if TYPE_CHECKING:
    from algorithms.tsp import Solution


def _option(panel: str, metavar: str, text: str, default: str | bool = True) -> Any:
    return typer.Option(metavar=metavar, help=text, rich_help_panel=panel, show_default=default)


def _flag(panel: str, name: str, text: str) -> Any:
    return typer.Option(name, help=text, rich_help_panel=panel)


def _file(metavar: str, text: str) -> Any:
    return _option("Output", metavar, text)


def solve(
    context: typer.Context,
    instance: Annotated[
        str | None,
        typer.Argument(
            metavar="[INSTANCE]",
            help="A TSPLIB file or a table, - for standard input, random:N or random:N:SEED.",
            show_default="the paper's example",
        ),
    ] = None,
    processors: Annotated[
        str, _option("Machine", "N", "A number; auto for n - 1 groups; paper for n² - 4.")
    ] = "auto",
    group_size: Annotated[
        str, _option("Machine", "N", "The processors that work on one branch, or auto.")
    ] = "auto",
    task_time: Annotated[float, _option("Machine", "T", "The time of one task.")] = 1,
    allocation_cost: Annotated[
        float, _option("Machine", "T", "The dispatcher's time for one hand-over.")
    ] = 0,
    exchange: Annotated[
        str,
        _option(
            "Machine",
            "SPEC",
            "free, constant:c=5, hockney:alpha=100,beta=0.5, bsp:g=2,l=50, logp:L=6,o=2,g=4, "
            "loggp:..., or a name from pram-sim presets.",
        ),
    ] = "free",
    topology: Annotated[
        str, _option("Machine", "NAME", "full, ring, mesh, torus, hypercube or fat-tree.")
    ] = "full",
    memory: Annotated[
        str,
        _option(
            "Machine", "NAME", "erew, crew, crcw-common, crcw-arbitrary, crcw-priority or crcw-sum."
        ),
    ] = "crcw-sum",
    engine: Annotated[
        str, _option("Machine", "NAME", "auto, vector or actors. All give the same result.")
    ] = "auto",
    returns: Annotated[
        str, _option("Search", "RULE", "Which abandoned branches to explore: none, one, each, all.")
    ] = "all",
    nesting: Annotated[
        int | None, _option("Search", "K", "The most exclusions on a branch, with --returns all.")
    ] = None,
    ties: Annotated[
        str, _option("Search", "RULE", "Among zeros of equal degree: chain, first or last.")
    ] = "chain",
    minima: Annotated[
        str, _option("Search", "WAY", "sort, as in the paper, or tree, by doubling.")
    ] = "sort",
    allocation: Annotated[
        str, _option("Search", "RULE", "sequential, dynamic, static or stealing.")
    ] = "dynamic",
    seed: Annotated[int, _option("Search", "N", "For stealing and crcw-arbitrary memory.")] = 0,
    max_stages: Annotated[
        int | None,
        _option("Search", "N", "Stop after so many stages.", "100000, and the whole first dive"),
    ] = None,
    time_limit: Annotated[
        float | None, _option("Search", "SECONDS", "Stop after so long on the host's clock.")
    ] = None,
    salesmen: Annotated[int, _option("Problem", "K", "The number of balanced routes.")] = 1,
    base: Annotated[
        str | None, _option("Problem", "CITY", "Where routes start: a number or a name.", "1")
    ] = None,
    sheet: Annotated[str | None, _option("Problem", "NAME", "The sheet of a workbook.")] = None,
    empty_is_missing: Annotated[
        bool, _flag("Problem", "--empty-is-missing", "Read empty and NaN cells as missing arcs.")
    ] = False,
    as_json: Annotated[bool, _flag("Output", "--json", "Print one JSON object alone.")] = False,
    explain: Annotated[bool, _flag("Output", "--explain", "Show each stage's working.")] = False,
    report: Annotated[Path | None, _file("FILE.html", "Write a page of pictures.")] = None,
    trace: Annotated[Path | None, _file("FILE.json", "Write a trace for Perfetto.")] = None,
    goal: Annotated[Path | None, _file("FILE.goal", "Write the schedule for LogGOPSim.")] = None,
    tour: Annotated[Path | None, _file("FILE.tour", "Write a TSPLIB tour file.")] = None,
) -> None:
    """Search for the shortest tour on a simulated machine, and measure the search.

    Example: pram-sim solve random:15 --processors 1024 --exchange bsp:g=2,l=50
    """
    from dataclasses import fields

    from algorithms import tsp
    from pram_sim import Interrupted
    from pram_sim.cli.summary import print_summary
    from pram_sim.cli.terminal import check_outputs, print_json, say
    from pram_sim.cli.watching import watching

    options = {field.name: context.params[field.name] for field in fields(tsp.Options)}
    options.update(processors=_count(processors), group_size=_count(group_size), base=base or 1)
    tsp.Options(**options)  # before a long read
    check_outputs(report, trace, goal, tour, source=instance)
    problem = tsp.read_instance(instance, sheet=sheet, empty_is_missing=empty_is_missing)
    for warning in problem.warnings:
        say(f"Warning: {warning}", style="yellow", stderr=True)
    try:
        with watching(problem, explain=explain, stderr=as_json) as on_stage:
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
        say(f"The run was cut short, so {goal} was not written.", style="yellow", stderr=True)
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
    from pram_sim import exchange_model, write_trace
    from pram_sim.cli.terminal import say

    if tour and solution.routes:
        from algorithms.tsp.tour_file import write_tour

        write_tour(tour, solution.instance.name, solution.routes)
    elif tour:
        say(f"No tour was found, so {tour} was not written.", style="yellow", stderr=True)
    if trace:
        write_trace(solution.run, trace, unit=exchange_model(solution.options.exchange).unit)
    if report:
        write_report(solution, report)
