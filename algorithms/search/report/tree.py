"""The search tree: a first child is below its parent, and the other children are to the right."""

import heapq
import math
from typing import NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.colors import to_rgb
from matplotlib.patches import Patch
from matplotlib.ticker import MaxNLocator

from algorithms.search.report import wording
from algorithms.search.report.course import Branch, Course, Fate
from algorithms.search.report.terms import Terms
from pram_sim.report import Report, format_number

_MOST_LABELLED_COLUMNS, _MOST_LABELLED_ROWS = 11, 14
_MOST_COLUMNS, _MOST_LONG_LINKS = 1500, 300
_CELLS = 150, 400  # down and across, at most
_WIDTH = 590  # points, about
_LINK = "#b8bfc7"


class Place(NamedTuple):
    """A branch's column; the rows of the node that abandoned it, of its first and of its last."""

    x: int
    fork: int
    top: int
    bottom: int


Layout = dict[Branch, Place]


def add_tree(report: Report, course: Course, terms: Terms) -> None:
    layout = lay_out(course.branches[0], terms)
    columns = max(place.x for place in layout.values())
    rows = 1 + max(place.bottom for place in layout.values())
    labelled = columns <= _MOST_LABELLED_COLUMNS and rows <= _MOST_LABELLED_ROWS
    coarse = columns > _MOST_COLUMNS
    finding = f"{wording.tree(course, terms)}\n{terms.tree_key}"
    if not course.has_unexplored and len(layout) <= course.result.branches.abandoned:
        finding += " Only explored branches are drawn."
    finding += terms.label_key(course) * labelled
    if coarse:
        finding += " A cell has the colour of most of its nodes, and is paler the fewer they are."
        finding += " Only the longest links are drawn."
    height = 1.3 + 0.6 * rows if labelled else min(2.5 + 0.12 * rows, 5)
    with report.figure("The search tree", finding, height=height) as figure:
        if coarse:
            axes, side = figure.subplots(1, 2, sharey=True, width_ratios=[6, 1])
            _draw_cells(axes, side, layout, rows, columns)
            _draw_long_links(axes, layout, columns)
            side.set_xlabel(f"{terms.node.capitalize()}s")
        else:
            axes = figure.subplots()
            _draw_lines(axes, layout, columns, labelled)
        if labelled:
            _draw_labels(axes, layout, course, terms)
        elif course.winner:
            _draw_way_to_best(axes, layout, course, f"the way to the best {terms.solution}")
        margin = 0.6 + columns / 150
        axes.set(
            xlim=(1 - margin, columns + margin), ylim=(rows - 0.4 + rows / 50, -0.6 - rows / 80)
        )
        what = "Tips" if columns < len(layout) else "Branches" if course.has_unexplored else "Dives"
        axes.set(xlabel=f"{what}, in the order of the tree", ylabel=terms.depth_axis)
        for axis, most in ((axes.xaxis, 8 if coarse else 14), (axes.yaxis, 14)):
            axis.set_major_locator(
                MaxNLocator(most, integer=True, steps=[1, 2, 5, 10], min_n_ticks=1)
            )
        axes.grid(False)
        fates = {branch.fate for branch in layout}
        keys = [Patch(color=fate.colour, label=terms.fate(fate)) for fate in Fate if fate in fates]
        handles = [*keys, *axes.get_legend_handles_labels()[0]]
        figure.legend(handles=handles, loc="outside upper left", ncols=4 if len(handles) < 5 else 3)


def lay_out(root: Branch, terms: Terms) -> Layout:
    """Depth first, and the deepest fork first, so that no two lines cross.

    Where a dive has ended, its column goes to a child: so every order gives a tree the same shape.
    """
    layout: Layout = {}
    waiting, x = [root], 1
    while waiting:
        branch = waiting.pop()
        fork = top = 0
        if parent := branch.parent:
            above = layout[parent]
            fork = above.top + branch.fork
            top = fork + (not terms.is_beside(branch))
            ended = parent.stages[-1].next_bound is None and top > above.bottom
            x += not (ended and parent is next(reversed(layout)))
        layout[branch] = Place(x, fork, top, top + max(0, len(branch.stages) - 1))
        waiting += sorted(branch.children, key=lambda child: (child.fork, -child.number))
    return layout


def _draw_lines(axes: Axes, layout: Layout, columns: int, labelled: bool) -> None:
    width = 1.8 if labelled else min(max(0.6 * _WIDTH / columns, 0.25), 3)
    links = [
        [(layout[branch.parent].x, place.fork), (place.x, place.fork)]
        for branch, place in layout.items()
        if branch.parent
    ]
    axes.add_collection(LineCollection(links, color=_LINK, lw=min(max(width, 0.5), 1)))
    by_fate: dict[Fate, list[list[tuple[int, float]]]] = {fate: [] for fate in Fate}
    for branch, (x, fork, top, bottom) in layout.items():
        # Ends reach out: to the child chosen last, or so that a dive of one stage shows.
        unfinished = branch.stages and branch.stages[-1].next_bound is not None
        reach = 0.55 if unfinished else 0 if labelled or fork < top else 0.25
        by_fate[branch.fate].append([(x, fork), (x, bottom + reach)])
    # Common fates go under rare ones.
    for fate, lines in sorted(by_fate.items(), key=lambda item: -len(item[1])):
        bold = max(width, 1) if len(lines) <= 20 else width
        axes.add_collection(LineCollection(lines, color=fate.colour, lw=bold))


def _draw_cells(axes: Axes, side: Axes, layout: Layout, rows: int, columns: int) -> None:
    """A grid in place of the lines, and beside it the number of nodes in each row."""
    fates = {fate: index for index, fate in enumerate(Fate)}
    nodes = np.array(
        [
            (fates[branch.fate], row, place.x)
            for branch, place in layout.items()
            for row in range(place.top, place.bottom + 1)
        ]
    )
    tall = math.ceil(rows / _CELLS[0])
    wide = math.ceil(columns / _CELLS[1])
    counts = np.zeros((len(fates), math.ceil(rows / tall), math.ceil(columns / wide)))
    np.add.at(counts, (nodes[:, 0], nodes[:, 1] // tall, (nodes[:, 2] - 1) // wide), 1)
    total = counts.sum(axis=0)
    strength = np.where(total > 0, 0.2 + 0.8 * total / total.max(), 0)[..., None]
    colours = np.array([to_rgb(fate.colour) for fate in Fate])[counts.argmax(axis=0)]
    extent = (0.5, total.shape[1] * wide + 0.5, total.shape[0] * tall - 0.5, -0.5)
    axes.imshow(1 - strength * (1 - colours), extent=extent, aspect="auto", interpolation="nearest")
    edges = np.arange(rows + 1) - 0.5
    side.stairs(np.bincount(nodes[:, 1]), edges, orientation="horizontal", fill=True, color=_LINK)
    side.xaxis.set_major_locator(MaxNLocator(2, integer=True))
    side.grid(False, axis="y")


def _draw_long_links(axes: Axes, layout: Layout, columns: int) -> None:
    """They show the top of the tree, whose few nodes are lost among the cells."""
    links = [(layout[branch.parent].x, place) for branch, place in layout.items() if branch.parent]
    longest = heapq.nlargest(_MOST_LONG_LINKS, links, key=lambda link: link[1].x - link[0])
    lines = [
        [(start, fork), (x, fork), (x, top)]
        for start, (x, fork, top, _) in longest
        if x - start > columns / 100
    ]
    axes.add_collection(LineCollection(lines, color="#6b7480", lw=0.5))


def _draw_way_to_best(axes: Axes, layout: Layout, course: Course, label: str) -> None:
    branch, best = course.winner, course.best
    assert branch is not None
    assert best is not None
    row, corners = layout[branch].top + best.depth - branch.stages[0].depth, []
    while branch:
        x, fork, _, _ = layout[branch]
        corners += [(x, row), (x, fork)]
        row, branch = fork, branch.parent
    xs, ys = zip(*corners, strict=True)
    axes.plot(xs, ys, c=Fate.BEST.colour, marker="*", ms=13, markevery=[0], label=label)


def _draw_labels(axes: Axes, layout: Layout, course: Course, terms: Terms) -> None:
    def note(text: str, at: tuple[int, float], offset: tuple[int, int], **place: str) -> None:
        if text:
            axes.annotate(text, at, offset, textcoords="offset points", fontsize=8, **place)  # type: ignore[arg-type]

    forks = {(layout[b.parent].x, p.fork) for b, p in layout.items() if b.parent and p.fork < p.top}
    for branch, (x, fork, top, bottom) in layout.items():
        tint = [0.8 + 0.2 * part for part in to_rgb(branch.fate.colour)]
        box = {"boxstyle": "round,pad=0.3", "fc": tint, "ec": branch.fate.colour}
        for place, bound in enumerate([stage.bound for stage in branch.stages] or [branch.bound]):
            text = "   " if course.sign * bound == -math.inf else format_number(bound, 4)
            axes.text(x, top + place, text, ha="center", va="center", size=9, bbox=box)
        if fork < top:
            note(terms.edge(branch, 0), (x, top - 0.5), (4, 0), va="center")
        elif branch.parent:
            note(terms.edge(branch, 0), (x, top), (0, 11), ha="center")
        for place, stage in enumerate(branch.stages):
            row = top + place
            if stage.next_bound is not None:
                note(terms.edge(branch, place + 1), (x, row + 0.5), (4, 0), va="center")
            if stage.value is not None:
                inner = stage.next_bound is not None or row < bottom or (x, row) in forks
                side = "left" if inner else "center"
                note(terms.found(branch, place), (x, row), (4 * inner, -11), ha=side, va="top")
