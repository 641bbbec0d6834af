"""The picture of each kind of plot."""

import itertools
import math
import textwrap
from collections.abc import Callable, Iterator, Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from pram_sim.report.text import format_number
from pram_sim.study.plots.break_even import FINENESS, crossings, duels, interpolated, rounded
from pram_sim.study.plots.cells import Cell
from pram_sim.study.plots.findings import efficiency
from pram_sim.study.plots.intervals import Interval
from pram_sim.study.plots.panels import COLOURS, Curve, Panel
from pram_sim.study.plots.scales import logarithmic_y, name_ticks, scale_x, spans_decades
from pram_sim.study.plots.wording import Words

_MARKERS = "osD^vP<>"  # so that colour is never the only difference
_GUIDE: dict[str, Any] = {"color": "#7a838d", "linestyle": ":", "linewidth": 1.2}
_LONGEST_BAR = 2.5  # as a factor of its value, for which the axes make room
_FAR = 1e3
_STOPPED: dict[str, Any] = {"marker": "x", "linestyle": "none", "markersize": 8, "zorder": 5}


def lines(figure: Figure, words: Words) -> None:
    axes = figure.subplots()
    if words.panel.numeric:
        _curves(axes, words, Cell.interval)
    else:
        _bars(axes, words)
    if words.relative:
        axes.axhline(1, **_GUIDE)
    _label_measure(axes, words)
    _legend(figure, words.panel)


def speedup(figure: Figure, words: Words) -> None:
    panel = words.panel
    cells = [cell for cell in panel.cells() if cell.samples]
    if not panel.numeric or any(efficiency(cell) is None for cell in cells):
        return lines(figure, words)
    left, right = figure.subplots(1, 2)
    _curves(left, words, Cell.interval)
    _label_measure(left, words)
    _curves(right, words, lambda cell: efficiency(cell) or Interval(0, 0, 0))
    right.set_ylabel("Efficiency (%)")
    right.set_ylim(bottom=0)
    starts = {cell.baseline.number("processors") or 1 for cell in cells if cell.baseline}
    ideal = panel.plot.x == "processors" and len(starts) == 1
    if ideal:
        left.set_ylim(left.get_ylim())  # the ideal may leave the picture
        counts = np.array(list(panel.positions.values()), float)
        counts = np.geomspace(counts[0], counts[-1], 200)
        left.plot(counts, counts / starts.pop(), **_GUIDE)
        right.axhline(100, **_GUIDE)
    return _legend(figure, panel, ["linear speed-up"] * ideal)


def break_even(figure: Figure, words: Words) -> None:
    panel = words.panel
    if not panel.numeric or any(cell.value <= 0 for cell in panel.cells() if cell.samples):
        lines(figure, words)
    else:  # curves that run close hide their crossing; their ratio shows it
        left, right = figure.subplots(1, 2)
        _curves(left, words, Cell.interval)
        _label_measure(left, words)
        _ratio_of_compared(right, words)
        _legend(figure, panel)
    found = crossings(panel)
    for axes, each in itertools.product(figure.axes, found):
        low, high = each.before.position, each.after.position
        if panel.repeats > 1:
            low = low if each.low is None else each.low
            high = high if each.high is None else each.high
        axes.axvspan(low, high, color="#f0e442", alpha=0.2, lw=0)
        axes.axvline(each.estimate, **_GUIDE)
    if 0 < len(found) <= 3:
        estimates = " and ".join(format_number(rounded(panel, each.estimate)) for each in found)
        title = "Break-even" if all(each.certain for each in found) else "Possible break-even"
        shaded = "; shaded: its 95% interval" * (panel.repeats > 1)
        figure.axes[-1].set_title(f"{title} at about {estimates}{shaded}", fontsize=9, loc="right")


def _ratio_of_compared(axes: Axes, words: Words) -> None:
    panel = words.panel
    first, second = panel.compared()
    found = [duel for duel in duels(panel) if duel.lead.is_factor]
    xs = [float(duel.position) for duel in found]
    fine, above = interpolated(panel, xs, [duel.lead.value * duel.level for duel in found])
    _, below = interpolated(panel, xs, [duel.level for duel in found])
    ratios = np.divide(above, below).tolist()
    axes.plot(fine, ratios, color="#2b3138", marker="o", markevery=FINENESS * (1 + len(xs) // 40))
    _error_bars(axes, panel, xs, [duel.lead for duel in found], "#2b3138")
    axes.axhline(1, **_GUIDE)
    # So that a half looks as large as a double.
    if panel.repeats > 1 or spans_decades([1, *ratios], factor=5):
        logarithmic_y(axes)
    axes.set_ylabel(textwrap.fill(f"Ratio: {first.name} / {second.name}", 45))
    scale_x(axes, words)


def _error_bars(
    axes: Axes, panel: Panel, xs: Sequence[float], intervals: Sequence[Interval], colour: str
) -> None:
    """A long bar would flatten the curves, so it may leave the picture: it then shows no cap."""
    if panel.repeats == 1 or not intervals:
        return
    values, lows, highs = np.array([(each.value, each.low, each.high) for each in intervals]).T
    for ends in (lows, highs):
        limits = values / _LONGEST_BAR, values * _LONGEST_BAR
        axes.update_datalim(np.c_[xs, np.clip(ends, *limits) if values.min() > 0 else ends])
    far = _FAR * max(abs(values).max(), 1)
    lows, highs = (
        np.clip(lows, np.where(lows > 0, values / _FAR, -far), None),
        np.minimum(highs, far),
    )
    for x, low, high in zip(xs, lows, highs, strict=True):
        style: dict[str, Any] = {"lw": 1, "marker": "_", "alpha": 0.7, "in_layout": False}
        axes.add_artist(Line2D([x, x], [low, high], color=colour, **style))


def spread(figure: Figure, words: Words) -> None:
    axes, panel = figure.subplots(), words.panel
    for colour, at, width, cell in _side_by_side(panel):
        scatter = at + width * np.linspace(-0.3, 0.3, len(cell.samples))
        stopped = np.array([row.stopped for row in cell.rows])
        stopped |= cell.stopped and not stopped.any()  # then its baseline was
        samples = np.array(cell.samples)
        axes.plot(scatter[~stopped], samples[~stopped], ".", color=colour, alpha=0.6)
        axes.plot(scatter[stopped], samples[stopped], color=colour, **_STOPPED)
        if panel.counts(cell):
            low, high = np.percentile(samples, [25, 75])
            axes.bar(at, high - low, 0.85 * width, low, color=colour, alpha=0.18)
            axes.hlines(cell.value, at - 0.43 * width, at + 0.43 * width, color=colour)
    axes.use_sticky_edges = False
    name_ticks(axes, words)
    _label_measure(axes, words)
    axes.set_title(
        f"Dots: repeats. Box: their middle half. Bar: their {panel.plot.statistic}.",
        fontsize=9,
    )
    _legend(figure, panel)


def _styled(panel: Panel) -> Iterator[tuple[Curve, dict[str, Any]]]:
    for curve in panel.curves:
        lap, index = divmod(curve.style, COLOURS)
        line = {"linestyle": "-." if lap else "-", "marker": _MARKERS[index]}
        level = {"linestyle": "--", "marker": "", "zorder": 1.9}  # under a curve that joins it
        yield curve, {"color": f"C{index}"} | (level if curve.level else line)


def _curves(axes: Axes, words: Words, height: Callable[[Cell], Interval]) -> None:
    panel = words.panel
    for curve, style in _styled(panel):
        cells = [(at, cell) for x, at in panel.positions.items() if (cell := curve.at(x))]
        xs = [float(at or 0) for at, _ in cells]
        ys = [height(cell).value if panel.counts(cell) else math.nan for _, cell in cells]
        every = 1 + len(xs) // 40
        if panel.plot.kind == "break_even":  # so that the curves meet where the finding says
            axes.plot(*interpolated(panel, xs, ys), markevery=every * FINENESS, **style)
        else:
            axes.plot(xs, ys, markevery=every, **style)
        counted = [(at or 0, cell) for at, cell in cells if panel.counts(cell)]
        counted = counted[:1] if curve.level else counted[::every]
        bars = [height(cell) for _, cell in counted]
        _error_bars(axes, panel, [at for at, _ in counted], bars, style["color"])
        cut = [
            height(cell).value if cell.stopped and cell.samples else math.nan for _, cell in cells
        ]
        axes.plot(xs, cut, color=style["color"], **_STOPPED)
    scale_x(axes, words)


def _side_by_side(panel: Panel) -> Iterator[tuple[str, float, float, Cell]]:
    """Each cell that has values, with its colour, its place in a row of groups, and its width."""
    width = 0.8 / len(panel.curves)
    for index, (curve, style) in enumerate(_styled(panel)):
        for group, x in enumerate(panel.positions):
            if (cell := curve.at(x)) and cell.samples:
                yield style["color"], group - 0.4 + width * (index + 0.5), width, cell


def _bars(axes: Axes, words: Words) -> None:
    bars = list(_side_by_side(words.panel))
    for colour, at, width, cell in bars:
        faint = not words.panel.counts(cell)
        bar = axes.bar(at, cell.value, 0.9 * width, color=colour, alpha=0.25 if faint else 1)
        _error_bars(axes, words.panel, [at], [] if faint else [cell.interval()], "#2b3138")
        if cell.stopped or len(bars) <= 12:
            text = format_number(cell.value) if len(bars) <= 12 else ""
            (label,) = axes.bar_label(
                bar, ["stopped" if cell.stopped else text], padding=2, fontsize=8
            )
            if words.panel.repeats > 1 and not faint:  # beside the error bar
                label.set(horizontalalignment="left", x=3)
    axes.margins(y=0.08)
    name_ticks(axes, words)


def _label_measure(axes: Axes, words: Words) -> None:
    values = [cell.value for cell in words.panel.cells() if cell.samples]
    if words.panel.plot.kind == "spread":
        values = [sample for cell in words.panel.cells() for sample in cell.samples]
    if min(values) > 0 and spans_decades(values, factor=10 if words.panel.numeric else 30):
        logarithmic_y(axes)
    elif min(values) >= 0:
        axes.update_datalim([(axes.dataLim.x0, 0)])
        axes.autoscale_view()
        axes.set_ylim(bottom=0)
    axes.set_ylabel(words.measure_axis)


def _legend(figure: Figure, panel: Panel, guides: Sequence[str] = ()) -> None:
    blocks = not panel.numeric or panel.plot.kind == "spread"
    block: dict[str, Any] = {"marker": "s", "linestyle": "none", "markersize": 8} if blocks else {}
    entries = [(curve.name or "others", style | block) for curve, style in _styled(panel)]
    entries = entries if len(entries) > 1 or panel.curves[0].name else []
    entries += [(name, _GUIDE) for name in guides]
    barred = not panel.numeric and panel.plot.kind != "spread"
    if any(cell.stopped for cell in panel.cells()) and not barred:
        entries.append(("stopped by a limit", _STOPPED | {"color": "#2b3138"}))
    if not entries:
        return
    columns = max(1, min(len(entries), 120 // (8 + max(len(name) for name, _ in entries))))
    handles = [Line2D([], [], **style) for _, style in entries]
    legend = figure.legend(handles, ["-"] * len(entries), loc="outside lower center", ncols=columns)
    for text, (name, _) in zip(legend.get_texts(), entries, strict=True):
        text.set_text(name)  # set afterwards, since matplotlib drops a name that starts with "_"
