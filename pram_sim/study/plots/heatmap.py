"""A measure over two axes, as colours."""

import math

import numpy as np
from matplotlib import colors
from matplotlib.figure import Figure

from pram_sim.report.text import format_number, format_value, scientific
from pram_sim.study.plots.cells import Cell
from pram_sim.study.plots.scales import MOST_TICKS, name_ticks, spans_decades
from pram_sim.study.plots.wording import Words

_MOST_LABELLED = 12  # columns or rows whose cells still have room for their values


def draw(figure: Figure, words: Words) -> None:
    axes, panel, y = figure.subplots(), words.panel, str(words.panel.plot.y)
    curves = panel.curves
    if all(isinstance(curve.key[y], int | float) for curve in curves):
        curves = sorted(curves, key=lambda curve: float(curve.key[y] or 0))
    cells = [[curve.at(x) for x in panel.positions] for curve in curves]
    values = np.array(
        [[c.value if c and panel.counts(c) else math.nan for c in row] for row in cells]
    )
    norm, palette = _colouring(words, values[~np.isnan(values)].tolist())
    edges = [np.arange(count + 1) - 0.5 for count in values.shape[::-1]]
    mesh = axes.pcolormesh(*edges, values, norm=norm, cmap=palette)
    figure.colorbar(mesh, label=words.measure_axis)
    for (row, column), value in np.ndenumerate(values):
        cell = cells[row][column]
        if text := cell and _text(cell, roomy=max(values.shape) <= _MOST_LABELLED):
            red, green, blue, _ = mesh.cmap(norm(value))
            dark = not math.isnan(value) and 0.3 * red + 0.59 * green + 0.11 * blue < 0.5
            ink = "white" if dark else "black"
            axes.text(column, row, text, ha="center", va="center", fontsize=8, color=ink)
    shown = range(0, len(curves), 1 + (len(curves) - 1) // MOST_TICKS)
    axes.set_yticks(shown, [format_value(curves[i].key[y])[:40] for i in shown])
    axes.set_ylabel(words.axis(y))
    name_ticks(axes, words)
    axes.grid(False)


def _colouring(words: Words, values: list[float]) -> tuple[colors.Normalize, str]:
    low, high = min(values, default=1), max(values, default=1)
    if words.relative and 0 < low < 1 < high:  # white where it equals the baseline
        reach = max(high, 1 / low)
        return colors.LogNorm(1 / reach, reach), "RdBu"
    logarithmic = low > 0 and spans_decades([low, high])
    return (colors.LogNorm if logarithmic else colors.Normalize)(low, high), "cividis"


def _text(cell: Cell, roomy: bool) -> str:
    if not cell.samples or not roomy:
        return ("stopped" if roomy else "×") * cell.stopped
    number = scientific(cell.value, 2) if abs(cell.value) >= 1e7 else format_number(cell.value)
    return number + "\nstopped" * cell.stopped
