"""The search tree: a dive runs down its column, and each excluded arc leads to the right."""

from collections.abc import Callable

from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.colors import to_rgb
from matplotlib.patches import Patch
from matplotlib.ticker import MaxNLocator

from algorithms.tsp.little.history import StageRecord
from algorithms.tsp.report import wording
from algorithms.tsp.report.course import Branch, Course, Fate
from algorithms.tsp.solution import Solution
from pram_sim.report import Report, format_number

_MOST_LABELLED_COLUMNS, _MOST_LABELLED_ROWS = 11, 14
_MOST_WITH_UNEXPLORED = 150
_WIDTH = 590  # points, about
_LINK = "#b8bfc7"

Columns = dict[Branch, int]


def add_tree(report: Report, solution: Solution, course: Course) -> None:
    everything = len(course.branches) <= _MOST_WITH_UNEXPLORED
    columns = _columns(course.branches[0], lambda branch: everything or bool(branch.stages))
    rows = 1 + max(map(_bottom, columns))
    labelled = len(columns) <= _MOST_LABELLED_COLUMNS and rows <= _MOST_LABELLED_ROWS
    finding = f"{wording.tree(solution, course)}\n{_key(solution, labelled, everything)}"
    height = 1.3 + 0.6 * rows if labelled else min(2.5 + 0.12 * rows, 5)
    with report.figure("The search tree", finding, height=height) as figure:
        axes = figure.subplots()
        _draw_lines(axes, columns, labelled)
        if labelled:
            _draw_labels(axes, columns)
        elif course.winner:
            _draw_way_to(course.winner, axes, columns)
        margin = 0.6 + len(columns) / 150
        axes.set(
            xlim=(1 - margin, len(columns) + margin),
            ylim=(rows - 0.4 + rows / 50, -0.6 - rows / 80),
        )
        what = "Branches" if everything else "Dives"
        axes.set(xlabel=f"{what}, in the order of the tree", ylabel="Arcs included")
        for axis in (axes.xaxis, axes.yaxis):
            axis.set_major_locator(
                MaxNLocator(14, integer=True, steps=[1, 2, 5, 10], min_n_ticks=1)
            )
        axes.grid(False)
        fates = {branch.fate for branch in columns}
        keys = [Patch(color=fate.colour, label=fate.label) for fate in Fate if fate in fates]
        handles = [*keys, *axes.get_legend_handles_labels()[0]]
        figure.legend(handles=handles, loc="outside upper left", ncols=4 if len(handles) < 5 else 3)


def _key(solution: Solution, labelled: bool, everything: bool) -> str:
    text = "A dive includes one arc after another, downwards; to exclude an arc leads to the right."
    if not everything:
        return f"{text} Only explored branches are drawn."
    if not labelled:
        return text
    text += " Each box holds a bound."
    if names := solution.instance.city_names:
        text += f" Cities: {', '.join(f'{n} {name}' for n, name in enumerate(names, 1))}."
    return text


def _columns(root: Branch, shown: Callable[[Branch], bool]) -> Columns:
    """Depth first, and the deepest child first, so that no two lines cross."""
    columns: Columns = {}
    waiting = [root]
    while waiting:
        branch = waiting.pop()
        columns[branch] = len(columns) + 1
        waiting.extend(filter(shown, branch.children))
    return columns


def _bottom(branch: Branch) -> int:
    return branch.depth + max(0, len(branch.stages) - 1)


def _draw_lines(axes: Axes, columns: Columns, labelled: bool) -> None:
    width = 1.8 if labelled else min(max(0.6 * _WIDTH / len(columns), 0.25), 3)
    links = [
        [(columns[branch.parent], branch.depth), (x, branch.depth)]
        for branch, x in columns.items()
        if branch.parent
    ]
    axes.add_collection(LineCollection(links, color=_LINK, lw=min(max(width, 0.5), 1)))
    # Common fates go under rare ones. Ends reach out, so that a dive of one stage shows,
    # and an unfinished dive has a line for the arc that it chose last.
    by_fate = [[branch for branch in columns if branch.fate is fate] for fate in Fate]
    for branches in sorted(filter(None, by_fate), key=len, reverse=True):
        reach = 0.55 if branches[0].fate is Fate.UNFINISHED else 0 if labelled else 0.25
        lines = [
            [(columns[branch], branch.depth), (columns[branch], _bottom(branch) + reach)]
            for branch in branches
        ]
        bold = max(width, 1) if len(branches) <= 20 else width
        axes.add_collection(LineCollection(lines, color=branches[0].fate.colour, lw=bold))


def _draw_way_to(winner: Branch, axes: Axes, columns: Columns) -> None:
    corners = [(columns[winner], _bottom(winner)), (columns[winner], winner.depth)]
    branch = winner
    while parent := branch.parent:
        corners += [(columns[parent], branch.depth), (columns[parent], parent.depth)]
        branch = parent
    xs, ys = zip(*corners, strict=True)
    label = "the way to the best tour"
    axes.plot(xs, ys, c=Fate.BEST.colour, marker="*", ms=13, markevery=[0], label=label)


def _draw_labels(axes: Axes, columns: Columns) -> None:
    def note(text: str, at: tuple[int, float], offset: tuple[int, int], **place: str) -> None:
        axes.annotate(text, at, offset, textcoords="offset points", fontsize=8, **place)  # type: ignore[arg-type]

    for branch, x in columns.items():
        if branch.origin:
            note(f"not {_arcs(branch.origin)}", (x, branch.depth), (0, 11), ha="center")
        bounds = [stage.bound for stage in branch.stages] or [branch.bound]
        for row, bound in enumerate(bounds, branch.depth):
            tint = [0.8 + 0.2 * part for part in to_rgb(branch.fate.colour)]
            box = {"boxstyle": "round,pad=0.3", "fc": tint, "ec": branch.fate.colour}
            axes.text(x, row, format_number(bound, 4), ha="center", va="center", size=9, bbox=box)
        for row, stage in enumerate(branch.stages, branch.depth):
            if stage.outcome == "tour":
                note(_arcs(stage), (x, row), (0, -11), ha="center", va="top")
            elif stage.arcs:
                note(_arcs(stage), (x, row + 0.5), (4, 0), va="center")


def _arcs(stage: StageRecord) -> str:
    return ", ".join(f"{start}→{end}" for start, end in stage.arcs)
