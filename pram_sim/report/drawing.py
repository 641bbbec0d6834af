"""The one style of every picture, and the way from a matplotlib figure to SVG in a page."""

import io
import threading
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import matplotlib.style
import numpy as np
from matplotlib import ticker
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.category import StrCategoryFormatter
from matplotlib.collections import Collection, QuadMesh
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.rcsetup import cycler
from matplotlib.text import Text

from pram_sim.report.text import format_number, printable, scientific

# Okabe and Ito's palette, which readers with any common colour blindness tell apart.
PALETTE = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000", "#999999")
WIDTH = 9.0  # inches
MOST_VECTOR_POINTS = 5000  # in one set of axes; more are drawn as pixels, to bound a page's size

_INK = "#2b3138"
_STYLE: dict[Any, Any] = {
    "text.parse_math": False,  # a name with dollar signs is a name
    "svg.fonttype": "none",  # text stays text: it can be searched, and any script shows
    "font.size": 10,
    "font.sans-serif": ["DejaVu Sans", "Verdana", "Arial"],
    "text.color": _INK,
    "axes.labelcolor": _INK,
    "axes.edgecolor": "#9aa3ad",
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.titlesize": 10.5,
    "axes.titlelocation": "left",
    "axes.grid": True,
    "axes.axisbelow": True,
    "axes.prop_cycle": cycler(color=PALETTE),
    "axes.formatter.useoffset": False,
    "grid.color": "#e8ebee",
    "xtick.color": "#9aa3ad",
    "ytick.color": "#9aa3ad",
    "xtick.labelcolor": _INK,
    "ytick.labelcolor": _INK,
    "legend.frameon": False,
    "legend.fontsize": 9,
    "lines.linewidth": 1.8,
    "lines.markersize": 5,
    "image.cmap": "cividis",
}
_style_lock = threading.RLock()  # matplotlib keeps one set of settings for the whole process


@contextmanager
def styled_figure(height: float, salt: str) -> Iterator[Figure]:
    """An empty figure. Inside the block the house style holds, whatever the user's settings."""
    style = {**_STYLE, "svg.hashsalt": salt}
    with _style_lock, matplotlib.style.context(style, after_reset=True), warnings.catch_warnings():
        # The browser draws the text, with fonts for scripts that matplotlib's own lacks.
        warnings.filterwarnings("ignore", r"Glyph \d+|Matplotlib currently does not support")
        yield Figure(figsize=(WIDTH, height), layout="constrained")


def to_svg(figure: Figure) -> str:
    """The figure as an `<svg>` element: the same bytes for the same picture."""
    for axes in figure.findobj(Axes):
        _label_ticks_plainly(axes.xaxis)
        _label_ticks_plainly(axes.yaxis)
        _rasterise_if_dense(axes)
    for text in figure.findobj(Text):
        text.set_text(printable(text.get_text()))
    stream = io.StringIO()
    unsigned = dict.fromkeys(["Date", "Creator", "Format", "Type"])
    figure.savefig(stream, format="svg", dpi=160, metadata=unsigned)
    svg = stream.getvalue()
    return svg[svg.index("<svg") :]


class _PlainTicks(ticker.Formatter):
    """Tick labels that need no mathtext, all in one notation."""

    def __call__(self, x: float, pos: int | None = None) -> str:
        return format_number(x)

    def format_ticks(self, values: Sequence[float]) -> list[str]:
        assert self.axis is not None
        low, high = sorted(self.axis.get_view_interval())
        shown = [abs(value) for value in values if value and low <= value <= high] or [1]
        write = scientific if max(shown) >= 1e7 or min(shown) < 1e-4 else format_number
        for digits in range(4, 16):
            labels = [write(v, digits) if abs(v) > min(shown) * 1e-9 else "0" for v in values]
            if len(set(labels)) == len(labels):
                break
        return labels


class _PlainMinorTicks(ticker.LogFormatter):
    """Labels between powers of ten, where matplotlib finds the range short enough to want any."""

    def __call__(self, x: float, pos: int | None = None) -> str:
        if not super().__call__(x, pos):
            return ""
        return scientific(x, 4) if x >= 1e7 else format_number(x, 4)


def _label_ticks_plainly(axis: Axis) -> None:
    major = axis.get_major_formatter()
    if isinstance(major, ticker.LogFormatter | ticker.ScalarFormatter):
        axis.set_major_formatter(_PlainTicks())
    elif isinstance(major, ticker.FuncFormatter | ticker.FixedFormatter | StrCategoryFormatter):
        axis.set_major_formatter(ticker.FuncFormatter(lambda x, pos: printable(major(x, pos))))
    if isinstance(axis.get_minor_formatter(), ticker.LogFormatter):
        axis.set_minor_formatter(_PlainMinorTicks())


def _rasterise_if_dense(axes: Axes) -> None:
    artists = [*axes.lines, *axes.collections, *axes.patches]
    if sum(map(_points, artists)) > MOST_VECTOR_POINTS:
        for artist in artists:
            artist.set_rasterized(True)


def _points(artist: Artist) -> int:
    if isinstance(artist, Line2D):
        return len(artist.get_path())
    if isinstance(artist, QuadMesh):
        return 2 * int(np.size(artist.get_coordinates()))
    if isinstance(artist, Collection):
        return sum(map(len, artist.get_paths())) + len(artist.get_offsets())  # type: ignore[arg-type]
    return len(artist.get_path())  # type: ignore[attr-defined]
