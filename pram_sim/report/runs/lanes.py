"""Stretches of time on tracks: as bars when they are few, and as cells when they are many."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.colors import to_rgb
from numpy.typing import ArrayLike, NDArray

from pram_sim.record.timeline import Arrow

MOST_BARS = 4000
MOST_ARROWS = 130
COLUMNS = 1200
MOST_ROWS = 400
_MOST_SPACED_TRACKS = 130
_THICKNESS = 0.8  # of a track
_FAINTEST = 0.35  # so that a short stretch still shows

Floats = NDArray[np.float64]
Stretch = tuple[int, float, float]  # track, start, end


def level(times: ArrayLike, changes: ArrayLike, end: float, row: Any = 0, rows: int = 1) -> Floats:
    """For each row, the mean in each column of a level that starts at 0 and changes at times."""
    places = np.clip(np.asarray(times, float) / end, 0, 1) * COLUMNS
    column = places.astype(int)
    late = (places - column) * changes  # the part of a change that its own column does not see
    steps = np.zeros((rows, COLUMNS + 2))
    np.add.at(steps, (row, column), changes - late)
    np.add.at(steps, (row, column + 1), late)
    means = steps.cumsum(axis=1)[:, :COLUMNS]
    return np.where(means > 1e-10 * np.abs(means).max(), means, 0.0)  # what cancels is 0


def cover(
    starts: Floats, ends: Floats, heights: Floats, end: float, row: Any = 0, rows: int = 1
) -> Floats:
    """As `level`, for the total height of the stretches that are open."""
    twice = np.tile(np.broadcast_to(row, starts.shape), 2)
    return level(np.r_[starts, ends], np.r_[heights, -heights], end, twice, rows)


def are_few(stretches: Mapping[str, Sequence[Stretch]], tracks: int) -> bool:
    return sum(map(len, stretches.values())) <= MOST_BARS and tracks <= _MOST_SPACED_TRACKS


def draw_bars(axes: Axes, stretches: Mapping[str, Sequence[Stretch]]) -> None:
    """`stretches` are given by colour."""
    half = _THICKNESS / 2
    shortest = axes.get_xlim()[1] / 150  # a white edge would swallow a bar shorter than this
    for colour, bars in stretches.items():
        corners = [
            [(start, y - half), (end, y - half), (end, y + half), (start, y + half)]
            for y, start, end in bars
        ]
        edges = ["white" if end - start > shortest else colour for _, start, end in bars]
        axes.add_collection(PolyCollection(corners, fc=colour, ec=edges, lw=0.5), autolim=False)


def draw_cells(axes: Axes, stretches: Mapping[str, Sequence[Stretch]], tracks: int) -> None:
    """A cell has the colour that covers most of it, and is paler the less of it is covered."""
    end = axes.get_xlim()[1]
    per_row = -(-tracks // MOST_ROWS)
    rows = -(-tracks // per_row)
    covers = []
    for bars in stretches.values():
        track, starts, ends = np.array(bars, float).T
        heights = np.full(len(bars), 1 / per_row)
        covers.append(cover(starts, ends, heights, end, track.astype(int) // per_row, rows))
    covered = np.minimum(np.sum(covers, axis=0), 1)
    colours = np.array([to_rgb(colour) for colour in stretches])[np.argmax(covers, axis=0)]
    image = np.dstack([colours, np.where(covered > 0, _FAINTEST + (1 - _FAINTEST) * covered, 0)])
    extent = (0, end, rows * per_row - 0.5, -0.5)
    axes.imshow(image, extent=extent, aspect="auto", interpolation="none", zorder=1)
    if tracks <= _MOST_SPACED_TRACKS:
        half = (1 - _THICKNESS) / 2
        for gap in np.arange(tracks + 1) - 0.5:
            axes.axhspan(gap - half, gap + half, color="white", lw=0, zorder=1.5)


def draw_arrows(axes: Axes, arrows: Sequence[Arrow]) -> None:
    style = {"arrowstyle": "-|>,head_width=0.15,head_length=0.35", "shrinkA": 0, "shrinkB": 0}
    style |= {"color": "#2b3138", "lw": 0.6, "alpha": 0.9 if len(arrows) < 30 else 0.5}
    for arrow in arrows:
        head, tail = (arrow.received, arrow.target), (arrow.sent, arrow.source)
        axes.annotate("", head, tail, arrowprops=style).set_in_layout(False)
