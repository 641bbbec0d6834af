"""The report of a run of actors, of steps, or of a replayed schedule."""

from collections import Counter, defaultdict
from collections.abc import Mapping

from pram_sim.files import PathLike
from pram_sim.record.run import Run
from pram_sim.record.trace import timeline_of
from pram_sim.report.page import Report
from pram_sim.report.runs.figures import RunFigures
from pram_sim.report.runs.lanes import Stretch
from pram_sim.report.runs.wording import Findings, shortened
from pram_sim.report.text import percent

_FIXED = {"compute": "C0", "send": "C1", "receive": "C4", "barrier": "C3", "noise": "C2"}
_COLOURS = ("C0", "C1", "C2", "C3", "C4", "C5")
_OTHERS = "several or other"


def write_run_report(
    run: Run,
    path: PathLike,
    *,
    title: str = "A run",
    unit: str | None = None,
    facts: Mapping[str, object] | None = None,
) -> None:
    """Write a page of pictures of a run that has a timeline. `facts` join its main figures."""
    timeline_of(run)  # refuses a run without one
    report = summary_of(run, title, unit, facts)
    figures = RunFigures(report, run, unit=unit)
    figures.processors()
    figures.finishing_times()
    figures.where_the_time_went()
    figures.traffic()
    report.write(path)


def summary_of(
    run: Run,
    title: str = "A run",
    unit: str | None = None,
    facts: Mapping[str, object] | None = None,
) -> Report:
    """The main figures, and the timeline or else where the time went."""
    report = Report(title)
    figures = RunFigures(report, run, unit=unit)
    if run.stopped_by:
        report.paragraph(f"The run was cut short ({run.stopped_by}).", warning=True)
    measured = {
        "Time": figures.time(run.time),
        "Processors": run.processors,
        "Utilisation": percent(run.utilisation),
        "Work": run.work,
    }
    report.facts({**measured, **(facts or {})})
    if run.timeline and run.timeline.coarsened:
        report.paragraph(
            "The run was too long to record in full: its timeline has neighbouring stretches "
            "merged, or fewer arrows. All totals are exact."
        )
    if not run.time:
        report.paragraph("No simulated time passed, so there is nothing to draw.")
    elif run.timeline is None:
        figures.where_the_time_went(brief=True)
    else:
        _activity(figures, Findings(run, unit))
    return report


def _activity(figures: RunFigures, findings: Findings) -> None:
    """The timeline, with a colour for each of the names that took the most time."""
    timeline = timeline_of(findings.run)
    totals: Counter[str] = Counter()
    for span in timeline.spans:
        totals[span.name] += span.end - span.start  # type: ignore[assignment]
    named = [name for name, _ in totals.most_common() if name != "several"][: len(_COLOURS)]
    fixed = _FIXED if timeline.tracks == "rank" else {}
    labels = {name: shortened(name) for name in named}
    colours = {labels[n]: fixed.get(n, c) for n, c in zip(named, _COLOURS, strict=False)}
    stretches: defaultdict[str, list[Stretch]] = defaultdict(list, {label: [] for label in colours})
    for track, start, end, name, _ in timeline.spans:
        stretches[labels.get(name, _OTHERS)].append((track, start, end))
    if totals:
        tracks = len(findings.run.finish) or len({span.track for span in timeline.spans})
        finding = findings.activity(totals, tracks, timeline.tracks)
    else:
        finding = f"No {timeline.tracks} was ever occupied: all the time passed in waiting."
    with figures.timeline(finding, stretches, {**colours, _OTHERS: "C7"}):
        pass
