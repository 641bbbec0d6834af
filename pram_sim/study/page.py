"""The report of a sweep."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import Any

from pram_sim.errors import InputError
from pram_sim.options import unknown
from pram_sim.report.page import Report
from pram_sim.report.text import format_number, format_value
from pram_sim.study.plots import break_even, findings
from pram_sim.study.plots.cells import grouped
from pram_sim.study.plots.names import describe
from pram_sim.study.plots.panels import Panel, arrange
from pram_sim.study.plots.spec import NODE_COUNTS, Plot
from pram_sim.study.plots.wording import Words, capital
from pram_sim.study.points import Scalar, listed
from pram_sim.study.results import Row, names_in

MOST_ROWS = 200  # in a table of the page; results.csv has them all
_FINDINGS: dict[str, Callable[[Words], str]] = {
    "lines": findings.lines,
    "speedup": findings.speedup,
    "overhead": findings.overhead,
    "heatmap": findings.heatmap,
    "spread": findings.spread,
    "break_even": break_even.finding,
}


def check_plot(plot: Plot, rows: Sequence[Row]) -> None:
    """Refuse a plot that the points cannot give, before any of them has run."""
    if plot.kind == "spread" and not any(row.point.labels.get("repeat") for row in rows):
        raise InputError("a spread plot needs repeats, 2 or more")
    for panel in arrange(replace(plot, measure=plot.measure or "time"), rows):
        if plot.kind == "break_even":
            panel.compared()
            if not panel.numeric and plot.x not in ("processors", "group_size"):
                raise InputError(f"break_even needs numbers on x, and {plot.x} has names")


def default_plots(rows: Sequence[Row]) -> Iterator[Plot]:
    """Lines along each option varied in turn, or else along the longest axis."""
    axes = names_in(row.point.axes for row in rows)
    axes.sort(key=lambda name: (-len({r.point.labels.get(name) for r in rows}), name == "case"))
    turns = [name for name in axes if any(r.point.labels.get("varied") == name for r in rows)]
    for x in turns or axes[:1]:
        with suppress(InputError):  # too many curves for a plot that nobody asked for
            check_plot(Plot("lines", x), rows)
            yield Plot("lines", x)


def add_overview(report: Report, rows: Sequence[Row], left_out: Mapping[str, int]) -> None:
    """The size of the sweep, its constant options, and whatever went wrong."""
    names = names_in(row.point.labels for row in rows)
    values = {name: {row.point.labels.get(name) for row in rows} for name in names}
    constant = {name: next(iter(values[name])) for name in names if len(values[name]) == 1}
    repeats = {"repeats": len(values["repeat"])} if "repeat" in values else {}
    constant.pop("repeat", None)
    varying = [name for name in names if name not in constant]
    shown = {name: _with_varying_parts(name, value, varying) for name, value in constant.items()}
    report.facts({"points": len(rows), **repeats, **shown})
    if "case" in values:
        _add_cases(report, rows, varying)
    for reason, count in left_out.items():
        report.paragraph(f"Left out, {reason}: {count:,} more point{'s' * (count != 1)}.")
    if failed := sum(row.outcome.error is not None for row in rows):
        report.paragraph(f"{failed:,} of {len(rows):,} points failed; see below.", warning=True)
    if stopped := sum(row.stopped for row in rows):
        text = f"{stopped:,} of {len(rows):,} points were stopped by a limit before their end."
        report.paragraph(text, warning=True)


def add_plot(
    report: Report, plot: Plot, rows: Sequence[Row], units: Mapping[str, str]
) -> Iterator[str]:
    """Add a plot's figures, and yield the finding of each."""
    if not (measures := _numeric_measures(rows)):
        return
    measure = plot.measure or ("time" if "time" in measures else measures[0])
    if plot.kind == "overhead" and not plot.measure:
        measure = next((name for name in NODE_COUNTS if name in measures), NODE_COUNTS[0])
    if measure not in measures and not any(
        row.outcome.result.get(measure, 0) is None for row in rows
    ):
        raise unknown("measure", measure, measures)
    for panel in arrange(replace(plot, measure=measure), rows):
        yield _add_panel(report, Words(panel, units))


def add_points(report: Report, rows: Sequence[Row], plots: Sequence[Plot]) -> None:
    """The failed points with their reasons, then the first rows of the results."""
    if failed := [row for row in rows if row.outcome.error is not None]:
        report.heading("Failed points")
        reasons = [[str(row.point), row.outcome.error] for row in failed[:MOST_ROWS]]
        report.table(["Point", "Reason"], reasons)
    options = names_in(row.point.axes for row in rows) + ["seed"] * (
        "repeat" in rows[0].point.labels
    )
    plotted = [plot.measure for plot in plots if plot.measure]
    numeric = _numeric_measures(rows)
    searched = ["nodes", "value"] * ("wasted_nodes" in numeric)
    usual = [n for n in ["time", "work", "utilisation", "length", *searched] if n in numeric]
    measures = list(dict.fromkeys(plotted + (usual or numeric[:6])))
    measures += ["stopped_by"] * any(row.stopped for row in rows)
    report.heading("Points")
    first = f"These are the first {MOST_ROWS}. " * (len(rows) > MOST_ROWS)
    report.paragraph(f"{first}Every point and every measure is in results.csv.")
    report.table(
        options + measures,
        (
            [*map(row.point.labels.get, options), *map(row.outcome.result.get, measures)]
            for row in rows[:MOST_ROWS]
        ),
    )


def _with_varying_parts(name: str, value: Scalar, varying: list[str]) -> Scalar:
    """A spec such as "bsp:g=1,l=0" is not the whole truth while the sweep varies its l."""
    parts = [each.removeprefix(f"{name}.") for each in varying if each.startswith(f"{name}.")]
    return f"{value}, varying {' and '.join(parts)}" if parts else value


def _add_cases(report: Report, rows: Sequence[Row], names: list[str]) -> None:
    """The options in which the cases differ."""
    cases = grouped(rows, lambda row: {"case": row.point.labels["case"]})
    columns = {name: [_values_of(name, members) for _, members in cases] for name in names}
    columns = {name: column for name, column in columns.items() if len(set(column)) > 1}
    if columns:
        report.table(list(columns), zip(*columns.values(), strict=True))


def _values_of(name: str, rows: list[Row]) -> str:
    values = dict.fromkeys(row.point.labels[name] for row in rows if name in row.point.labels)
    texts = list(map(format_value, values or [None]))
    return "; ".join(texts if len(texts) <= 6 else [*texts[:3], "…", texts[-1]])


def _numeric_measures(rows: Sequence[Row]) -> list[str]:
    results = (row.outcome.result.items() for row in rows)
    return names_in((k for k, v in result if isinstance(v, int | float)) for result in results)


def _add_panel(report: Report, words: Words) -> str:
    panel = words.panel
    comparable = any(map(panel.counts, panel.cells()))
    finding = (
        _FINDINGS[panel.plot.kind](words) + findings.scope(words)
        if comparable
        else findings.NOTHING
    )
    if any(cell.samples for cell in panel.cells()):
        with report.figure(_heading(words), finding, height=4.2) as figure:
            _chart(panel.plot.kind)(figure, words)
    else:
        report.heading(_heading(words))
        report.paragraph(finding)
    cautions = list(findings.cautions(words))
    for caution in cautions:
        report.paragraph(caution, warning=True)
    if method := findings.method(words):
        report.paragraph(method)
    if any(cell.chosen for cell in panel.cells()):
        _add_choices(report, words)
    place = f"With {describe(panel.place)}: " if panel.place else ""
    return " ".join([place + finding, *cautions])


def _chart(kind: str) -> Callable[[Any, Words], None]:
    from pram_sim.study.plots import charts, heatmap

    return {
        "lines": charts.lines,
        "speedup": charts.speedup,
        "overhead": charts.lines,
        "heatmap": heatmap.draw,
        "spread": charts.spread,
        "break_even": charts.break_even,
    }[kind]


def _heading(words: Words) -> str:
    plot = words.panel.plot
    axes = " and ".join(words.name(name) for name in (plot.x, plot.y) if name)
    opening = {"spread": "spread of ", "break_even": "break-even: "}.get(plot.kind, "")
    link = "against" if words.panel.numeric and not plot.y else "by"
    title = plot.title or capital(f"{opening}{words.measure} {link} {axes}")
    kept = {k: v for k, v in plot.where.items() if not plot.title and len(listed(v)) == 1}
    place = describe({k: listed(v)[0] for k, v in kept.items()} | words.panel.place)
    return f"{title} ({place})" if place else title


def _add_choices(report: Report, words: Words) -> None:
    """The value of each point, and where it is best."""
    panel = words.panel
    best = " and ".join(map(words.name, listed(panel.plot.best_over)))
    report.paragraph(f"{words.measure_axis}, with the best {best} in brackets:")
    names = [curve.name or capital(words.measure) for curve in panel.curves]
    report.table(
        [words.axis(panel.plot.x), *names],
        ([x, *_choices(panel, x)] for x in list(panel.positions)[:MOST_ROWS]),
    )


def _choices(panel: Panel, x: Scalar) -> Iterator[str | None]:
    for curve in panel.curves:
        cell = curve.at(x)
        if cell is None or not panel.counts(cell):
            yield None
        else:
            chosen = ", ".join(map(format_value, cell.chosen.values()))
            yield format_number(cell.value) + (f" ({chosen})" if chosen else "")
