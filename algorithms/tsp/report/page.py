"""The parts of a search's page, in their order."""

import math

import numpy as np

from algorithms.tsp.report import wording
from algorithms.tsp.report.course import Bounds, Course, Fate
from algorithms.tsp.report.routes import add_routes
from algorithms.tsp.report.tree import add_tree
from algorithms.tsp.solution import Solution
from pram_sim import InputError, exchange_model
from pram_sim.report import Report, RunFigures, counted, percent


def report_of(solution: Solution) -> Report:
    if not isinstance(solution, Solution):
        raise InputError(f"expected the Solution of a search, not a {type(solution).__name__}")
    if solution.run.timeline is None:
        raise InputError("the search was not recorded: solve it with record=True for a report")
    instance = solution.instance
    report = Report(f"{instance.name}, {counted(instance.cities, 'city', 'cities')}")
    figures = RunFigures(report, solution.run, unit=exchange_model(solution.options.exchange).unit)
    _add_summary(report, figures, solution)
    add_routes(report, solution)
    if solution.history:
        course = Course(solution)
        _add_timeline(figures, course)
        figures.processors()
        _add_bounds(report, figures, solution, course)
        add_tree(report, solution, course)
    else:
        report.heading("The search")
        report.paragraph("No stage was completed, so there is no timeline and no search tree.")
        figures.processors()
    figures.where_the_time_went()
    return report


def _add_summary(report: Report, figures: RunFigures, solution: Solution) -> None:
    options = solution.options
    report.paragraph(wording.verdict(solution))
    report.facts(
        {
            "Status": solution.status,
            "Length": wording.distance(solution.length),
            "Lower bound": wording.distance(solution.lower_bound),
            "Time": figures.time(solution.time),
            "Stages": solution.stages,
            "Utilisation": percent(solution.utilisation),
        }
    )
    count = solution.processors // solution.group_size
    rules = ["exchange", "topology", "memory", "returns", "minima"] + ["allocation"] * (count > 1)
    named = ", ".join(f"{rule} {_name(getattr(options, rule))}" for rule in rules)
    groups = counted(count, "group")
    machine = counted(solution.processors, "processor")
    report.paragraph(f"{machine}, as {groups} of {solution.group_size:,}; {named}.")
    for note in solution.notes:
        report.paragraph(note, warning=True)
    if len(solution.history) < solution.stages:
        report.paragraph(wording.missing_stages(solution), warning=True)


def _name(rule: object) -> str:
    """A user's own object goes by its class, unless it says more than its address."""
    return type(rule).__name__ if " at 0x" in str(rule) else str(rule)


def _add_timeline(figures: RunFigures, course: Course) -> None:
    stretches: dict[str, list[tuple[int, float, float]]] = {fate.label: [] for fate in Fate}
    for dive in course.dives:
        first, last = dive.stages[0], dive.stages[-1]
        stretches[dive.fate.label].append((first.group, first.start, last.end))
    colours = {fate.label: fate.colour for fate in Fate}
    with figures.timeline(wording.timeline(course), stretches, colours) as axes:
        if course.winner:
            found = course.winner.stages[-1]
            star = {"mfc": "white", "mec": "C6", "ms": 13, "clip_on": False, "zorder": 5}
            axes.plot(found.end, found.group, "*", label="best tour found", **star)  # type: ignore[arg-type]


def _add_bounds(report: Report, figures: RunFigures, solution: Solution, course: Course) -> None:
    heading, finding = "Best tour and lower bound", wording.bounds(solution, course, figures.time)
    # Past the history, all that is known is how the search ended.
    known_until = solution.history[-1].end
    if len(solution.history) == solution.stages:
        known_until = solution.time
    last = Bounds(known_until, *course.bounds[-1][1:])
    times, lower, best = np.array([*course.bounds, last], float).T
    if not np.isfinite(lower).any():
        report.heading(heading)
        report.paragraph(finding)
        return
    with report.figure(heading, finding, height=3.4) as figure:
        axes = figure.subplots()
        lines = [
            (best, solution.length, "best tour", Fate.BEST.colour, 3.5),
            (lower, solution.lower_bound, "lower bound", "C0", 1.5),
        ]
        for values, result, label, colour, width in lines:
            # An infinite value ends the line, but only from its own time on.
            xs, ys = np.repeat(times, 2)[1:], np.repeat(values, 2)[:-1]
            ys[ys == math.inf] = math.nan
            if result is not None or np.isfinite(ys).any():
                axes.plot(xs, ys, c=colour, lw=width, label=label)
            if result is not None:
                axes.plot(solution.time, result, "o", c=colour, ms=2.5 * width + 1, clip_on=False)
        figures.time_axis(axes)
        axes.set_ylabel("Length (units of the input)")
        figure.legend(loc="outside upper left", ncols=2)
