"""The audit as a page, with a picture for each claim."""

from typing import TYPE_CHECKING

from algorithms.tsp.audit.auditor import Audit
from algorithms.tsp.audit.findings import Chart, Finding
from pram_sim.files import PathLike
from pram_sim.report import Report, format_number

if TYPE_CHECKING:
    from matplotlib.axes import Axes

TITLE = "An audit of Romm and Nazaryants's parallel branch and bound"
_MARKERS = "osD^v"
_PANEL_HEIGHT = 3.9


def write_report(audit: Audit, path: PathLike) -> None:
    report, findings = Report(TITLE), audit.findings.values()
    report.paragraph(f"{audit.method} Error bars are those intervals. Dashed lines are formulas.")
    report.table(
        ("Claim", "Verdict", "Why"), [(f.title, f.verdict, f.conclusion) for f in findings]
    )
    for finding in findings:
        _add_finding(report, finding)
    report.write(path)


def _add_finding(report: Report, finding: Finding) -> None:
    columns, rows = min(2, len(finding.charts)), (len(finding.charts) + 1) // 2
    caption = f"Claim: {finding.claim}\nFinding: {finding.conclusion}"
    heading = f"{finding.title}: {finding.verdict}"
    with report.figure(heading, caption, height=_PANEL_HEIGHT * rows) as figure:
        for place, chart in enumerate(finding.charts, 1):
            _draw(figure.add_subplot(rows, columns, place), chart)
    report.paragraph("\n".join(finding.measurement))
    for table in finding.tables:
        report.paragraph(f"{table.title}:")
        report.table(table.columns, table.rows)
    report.paragraph(f"Rule: {finding.rule}")


def _draw(axes: "Axes", chart: Chart) -> None:
    for number, series in enumerate(chart.series):
        xs, ys = zip(*series.points, strict=True)
        if series.measured:
            marker = _MARKERS[number % len(_MARKERS)]
            (line,) = axes.plot(xs, ys, marker=marker, label=series.label)
            for x, ends in zip(xs, series.intervals, strict=False):
                axes.plot([x, x], ends, color=line.get_color(), marker="_", lw=1, alpha=0.7)
        else:
            axes.plot(xs, ys, "--", color="C7", label=series.label)
    ticks = [x for x, _ in chart.series[0].points]
    axes.set_xscale("symlog", linthresh=min(filter(None, ticks)))  # a price may be 0
    axes.set_xticks(ticks, list(map(format_number, ticks)))
    axes.set_xticks([], minor=True)
    axes.set(xlabel=chart.x, ylabel=chart.y)
    if chart.logarithmic:
        axes.set_yscale("log")
    else:
        axes.set_ylim(bottom=0)
    axes.legend(loc="lower left", bbox_to_anchor=(0, 1))
