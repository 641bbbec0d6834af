"""Scales and tick labels that suit the values along an axis."""

import textwrap
from collections.abc import Sequence

from matplotlib import ticker
from matplotlib.axes import Axes

from pram_sim.report.text import format_number, format_value, scientific
from pram_sim.study.plots.wording import Words

MOST_TICKS = 24
_FEW = 10  # values on a linear axis that still each deserve a tick
_CHARACTERS = 100  # that fit across a figure


def spans_decades(values: Sequence[float], factor: float = 30) -> bool:
    """Whether a logarithmic scale would show the values better."""
    positive = [value for value in values if value > 0]
    return min(values) >= 0 and bool(positive) and max(positive) >= factor * min(positive)


def logarithmic_y(axes: Axes) -> None:
    """Powers of ten; and 2 and 5 times them, where the range is too short to be read without."""
    axes.set_yscale("log")
    low, high = axes.get_ylim()
    if high < 300 * low:
        axes.yaxis.set_major_locator(ticker.LogLocator(subs=(1, 2, 5)))
    axes.yaxis.set_minor_formatter(ticker.NullFormatter())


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
        _tick_measured_values(axes, words, xs)
    elif 1 < len(xs) <= _FEW:
        _tick_measured_values(axes, words, xs)
    elif all(float(x).is_integer() for x in xs):
        axes.xaxis.set_major_locator(ticker.MaxNLocator("auto", integer=True, steps=[1, 2, 5, 10]))
    axes.set_xlabel(words.axis(words.panel.plot.x))


def _tick_measured_values(axes: Axes, words: Words, xs: list[float]) -> None:
    """Span the axis over the measured values, and label the ends and all others that have room."""
    places = axes.xaxis.get_transform().transform([float(x) for x in xs])
    margin = 0.05 * (places[-1] - places[0])
    ends = [places[0] - margin, places[-1] + margin]
    axes.set_xlim(*axes.xaxis.get_transform().inverted().transform(ends))
    room = 0.8 * _CHARACTERS / len(axes.figure.axes) / (places[-1] - places[0])
    names = {at: f"\n({x})" for x, at in words.panel.positions.items() if isinstance(x, str)}
    texts = [scientific(x, 2) if x >= 1e7 else format_number(x, 4) for x in xs]
    ticks: dict[float, str] = {}
    free_from, free_until = -float("inf"), places[-1] * room - len(texts[-1]) / 2 - 1
    for x, place, text in zip(xs, places * room, texts, strict=True):
        if x == xs[-1] or free_from + len(text) / 2 <= place <= free_until - len(text) / 2:
            ticks[float(x)] = text + names.get(x, "")
            free_from = place + len(text) / 2 + 1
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
