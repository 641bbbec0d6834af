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
from pram_sim.study.plots.break_even import FINENESS, crossings, interpolated
from pram_sim.study.plots.cells import Cell
from pram_sim.study.plots.findings import efficiency
from pram_sim.study.plots.panels import COLOURS, Curve, Panel
from pram_sim.study.plots.scales import logarithmic_y, name_ticks, scale_x, spans_decades
from pram_sim.study.plots.wording import Words

_MARKERS = "osD^vP<>"  # so that colour is never the only difference
_GUIDE: dict[str, Any] = {"color": "#7a838d", "linestyle": ":", "linewidth": 1.2}
_STOPPED: dict[str, Any] = {"marker": "x", "linestyle": "none", "markersize": 8, "zorder": 5}


def lines(figure: Figure, words: Words) -> None:
    axes = figure.subplots()
    if words.panel.numeric:
        _curves(axes, words, lambda cell: cell.value)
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
    _curves(left, words, lambda cell: cell.value)
    _label_measure(left, words)
    _curves(right, words, lambda cell: 100 * (efficiency(cell) or 0))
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
        _curves(left, words, lambda cell: cell.value)
        _label_measure(left, words)
        _ratio_of_compared(right, words)
        _legend(figure, panel)
    found = crossings(panel)
    for axes, each in itertools.product(figure.axes, found):
        axes.axvspan(each.before.position, each.after.position, color="#f0e442", alpha=0.2, lw=0)
        axes.axvline(each.estimate, **_GUIDE)
    if 0 < len(found) <= 3:
        estimates = " and ".join(format_number(each.rounded(panel)) for each in found)
        figure.axes[-1].set_title(f"Break-even at about {estimates}", fontsize=9)


def _ratio_of_compared(axes: Axes, words: Words) -> None:
    panel = words.panel
    first, second = panel.compared()
    ours, theirs = panel.series(first), panel.series(second)
    shared = [x for x in ours if x in theirs]
    xs = [float(panel.positions[x] or 0) for x in shared]
    fine, above = interpolated(panel, xs, [ours[x].value for x in shared])
    _, below = interpolated(panel, xs, [theirs[x].value for x in shared])
    ratios = np.divide(above, below).tolist()
    axes.plot(fine, ratios, color="#2b3138", marker="o", markevery=FINENESS * (1 + len(xs) // 40))
    axes.axhline(1, **_GUIDE)
    if spans_decades([1, *ratios], factor=5):  # so that a half looks as large as a double
        logarithmic_y(axes)
    axes.set_ylabel(textwrap.fill(f"Ratio: {first.name} / {second.name}", 45))
    scale_x(axes, words)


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


def _curves(axes: Axes, words: Words, height: Callable[[Cell], float]) -> None:
    panel = words.panel
    for curve, style in _styled(panel):
        cells = [(at, cell) for x, at in panel.positions.items() if (cell := curve.at(x))]
        xs = [float(at or 0) for at, _ in cells]
        ys = [height(cell) if panel.counts(cell) else math.nan for _, cell in cells]
        every = 1 + len(xs) // 40
        if panel.plot.kind == "break_even":  # so that the curves meet where the finding says
            axes.plot(*interpolated(panel, xs, ys), markevery=every * FINENESS, **style)
        else:
            axes.plot(xs, ys, markevery=every, **style)
        cut = [height(cell) if cell.stopped and cell.samples else math.nan for _, cell in cells]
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
        if cell.stopped or len(bars) <= 12:
            text = format_number(cell.value) if len(bars) <= 12 else ""
            axes.bar_label(bar, ["stopped" if cell.stopped else text], padding=2, fontsize=8)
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
