"""The picture of the best value and the bound over time."""

import math

import numpy as np
from matplotlib.axes import Axes

from algorithms.search.report import wording
from algorithms.search.report.course import Bounds, Course, Fate
from algorithms.search.report.terms import Terms
from pram_sim.report import Report, RunFigures


def add_bounds(report: Report, figures: RunFigures, course: Course, terms: Terms) -> None:
    result = course.result
    heading = terms.best_line.capitalize()
    heading += f" and {wording.bound_name(result)}" * course.has_bounds
    finding = wording.bounds(course, terms, figures.time)
    values = [value for known in course.bounds for value in known[1:] if math.isfinite(value)]
    if not values:
        report.heading(heading)
        report.paragraph(finding)
        return
    close = _close_up(course, max(values) - min(values))
    finding += " The lower panel is a close-up." * bool(close)
    with report.figure(heading, finding, height=4.8 if close else 3.4) as figure:
        panels = figure.subplots(1 + bool(close), sharex=True, squeeze=False)[:, 0]
        for axes in panels:
            _draw(axes, course, terms)
            axes.set_ylabel(terms.value_axis)
        if close:
            panels[-1].set_ylim(close)
        figures.time_axis(panels[-1])
        figure.legend(*panels[0].get_legend_handles_labels(), loc="outside upper left", ncols=3)


def _close_up(course: Course, spread: float) -> tuple[float, float] | None:
    """The range to enlarge, if poor early solutions would hide how the gap closed."""
    value = course.result.value
    first = next((known.bound for known in course.bounds if math.isfinite(known.bound)), None)
    if value is None or first is None or not 0 < abs(value - first) < spread / 20:
        return None
    ends = first - (value - first) / 4, value + (value - first)
    return min(ends), max(ends)


def _draw(axes: Axes, course: Course, terms: Terms) -> None:
    result = course.result
    # Past the history, all that is known is how the search ended.
    known_until = result.time if len(result.history) == result.nodes else result.history[-1].end
    last = Bounds(known_until, *course.bounds[-1][1:])
    times, bound, best = np.array([*course.bounds, last], float).T
    lines = [(best, result.value, terms.best_line, Fate.BEST.colour, 3.5)]
    if course.has_bounds:
        lines.append((bound, result.bound, wording.bound_name(result), "C0", 1.5))
    for values, end, label, colour, width in lines:
        # An infinite value ends the line, but only from its own time on.
        xs, ys = np.repeat(times, 2)[1:], np.repeat(values, 2)[:-1]
        ys[np.isinf(ys)] = math.nan
        if end is not None or np.isfinite(ys).any():
            axes.plot(xs, ys, c=colour, lw=width, label=label)
        if end is not None:
            axes.plot(result.time, end, "o", c=colour, ms=2.5 * width + 1, clip_on=False)
    if (given := result.options.incumbent) is not None:
        axes.axhline(given, c="C6", ls=":", lw=1, label="the given incumbent")
