"""Which cells a plot shows, sorted into figures and curves."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial

import numpy as np

from pram_sim.errors import InputError, LimitError
from pram_sim.options import unknown
from pram_sim.study.plots.cells import (
    Cell,
    Place,
    against,
    best_over,
    gather,
    grouped,
    ratio,
    without,
)
from pram_sim.study.plots.names import describe
from pram_sim.study.plots.spec import Plot
from pram_sim.study.points import Scalar, listed, matches
from pram_sim.study.results import Row

MOST_FIGURES = 24
MOST_CURVES = 16
COLOURS = 8
ONE_PROCESSOR = {"processors": 1}


@dataclass(frozen=True)
class Curve:
    """Cells along x. A level has one cell, of a case that sets x itself, and holds for every x."""

    key: Place
    cells: dict[Scalar, Cell]
    level: bool
    style: int  # the number of its colour and marker

    @property
    def name(self) -> str:
        return describe(self.key)

    def at(self, x: Scalar) -> Cell | None:
        return self.cells[None] if self.level else self.cells.get(x)


@dataclass(frozen=True)
class Panel:
    """What one figure shows. A heat map has a curve for each value of y."""

    plot: Plot
    place: Place  # its values on the axes that the plot leaves over
    curves: list[Curve]
    positions: dict[Scalar, float | None]  # where each x lies; None for a mere name

    @property
    def numeric(self) -> bool:
        return None not in self.positions.values()

    @cached_property
    def repeats(self) -> int:
        """How many there are; but 1 if they all give the same, and so tell no more than one."""
        cells = self.cells()
        raw = [part for cell in cells for part in cell.parts or [cell] if part.samples]
        return len(cells[0].rows) if any(np.ptp(cell.trials, axis=-1).any() for cell in raw) else 1

    def cells(self) -> list[Cell]:
        return [cell for curve in self.curves for cell in curve.cells.values()]

    def counts(self, cell: Cell | None) -> bool:
        """Whether a cell may be compared with others."""
        return cell is not None and _counts(self.plot, cell)

    def series(self, curve: Curve) -> dict[Scalar, Cell]:
        """A curve's comparable cells, in the order of x."""
        return {x: cell for x in self.positions if (cell := curve.at(x)) and self.counts(cell)}

    @property
    def sign(self) -> int:
        """1 if lower values are better, else -1."""
        relative = bool(self.plot.baseline) or self.plot.kind == "speedup"
        inverted = relative and self.plot.kind != "overhead"
        return -_sign(self.plot) if inverted else _sign(self.plot)

    def compared(self) -> list[Curve]:
        """The two curves of a break-even plot."""
        curves = [curve for curve in self.curves if not curve.level]
        curves = curves if len(curves) > 1 else self.curves
        if self.plot.compare:
            curves = [self._curve_named(name) for name in self.plot.compare]
        if len(curves) != 2 or curves[0] is curves[1]:
            names = "; ".join(curve.name or "a single one" for curve in self.curves)
            raise InputError(f"break_even needs two curves, named by compare; there are: {names}")
        return curves

    def _curve_named(self, name: Scalar) -> Curve:
        found = [curve for curve in self.curves if name in (curve.name, *curve.key.values())]
        if len(found) != 1:
            raise unknown("curve", name, [curve.name for curve in self.curves])
        return found[0]


def arrange(plot: Plot, rows: Sequence[Row]) -> list[Panel]:
    """The figures of a plot whose measure is settled. Refuses one that does not fit the rows."""
    if plot.kind == "overhead" and not plot.baseline:
        if not any(row.point.labels.get("processors") == 1 for row in rows):
            raise InputError("overhead needs points with processors = 1, or else a baseline")
        plot = replace(plot, baseline=ONE_PROCESSOR)
    assert plot.measure
    _check_names(plot, rows)
    everything = gather(_turn_of(plot, rows), plot.measure, plot.statistic)
    cells = _best(plot, [cell for cell in everything if _is_kept(plot, cell)])
    if plot.baseline:
        cells = _relative(plot, cells, everything)
    values = _values(cells)
    constant = [name for name in values if len(values[name]) == 1]
    by = _curve_axes(plot, [name for name in values if name not in constant])
    shown = [plot.x, *by, *constant]
    groups = grouped(cells, lambda cell: without(cell.place, shown))
    places = _fullest([place for place, _ in groups])
    panels = []
    for place in places:
        members = [c for c in cells if without(c.place, shown).items() <= place.items()]
        if any(plot.x in cell.place and (not plot.y or plot.y in cell.place) for cell in members):
            panels.append(_panel(plot, place, members, by, everything))
    if not panels:
        raise InputError("no point has all of the plot's axes and passes its `where`")
    return panels


def _check_names(plot: Plot, rows: Sequence[Row]) -> None:
    axes = dict.fromkeys(name for row in rows for name in row.point.axes)
    for name in [*plot.named_axes(), *plot.where]:
        if name not in axes:
            raise unknown("axis of the sweep", name, axes)
    labels = dict.fromkeys(name for row in rows for name in row.point.labels)
    for name, wanted in [*plot.where.items(), *plot.baseline.items()]:
        if name not in labels:
            raise unknown("option", name, labels)
        known = list(dict.fromkeys(r.point.labels[name] for r in rows if name in r.point.labels))
        for value in listed(wanted):
            if value not in known:
                raise unknown(f"value of {name}", value, map(str, known))


def _turn_of(plot: Plot, rows: Sequence[Row]) -> Sequence[Row]:
    """Of options varied in turn, a plot shows the turn of the one that it names."""
    named = {*plot.named_axes(), *plot.where}
    turns = sorted({str(row.point.labels.get("varied")) for row in rows} & named)
    if len(turns) > 1:
        raise InputError(f"{' and '.join(turns)} vary in turn, never together; put them in grid")
    return [row for row in rows if row.point.labels["varied"] in turns] if turns else rows


def _is_kept(plot: Plot, cell: Cell) -> bool:
    return matches(cell.place, {k: v for k, v in plot.where.items() if k in cell.place})


def _counts(plot: Plot, cell: Cell) -> bool:
    return bool(cell.samples) and (plot.include_stopped or not cell.stopped)


def _sign(plot: Plot) -> int:
    default = "higher" if plot.measure in ("utilisation", "split.computing") else "lower"
    return 1 if (plot.better or default) == "lower" else -1


def _best(plot: Plot, cells: list[Cell]) -> list[Cell]:
    return best_over(cells, listed(plot.best_over), _sign(plot), partial(_counts, plot))


def _relative(plot: Plot, cells: list[Cell], everything: list[Cell]) -> list[Cell]:
    chosen = [cell for cell in everything if matches(cell.rows[0].point.labels, plot.baseline)]
    named = set(plot.baseline)
    if len({cell.place.get("case") for cell in chosen}) == 1:
        named.add("case")  # a baseline that one case holds serves them all
    ratios = against(cells, _best(plot, chosen), named, inverted=plot.kind != "overhead")
    # A curve of the baseline alone would be 1 throughout.
    for_itself = {id(c) for c in ratios if c.baseline and c.baseline.rows == c.rows}
    on_axis = plot.x in plot.baseline or plot.y in plot.baseline
    return [
        c
        for c in ratios
        if id(c) not in for_itself or (on_axis and plot.x in c.place) or plot.x == "case"
    ]


def _values(cells: list[Cell]) -> dict[str, set[Scalar]]:
    values: dict[str, set[Scalar]] = {}
    for cell in cells:
        for name, value in cell.place.items():
            values.setdefault(name, set()).add(value)
    return values


def _curve_axes(plot: Plot, varying: list[str]) -> list[str]:
    if plot.y:
        return [plot.y]
    free = [name for name in varying if name not in (plot.x, "varied")]
    cases = ["case"] if "case" in free else []
    # Inputs differ in scale more than options do, so they are the last to share a figure.
    default = sorted(free, key=lambda name: name in ("instance", "problem", "schedule"))[:1]
    return list(dict.fromkeys(cases + listed(plot.by))) or default


def _fullest(places: list[Place]) -> list[Place]:
    """A place that is part of another gets no figure: its cells appear in that one."""
    if len(places) <= 4 * MOST_FIGURES:
        places = [p for p in places if not any(p.items() < other.items() for other in places)]
    if len(places) > MOST_FIGURES:
        axes = ", ".join(dict.fromkeys(name for place in places for name in place))
        raise LimitError(
            f"the plot would take {len(places)} figures, and {MOST_FIGURES} is the most;"
            f" settle {axes} with where, by or best_over"
        )
    return places


def _panel(
    plot: Plot, place: Place, cells: list[Cell], by: list[str], everything: list[Cell]
) -> Panel:
    def key_of(cell: Cell) -> Place:
        return {name: cell.place[name] for name in by if name in cell.place}

    if plot.y:
        cells = [cell for cell in cells if plot.x in cell.place and plot.y in cell.place]
    groups = grouped(cells, key_of)
    if len(groups) > MOST_CURVES and not plot.y:
        raise LimitError(
            f"the plot would have {len(groups)} curves, and {MOST_CURVES} is the most; narrow"
            f" {', '.join(by)} with where or best_over, or draw a heatmap"
        )
    keys = [key for key, _ in grouped(everything, key_of)]
    if len(keys) > COLOURS:  # too many for each to keep one colour in all figures
        keys = [key for key, _ in groups]
    curves = [_curve(plot.x, key, members, keys.index(key)) for key, members in groups]
    panel = Panel(plot, place, curves, _positions(plot.x, cells))
    if plot.kind == "speedup" and not plot.baseline:
        return replace(panel, curves=[_from_first(panel, curve) for curve in curves])
    return panel


def _curve(x: str, key: Place, cells: list[Cell], style: int) -> Curve:
    along = {cell.place[x]: cell for cell in cells if x in cell.place}
    if along and len(along) == len(cells):
        return Curve(key, along, level=False, style=style)
    if len(cells) > 1:
        raise InputError(f"several points share a place on {x}; tell them apart with by or where")
    return Curve(key, {None: cells[0]}, level=True, style=style)


def _positions(x: str, cells: list[Cell]) -> dict[Scalar, float | None]:
    found: dict[Scalar, set[float | None]] = {}
    for cell in cells:
        if x in cell.place:
            found.setdefault(cell.place[x], set()).add(cell.number(x))
    numbers = {label: [n for n in each if n is not None] for label, each in found.items()}
    if any(len(each) != 1 for each in numbers.values()):
        return dict.fromkeys(found)
    return {label: numbers[label][0] for label in sorted(numbers, key=numbers.__getitem__)}


def _from_first(panel: Panel, curve: Curve) -> Curve:
    first = next(cell for x in panel.positions if (cell := curve.at(x)))
    return replace(curve, cells={x: ratio(cell, first) for x, cell in curve.cells.items()})
