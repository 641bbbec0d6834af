"""A sweep from its plan to its folder: check everything, run what is missing, write the results."""

import copy
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import ExitStack, closing, contextmanager
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, ClassVar

from pram_sim.errors import InputError, Interrupted
from pram_sim.files import PathLike
from pram_sim.options import whole_number
from pram_sim.outputs import check_outputs
from pram_sim.report.page import Report
from pram_sim.study import page
from pram_sim.study.dotted_options import resolve, unit_of
from pram_sim.study.plots.spec import Plot
from pram_sim.study.points import Design, Scalar
from pram_sim.study.results import POINTS, REPORT, TABLE, Row, tidy, write_csv
from pram_sim.study.running.cluster import Cluster
from pram_sim.study.running.dependencies import current_states
from pram_sim.study.running.local import available_cores, run_locally
from pram_sim.study.running.progress import progress_bar
from pram_sim.study.running.store import Store
from pram_sim.study.running.tasks import Outcome, Packer, Task
from pram_sim.study.stored import identity, read_table, with_all_repeats


class Impossible(Exception):
    """These options cannot go together, so their point is left out. The message says why."""


@dataclass(frozen=True)
class SweepResult:
    """What a sweep found."""

    rows: tuple[dict[str, Scalar], ...] = field(repr=False)
    """Each point's options and measures, as in results.csv. `pandas.DataFrame` takes them."""
    findings: tuple[str, ...]
    """What each figure shows, in words."""
    failures: tuple[str, ...]
    """Each failed point, with its reason."""
    reused: int
    """How many of the points were found stored."""
    stopped: int
    """How many of the points a limit cut short."""
    left_out: Mapping[str, int]
    """How many combinations were not run, for each reason."""
    # No fields, so that `asdict` gives plain values.
    report: ClassVar[Path | None] = None
    """The path of report.html; None if the sweep was interrupted before it."""
    _shown: ClassVar[Report | Sequence[Row]] = ()
    """For a notebook: the report's pictures, or rows from which to draw the default ones."""

    def _repr_html_(self) -> str | None:
        if isinstance(self._shown, Report):
            return self._shown._repr_html_()
        if not (rows := with_all_repeats(list(self._shown))):
            return None
        report = Report("A stored sweep")
        page.add_overview(report, rows, {})
        for plot in page.default_plots(rows):
            list(page.add_plot(report, plot, rows, {}))
        return report._repr_html_()


def load(folder: PathLike) -> SweepResult:
    """The rows of the last sweep that finished in `folder`, whichever release ran it.

    Nothing runs and nothing is written. `findings` and `left_out` are empty: the report has them.
    """
    records, rows = read_table(Path(folder))
    report = Path(folder, REPORT)
    result = replace(_result(rows, len(rows), {}), rows=tuple(records))
    return _showing(result, rows, report if report.is_file() else None)


def _showing(
    result: SweepResult, shown: Report | Sequence[Row], report: Path | None
) -> SweepResult:
    vars(result).update(_shown=shown, report=report)
    return result


@dataclass(frozen=True)
class Study:
    """A function, the points at which to call it, and what to plot."""

    title: str
    function: Callable[..., object]
    prepare: Callable[[dict[str, Any]], dict[str, Any]]
    """Checks a point's options and turns them into the function's arguments."""
    design: Design
    plots: Sequence[Plot] | None = None
    question: str = ""
    units: Mapping[str, str] = field(default_factory=dict)
    unit: str | None = None
    """Of the times, where the exchange model names none."""

    def plan(self, *, runnable: bool = True) -> "Plan":
        """Check every point and every plot. Nothing runs and nothing is written.

        A plan that is not `runnable` has no tasks, and serves to draw stored points.
        """
        packer, rows, tasks = Packer(self.function), [], []
        left_out: Counter[str] = Counter()
        for point in self.design.points():
            try:
                if self.design.skips(point):
                    raise Impossible("as skip asks")
                with naming(f"at {point}" if point.axes else ""):
                    options = resolve(point.options) if runnable else point.options
                    arguments = self.prepare(options)
                    if runnable:
                        tasks.append(packer.task(arguments))
                rows.append(Row(point, Outcome(), unit_of(options) or self.unit))
            except Impossible as reason:
                left_out[str(reason)] += 1
        if not rows:
            raise InputError(f"every point is left out, {' or '.join(left_out)}")
        plots = list(page.default_plots(rows) if self.plots is None else self.plots)
        for number, plot in enumerate(plots, 1):
            with naming(f"plot {number}"):
                page.check_plot(plot, rows)
        return Plan(replace(self, plots=plots), rows, tasks, dict(left_out))


@dataclass(frozen=True)
class Plan:
    """A study that has been checked, with a task for each of its rows."""

    study: Study
    rows: list[Row]
    tasks: list[Task]
    left_out: dict[str, int]
    warnings: tuple[str, ...] = ()
    inputs: tuple[Path, ...] = ()
    """The files from which it was made."""

    def run(
        self, out: PathLike, jobs: int | None, scheduler: str | None, progress: bool
    ) -> SweepResult:
        """Run the points that `out` lacks, then write results.csv and report.html there."""
        if jobs is not None and scheduler is not None:
            raise InputError("give jobs for this machine or a scheduler for a cluster, not both")
        workers = available_cores() if jobs is None else whole_number("jobs", jobs, least=1)
        self.check_folder(out)
        outcomes: dict[str, Outcome] = {}
        reused = 0
        try:
            with ExitStack() as stack:
                cluster = (
                    None if scheduler is None else stack.enter_context(closing(Cluster(scheduler)))
                )
                store = stack.enter_context(closing(Store(Path(out, POINTS))))
                shares = Counter(task.key for task in self.tasks)  # equal points run once
                outcomes |= store.find(shares, cluster.look if cluster else current_states)
                reused = sum(shares[key] for key in outcomes)
                missing = list({t.key: t for t in self.tasks if t.key not in outcomes}.values())
                labels = {t.key: r.point.labels for t, r in zip(self.tasks, self.rows, strict=True)}
                shown = progress and bool(missing)
                advance = stack.enter_context(progress_bar(len(self.tasks), reused, shown))

                def finished(task: Task, outcome: Outcome) -> None:
                    store.add(task.key, labels[task.key], outcome)
                    outcomes[task.key] = outcome
                    advance(shares[task.key])

                if cluster:
                    cluster.run(missing, finished)
                else:
                    run_locally(missing, finished, workers)
            self.check_folder(out, {name for each in outcomes.values() for name in each.files})
            rows = self._finished_rows(outcomes)
            result = _result(rows, reused, self.left_out)
            write_csv(Path(out, TABLE), result.rows)
            return self._reported(result, Path(out, REPORT), rows)
        except KeyboardInterrupt:
            rows = self._finished_rows(outcomes)
            raise Interrupted(_result(rows, reused, self.left_out)) from None

    def with_stored(self, out: PathLike) -> "Plan":
        """The plan of those points that the last sweep in `out` had, with what they gave."""
        _, stored = read_table(Path(out))
        outcomes = {identity(row.point.labels): row.outcome for row in stored}
        found = [
            replace(row, outcome=outcomes[key])
            for row in self.rows
            if (key := identity(row.point.labels)) in outcomes
        ]
        if not found:
            ours, theirs = self.rows[0].point.labels, stored[0].point.labels
            names = [name for name in ours | theirs if ours.get(name) != theirs.get(name)]
            raise InputError(
                f"{out}: its last sweep had none of the scenario's points; the first of each differ"
                f" in {', '.join(names)}. Give the options that it had, and --small if it had that"
            )
        if not (rows := with_all_repeats(found)):
            raise InputError(f"{Path(out, TABLE)}: every point lacks some of its repeats")
        if len(rows) == len(self.rows):
            return replace(self, rows=rows)
        kept = {id(row.point) for row in rows}
        first = next(row.point for row in self.rows if id(row.point) not in kept)
        warning = (
            f"The stored sweep lacks {len(self.rows) - len(rows):,} of the scenario's"
            f" {len(self.rows):,} points, which are not drawn. The first is at {first}."
        )
        return replace(self, rows=rows, warnings=(*self.warnings, warning))

    def replot(self, out: PathLike) -> SweepResult:
        """Write report.html, and nothing else, from the rows that `with_stored` found."""
        result = _result(self.rows, len(self.rows), self.left_out)
        return self._reported(result, Path(out, REPORT), self.rows)

    def check_folder(self, out: PathLike, read: Iterable[str] = ()) -> None:
        """Refuse a folder where the sweep would overwrite an input, or what points have `read`."""
        if Path(out).is_dir():
            outputs = [Path(out, name) for name in (POINTS, TABLE, REPORT)]
            check_outputs(outputs, [*self.inputs, *map(Path, read)])

    def _finished_rows(self, outcomes: Mapping[str, Outcome]) -> list[Row]:
        pairs = zip(self.rows, self.tasks, strict=True)
        return [replace(row, outcome=outcomes[t.key]) for row, t in pairs if t.key in outcomes]

    def _reported(self, result: SweepResult, path: Path, rows: list[Row]) -> SweepResult:
        study, plots = self.study, self.study.plots or ()
        report = Report(study.title)
        findings: list[str] = []
        if study.question:
            report.paragraph(study.question)
        page.add_overview(report, rows, self.left_out)
        for warning in self.warnings:
            report.paragraph(warning, warning=True)
        for number, plot in enumerate(plots, 1):
            with naming(f"the points are stored, but plot {number} cannot be drawn"):
                findings.extend(page.add_plot(report, plot, rows, study.units))
        shown = copy.deepcopy(report)
        if result.failures:
            shown.paragraph(f"The first failure is at {result.failures[0]}", warning=True)
        shown.paragraph(f"The whole report is {path}.")
        page.add_points(report, rows, plots)
        report.write(path)
        return _showing(replace(result, findings=tuple(findings)), shown, path)


def _result(rows: list[Row], reused: int, left_out: Mapping[str, int]) -> SweepResult:
    failures = tuple(f"{row.point}: {row.outcome.error}" for row in rows if row.outcome.error)
    stopped = sum(row.stopped for row in rows)
    return SweepResult(tuple(tidy(rows)), (), failures, reused, stopped, left_out)


@contextmanager
def naming(place: str) -> Iterator[None]:
    """Put `place` before the message of any input error that the block raises."""
    try:
        yield
    except InputError as error:
        raise type(error)(f"{place}: {error}" if place else str(error)) from error.__cause__
