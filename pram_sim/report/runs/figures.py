"""The pictures that any run has, whatever it ran."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.ticker import MaxNLocator

from pram_sim.record.run import Run
from pram_sim.record.timeline import Span, Timeline
from pram_sim.record.trace import exchanging, require_run, timeline_of
from pram_sim.report.page import Report
from pram_sim.report.runs import lanes, links
from pram_sim.report.runs.heat_map import draw_traffic
from pram_sim.report.runs.wording import PATH, SHARES, Findings, shortened
from pram_sim.report.text import format_number, percent

_COMPUTING, _EXCHANGING, _IDLE, _UNALLOCATED = "C0", "C1", "C7", "#d5dae0"
_COLOURS = {"computing": _COMPUTING, "exchanging": _EXCHANGING, "idle": _IDLE, "noise": "C2"}
_COLOURS |= {"unallocated": _UNALLOCATED, "exchange": _EXCHANGING, "waiting": _IDLE}
_MOST_STEPS = 12
_MOST_RANK_BARS = 64


class RunFigures:
    """Adds the pictures of a run to a report. One that would be empty is left out.

    `unit` is that of the run's times, such as "ns".
    """

    def __init__(self, report: Report, run: Run, *, unit: str | None = None) -> None:
        self._report, self._run = report, require_run(run)
        self._findings = Findings(run, unit)
        self._unit = unit or "time units"

    @property
    def _timeline(self) -> Timeline:
        return timeline_of(self._run)

    def time(self, time: float) -> str:
        """A time with its unit, for a sentence."""
        return self._findings.time(time)

    def time_axis(self, axes: Axes) -> None:
        """Make the x axis span the run, and label it."""
        axes.set(xlim=(0, self._run.time or 1), xlabel=f"Time ({self._unit})")

    @contextmanager
    def timeline(
        self,
        finding: str,
        stretches: Mapping[str, Sequence[lanes.Stretch]],
        colours: Mapping[str, str],
    ) -> Iterator[Axes]:
        """A row for each group or rank. Each label has a colour, and (track, start, end) to draw.

        The block may draw more on the axes.
        """
        kind, arrows = self._timeline.tracks, self._timeline.arrows
        labels = [label for label, bars in stretches.items() if bars]
        by_colour: dict[str, list[lanes.Stretch]] = {}
        for label in labels:
            by_colour.setdefault(colours[label], []).extend(stretches[label])
        drawn = [max(bars)[0] for bars in by_colour.values()] + [each.target for each in arrows]
        tracks = max(max(drawn, default=0) + 1, len(self._run.finish))
        few = lanes.are_few(by_colour, tracks)
        if not few:
            finding += " Where bars are too small to tell apart, the commonest colour shows."
        if len(arrows) > lanes.MOST_ARROWS:
            finding += " The arrows between rows are too many to draw; a trace has them."
        height = min(1.6 + 0.25 * tracks, 5.5)
        with self._report.figure(f"Timeline of {kind}s", finding, height=height) as figure:
            axes = figure.subplots()
            self.time_axis(axes)
            if few:
                lanes.draw_bars(axes, by_colour)
            elif by_colour:
                lanes.draw_cells(axes, by_colour, tracks)
            keys = [Patch(color=colours[label], label=label) for label in labels]
            extra = []
            if 0 < len(arrows) <= lanes.MOST_ARROWS:
                lanes.draw_arrows(axes, arrows)
                extra = [Line2D([], [], c="#2b3138", lw=0.6, marker=">", label=arrows[0].name)]
            margin = 0.5 + tracks / 100
            axes.set(ylim=(tracks - 1 + margin, -margin), ylabel=kind.capitalize())
            axes.yaxis.set_major_locator(_whole_ticks(16))
            axes.grid(False, axis="y")
            yield axes
            handles = [*keys, *extra, *axes.get_legend_handles_labels()[0]]
            names = [str(handle.get_label()) for handle in handles]
            if handles:
                figure.legend(handles, names, loc="outside upper left", ncols=_columns(names))

    def processors(self) -> None:
        """The processors in use over time."""
        run, timeline = self._run, self._timeline
        if not run.time:
            return
        times, counts = np.array(timeline.allocated, float).T
        allocated = lanes.level(times, np.diff(counts, prepend=0), run.time)[0]
        computing = self._mean(timeline.spans, [span.busy for span in timeline.spans])
        talks = exchanging(timeline)
        in_use = computing + self._mean(talks, [span.end - span.start for span in talks])
        # Against a machine that is mostly idle, those at work need a scale of their own.
        apart = 0 < in_use.max() < allocated.max() / 10
        finding = self._findings.processors()
        if timeline.tracks == "group" or timeline.coarsened:
            finding += " Computing is averaged over each stretch of work."
        edges = np.linspace(0, run.time, lanes.COLUMNS + 1)
        with self._report.figure("Processors in use", finding, height=2.9 + 1.3 * apart) as figure:
            panels = figure.subplots(1 + apart, sharex=True, squeeze=False)[:, 0]
            layers = [(panels[0], allocated, _UNALLOCATED, "allocated")]
            layers += [(panels[-1], in_use, _EXCHANGING, "exchanging")] * bool(talks)
            layers += [(panels[-1], computing, _COMPUTING, "computing")] * bool(computing.any())
            for axes, heights, colour, label in layers:
                _area(axes, heights, edges, color=colour, label=label)
                axes.set(ylabel="Processors")
            if run.processors <= 2 * run.peak_processors:
                panels[0].axhline(run.processors, c="C6", ls=":", lw=1, label="the machine")
            panels[0].yaxis.set_major_locator(_whole_ticks(6))
            self.time_axis(panels[-1])
            figure.legend(loc="outside upper left", ncols=4)

    def finishing_times(self) -> None:
        """When each rank finished."""
        finish = np.array(self._run.finish, float)
        if len(finish) < 2 or not self._run.time or self._run.stopped_by:
            return
        with self._report.figure("Finishing times", self._findings.finishes(), height=3) as figure:
            axes = figure.subplots()
            if len(finish) <= _MOST_RANK_BARS:
                axes.bar(np.arange(len(finish)), finish)
            else:
                firsts = np.arange(0, len(finish), -(-len(finish) // lanes.COLUMNS))
                edges = np.r_[firsts, len(finish)] - 0.5
                _area(
                    axes,
                    np.maximum.reduceat(finish, firsts),
                    edges,
                    color="C5",
                    label="latest of nearby ranks",
                )
                earliest = np.minimum.reduceat(finish, firsts)
                _area(axes, earliest, edges, color="C0", label="earliest")
                if len(firsts) < len(finish):
                    figure.legend(loc="outside upper left", ncols=2)
            axes.set(xlabel="Rank", ylabel=f"Finished at ({self._unit})")
            axes.set_xlim(-0.6, len(finish) - 0.4)
            axes.xaxis.set_major_locator(_whole_ticks(16))
            axes.grid(False, axis="x")

    def where_the_time_went(self, *, brief: bool = False) -> None:
        """The split of processor-time and, unless `brief`, the critical path and the named steps.

        These alone need no timeline.
        """
        run, findings = self._run, self._findings
        if not run.time:
            return
        split = vars(run.split)
        shares = [(SHARES[name], 100 * share) for name, share in split.items()]
        axis, colours = "Share of processor-time (%)", [_COLOURS[name] for name in split]
        self._bars("Where the time went", findings.split(), shares, colours, axis)
        if brief:
            return
        if run.critical_path.length:
            parts = {name: time for name, time in vars(run.critical_path).items() if name in PATH}
            path = [(PATH[name], time) for name, time in parts.items()]
            axis, colours = (
                f"Time on the critical path ({self._unit})",
                [_COLOURS[n] for n in parts],
            )
            self._bars("The critical path", findings.critical_path(), path, colours, axis)
        if run.steps and run.finish:
            self._calls()
        elif any(total.time for total in run.steps.values()):
            self._steps()

    def traffic(self) -> None:
        """Who sent how many words to whom, and the load on the busiest links."""
        traffic, steps = self._timeline.traffic, self._run.steps.values()
        if traffic and any(map(any, traffic.words)):
            finding = self._findings.traffic(traffic)
            with self._report.figure("Traffic", finding, height=5) as figure:
                draw_traffic(figure, traffic, self._run.processors)
        elif steps and self._run.processors > 1:
            self._report.heading("Traffic")
            self._report.paragraph(
                "Free exchange counts no traffic. The model constant:c=0 counts it at no cost."
                if not self._run.finish and all(total.words is None for total in steps)
                else "No word moved between processors."
            )
        if loads := self._timeline.links:
            time, height = self._run.time, 1.6 + 0.25 * len(loads.busiest)
            finding = links.finding(loads, time)
            if self._timeline.tracks == "group":
                finding += " The load is averaged over the exchange of each step."
            with self._report.figure("The busiest links", finding, height=height) as figure:
                links.draw_links(figure, loads, time, self._unit)
            means = zip(loads.busiest, links.mean_loads(loads, time), strict=True)
            rows = [(link.name, link.bytes, percent(mean)) for link, mean in means]
            self._report.table(["Link", "Bytes", "Mean load"], rows)

    def _steps(self) -> None:
        steps = sorted(self._run.steps.items(), key=lambda item: -item[1].time)
        parts = [(shortened(name), total.time) for name, total in steps[:_MOST_STEPS]]
        colours = [_COMPUTING] * len(parts)
        if rest := steps[_MOST_STEPS:]:
            parts.append((f"the other {len(rest):,}", sum(total.time for _, total in rest)))
        axis = f"Time over all groups ({self._unit})"
        self._bars("The steps", self._findings.steps(), parts, [*colours, _IDLE], axis)
        columns = ["Step", "Times run", f"Time ({self._unit})", "Tasks", "Most tasks at once"]
        if any(total.words is not None for _, total in steps):
            columns += ["Words", "Messages"]
        rows = [(name, t.count, t.time, t.work, t.widest, t.words, t.messages) for name, t in steps]
        self._report.table(columns, [row[: len(columns)] for row in rows[:200]])

    def _calls(self) -> None:
        """Ranks have no steps. Those of an MPI program have the totals of its calls there."""
        ranks, whole = self._run.processors, self._run.time
        calls = sorted(self._run.steps.items(), key=lambda item: -item[1].time)
        if parts := [(name, t.time / ranks) for name, t in calls[:_MOST_STEPS] if t.time]:
            if rest := [total.time / ranks for _, total in calls[_MOST_STEPS:]]:
                parts.append((f"the other {len(rest):,}", sum(rest)))
            axis = f"Mean time of a rank, waiting included ({self._unit})"
            self._bars("MPI calls", self._findings.calls(), parts, [_EXCHANGING] * len(parts), axis)
        else:
            self._report.heading("MPI calls")
        columns = [
            "Call",
            "Calls",
            "Ranks",
            f"Mean time of a rank ({self._unit})",
            "Share of the run (%)",
        ]
        rows = [
            (n, t.count, t.widest, t.time / ranks, 100 * t.time / ranks / whole) for n, t in calls
        ]
        self._report.table(columns, rows)

    def _bars(
        self,
        heading: str,
        finding: str,
        parts: Sequence[tuple[str, float]],
        colours: Sequence[str],
        axis: str,
    ) -> None:
        """The parts of a whole, each with its share."""
        labels, values = zip(*parts, strict=True)
        with self._report.figure(heading, finding, height=0.7 + 0.27 * len(parts)) as figure:
            axes = figure.subplots()
            bars = axes.barh(range(len(parts)), values, color=colours[: len(parts)], height=0.7)
            texts = [percent(value / sum(values)) for value in values]
            if "%" not in axis:
                texts = [f"{format_number(v, 4)} ({t})" for v, t in zip(values, texts, strict=True)]
            axes.bar_label(bars, texts, padding=4, fontsize=9)
            axes.set(yticks=range(len(parts)), yticklabels=labels, xlabel=axis)
            axes.set_xlim(0, 100 if "%" in axis else 1.3 * max(values))
            axes.locator_params("x", nbins=6)
            axes.invert_yaxis()
            axes.grid(False, axis="y")

    def _mean(self, spans: Sequence[Span], amounts: Sequence[float]) -> lanes.Floats:
        """Processors over time, when each span's processor-time is spread evenly over it."""
        starts, ends = np.array([span[1:3] for span in spans], float).reshape(-1, 2).T
        heights = np.divide(amounts, ends - starts, out=np.zeros(len(spans)), where=ends > starts)
        return lanes.cover(starts, ends, heights, self._run.time)[0]  # type: ignore[no-any-return]


def _area(axes: Axes, heights: lanes.Floats, edges: lanes.Floats, **style: Any) -> None:
    """A filled staircase, with no corner where the height does not change."""
    changes = np.r_[True, ~np.isclose(heights[1:], heights[:-1], rtol=1e-6, atol=0)]
    axes.stairs(heights[changes], edges[np.r_[changes, True]], fill=True, lw=0, **style)


def _whole_ticks(most: int) -> MaxNLocator:
    return MaxNLocator(most, integer=True, steps=[1, 2, 5, 10], min_n_ticks=1)


def _columns(labels: Sequence[str]) -> int:
    """As many as fit the width of a figure."""
    if sum(len(label) + 8 for label in labels) <= 130:
        return len(labels)
    return max(1, 130 // (max(map(len, labels)) + 8))
