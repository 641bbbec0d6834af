"""The tour, or the salesmen's routes: in words, and on a map."""

import math
from collections.abc import Sequence
from itertools import pairwise

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import FuncFormatter
from matplotlib.transforms import Bbox

from algorithms.search.report.terms import figure_of
from algorithms.tsp.instance import Floats, Instance
from algorithms.tsp.solution import Solution
from pram_sim.report import Report, counted, format_number, printable

_MOST_NAMED_CITIES = 150
_LONGEST_NAME = 28
_COLOURS = 6
_BESIDE = [(4, 3, "left", "bottom"), (-4, 3, "right", "bottom")]
_BESIDE += [(4, -3, "left", "top"), (-4, -3, "right", "top")]


def add_routes(report: Report, solution: Solution) -> None:
    instance = solution.instance
    loops = [(*route, route[0]) for route in solution.routes or ()]
    lengths = [instance.length((a - 1, b - 1) for a, b in pairwise(loop)) for loop in loops]
    heading = "The routes" if len(loops) > 1 else "The tour" if loops else "The cities"
    finding = _finding(solution, lengths)
    if instance.coordinates is not None:
        points, stretch = _projected(instance, instance.coordinates)
        width, height = np.ptp(points, axis=0) * (1, stretch)
        inches = 1 + min(max(8 * height / width if width else 6 * bool(height), 2), 5.5)
        with report.figure(heading, finding, height=inches) as figure:
            axes = figure.subplots()
            _draw_map(axes, points, loops, instance.geographic, stretch)
            if 1 < len(loops) <= _COLOURS:
                figure.legend(loc="outside upper left", ncols=_COLOURS)
            _name_cities(axes, points, solution)
    elif loops:
        report.heading(heading)
        report.paragraph(f"{finding} The input has no coordinates, so there is no map.")
    orders = [" → ".join(solution.named(loop)) for loop in loops]
    if len(loops) == 1:
        report.paragraph(orders[0])
    elif loops:
        rows = zip(range(1, len(loops) + 1), map(figure_of, lengths), orders, strict=True)
        report.table(["Route", "Length", "Cities in order"], rows)


def _finding(solution: Solution, lengths: Sequence[float]) -> str:
    cities = counted(solution.instance.cities, "city", "cities")
    if not solution.routes:
        return f"There is no tour to draw through the {cities}."
    base = solution.named(solution.routes[0][:1])[0]
    base = base if solution.instance.city_names else f"city {base}"
    proof = "proven optimal" if solution.status == "optimal" else "not proven"
    total = f"{figure_of(solution.length)}, {proof}"
    if len(lengths) == 1:
        return f"The tour through {cities} starts at {base}. Its length is {total}."
    return (
        f"{len(lengths):,} routes from {base} cover {cities}. Their total length is {total}; "
        f"the shortest is {figure_of(min(lengths))} and the longest {figure_of(max(lengths))}."
    )


def _projected(instance: Instance, points: Floats) -> tuple[Floats, float]:
    """The points to draw, and how much longer a unit of y is than one of x."""
    if not instance.geographic:
        return points, 1.0
    longitudes, latitudes = points.T
    if np.ptp(longitudes % 360) < min(np.ptp(longitudes), 180):  # they straddle the date line
        longitudes = longitudes % 360
    middle = (latitudes.min() + latitudes.max()) / 2
    return np.c_[longitudes, latitudes], 1 / max(math.cos(math.radians(middle)), 0.1)


def _draw_map(
    axes: Axes, points: Floats, loops: Sequence[Sequence[int]], geographic: bool, stretch: float
) -> None:
    few = len(points) <= _MOST_NAMED_CITIES
    for number, loop in enumerate(loops):
        way, colour = points[np.array(loop) - 1], f"C{number % _COLOURS}"
        axes.plot(*way.T, c=colour, lw=1.5 if few else 0.8, label=f"route {number + 1}")
        leg = np.hypot(*np.diff(way, axis=0).T).argmax()  # the longest has room for an arrow
        tail, head = (tuple(way[leg] + t * (way[leg + 1] - way[leg])) for t in (0.4, 0.55))
        arrow = {"arrowstyle": "-|>", "color": colour, "lw": 0, "mutation_scale": 18}
        axes.annotate("", head, tail, arrowprops=arrow)
    axes.plot(*points.T, "o", c="#2b3138", ms=4 if few else 1.5)
    if loops:
        axes.plot(*points[loops[0][0] - 1], "s", mfc="white", mec="#2b3138", mew=1.5, ms=7)
    axes.margins(0.08)
    axes.set_aspect(stretch, adjustable="datalim")
    if geographic:
        axes.set(xlabel="Longitude (degrees east)", ylabel="Latitude (degrees north)")
        if points[:, 0].max() > 180:
            wrapped = FuncFormatter(lambda x, _: format_number(x - 360 * (x > 180), 6))
            axes.xaxis.set_major_formatter(wrapped)
    else:
        axes.set(xlabel="x (units of the input)", ylabel="y (units of the input)")


def _name_cities(axes: Axes, points: Floats, solution: Solution) -> None:
    """Each name goes to the first corner of its city where it covers no other, if there is one."""
    if len(points) > _MOST_NAMED_CITIES:
        return
    axes.figure.draw_without_rendering()  # type: ignore[union-attr]
    frame = axes.get_window_extent()
    taken = [Bbox([spot - 2, spot + 2]) for spot in axes.transData.transform(points)]
    for city in solution.tour or range(1, len(points) + 1):
        name = printable(" ".join(solution.named([city])[0].split()))
        name = name if len(name) <= _LONGEST_NAME else f"{name[: _LONGEST_NAME - 1]}…"
        for x, y, ha, va in _BESIDE:
            place = {"textcoords": "offset points", "ha": ha, "va": va, "in_layout": False}
            label = axes.annotate(name, tuple(points[city - 1]), (x, y), fontsize=8.5, **place)  # type: ignore[arg-type]
            box = label.get_window_extent()
            if frame.x0 <= box.x0 and box.x1 <= frame.x1 and not box.count_overlaps(taken):
                label.set_bbox({"fc": "white", "alpha": 0.7, "lw": 0, "pad": 0.5})
                taken.append(box)
                break
            label.remove()
