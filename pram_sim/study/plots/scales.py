"""Scales and tick labels that suit the values along an axis."""

import textwrap
from collections.abc import Sequence

from matplotlib import ticker
from matplotlib.axes import Axes

from pram_sim.study.plots.wording import Words
from pram_sim.study.text import format_number, format_value, scientific

MOST_TICKS = 24
_CHARACTERS = 100  # that fit across a figure


def spans_decades(values: Sequence[float]) -> bool:
    """Whether a logarithmic scale would show the values better."""
    positive = [value for value in values if value > 0]
    return min(values) >= 0 and bool(positive) and max(positive) >= 30 * min(positive)


def scale_x(axes: Axes, words: Words) -> None:
    """A numeric x: logarithmic if its values grow by factors, and then with room for a 0."""
    xs = sorted({at for at in words.panel.positions.values() if at is not None})
    positive = [x for x in xs if x > 0]
    by_factors = len(positive) > 2 and positive[-1] - positive[-2] > 1.9 * (
        positive[1] - positive[0]
    )
    if xs[0] >= 0 and (by_factors or (len(positive) == 2 and spans_decades(xs))):
        if xs[0] == 0:
            axes.set_xscale("symlog", linthresh=positive[0], linscale=0.6)
        else:
            axes.set_xscale("log")
        axes.xaxis.set_minor_locator(ticker.NullLocator())
        _tick_measured_values(axes, xs)
    elif all(float(x).is_integer() for x in xs):
        axes.xaxis.set_major_locator(ticker.MaxNLocator("auto", integer=True, steps=[1, 2, 5, 10]))
    axes.set_xlabel(words.axis(words.panel.plot.x))


def _tick_measured_values(axes: Axes, xs: list[float]) -> None:
    """Span the axis over the measured values, and label as many of them as have room."""
    places = axes.xaxis.get_transform().transform([float(x) for x in xs])
    margin = 0.05 * (places[-1] - places[0])
    ends = [places[0] - margin, places[-1] + margin]
    axes.set_xlim(*axes.xaxis.get_transform().inverted().transform(ends))
    room = 0.8 * _CHARACTERS / len(axes.figure.axes) / (places[-1] - places[0])
    ticks: dict[float, str] = {}
    free_from = -float("inf")
    for x, place in zip(xs, places, strict=True):
        text = scientific(x, 2) if x >= 1e7 else format_number(x)
        if place * room - len(text) / 2 >= free_from:
            ticks[float(x)] = text
            free_from = place * room + len(text) / 2 + 1
    axes.set_xticks(list(ticks), list(ticks.values()))


def name_ticks(axes: Axes, words: Words) -> None:
    """An x whose values stand at 0, 1, 2 and so on, each under its name."""
    names = list(map(format_value, words.panel.positions))
    shown = range(0, len(names), 1 + (len(names) - 1) // MOST_TICKS)
    room = int(0.85 * _CHARACTERS) // len(shown)
    if room >= 10 or max(map(len, names)) <= room:
        axes.set_xticks(shown, [textwrap.fill(names[i], room, max_lines=4) for i in shown])
    else:
        axes.set_xticks(shown, [names[i][:30] for i in shown], rotation=35, ha="right")
    axes.set_xlim(-0.5, len(names) - 0.5)
    axes.grid(False, axis="x")
    axes.set_xlabel(words.axis(words.panel.plot.x))
