"""From rows to cells: one figure for the repeats of a point, its best, and its ratio to another."""

import math
import statistics
from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, TypeVar

import numpy as np

from pram_sim.errors import InputError
from pram_sim.study.plots.intervals import (
    ROUNDING,
    Interval,
    Lead,
    Trials,
    around,
    exact_lead,
    lead,
    paired,
)
from pram_sim.study.points import Scalar
from pram_sim.study.results import Row

T = TypeVar("T")
Place = dict[str, Scalar]
_STATISTICS: dict[str, Callable[[Sequence[float]], float]] = {
    "median": statistics.median,
    "mean": statistics.fmean,
}


@dataclass(frozen=True)
class Cell:
    """The repeats of one point. It has no value unless each of them has one."""

    place: Place  # its value on each axis that it has
    rows: tuple[Row, ...]
    samples: tuple[float, ...]
    statistic: str
    stopped: bool  # a limit cut short a run that it rests on
    chosen: Place = field(default_factory=dict)  # where it is best
    baseline: "Cell | None" = None
    rivals: tuple[Row, ...] = ()  # the runs among which it was chosen
    choices: Trials | None = field(default=None, compare=False)  # their samples
    parts: "tuple[Cell, Cell] | None" = None  # if it is the first of these over the second

    @property
    def value(self) -> float:
        return _STATISTICS[self.statistic](self.samples)

    @cached_property
    def trials(self) -> Trials:
        if self.parts and not self.parts[0].is_same(self.parts[1]):
            return paired(np.divide, self.parts[0].trials, self.parts[1].trials)
        return np.array([[self.samples]]) if self.parts or self.choices is None else self.choices

    def interval(self, claims: int = 1) -> Interval:
        """Of its value. It holds together with the others of so many `claims`."""
        trials = self.trials if len(self.samples) > 1 else np.array([[self.samples]])
        return around(self.value, trials, self.statistic, claims)

    def over(self, other: "Cell", claims: int = 1) -> Lead:
        """How it compares with another, repeat by repeat."""
        if len(self.samples) == 1 or self.is_same(other):
            return exact_lead(self.samples[0], other.samples[0])
        parts = (*self.parts, *other.parts) if self.parts and other.parts else ()
        if parts and all(min(part.samples) > 0 for part in parts):  # a shared baseline cancels
            above, below, other_above, other_below = parts
            if above.is_same(other_above):
                return other_below.over(below, claims)
            if below.is_same(other_below):
                return above.over(other_above, claims)
        return lead(self.trials, other.trials, claims)

    def is_same(self, other: "Cell") -> bool:
        return self.evidence() == other.evidence()

    def number(self, name: str) -> float | None:
        """An option as a number; for a word such as "paper", what the runs made of it."""
        row = self.rows[0]
        stated = row.point.labels.get(name)
        if is_number(stated):
            return stated  # type: ignore[return-value]
        found: list[Any] = [row.outcome.result.get(name) for row in self.rows]
        return statistics.median_low(found) if all(map(is_number, found)) else None

    def evidence(self) -> list[Row]:
        """Every run that has a bearing on it."""
        return [*(self.rivals or self.rows), *(self.baseline.evidence() if self.baseline else ())]


def same(first: float, second: float) -> bool:
    return math.isclose(first, second, rel_tol=ROUNDING)


def is_number(value: object) -> bool:
    return isinstance(value, int | float) and not isinstance(value, bool)


def grouped(items: Iterable[T], key: Callable[[T], Place]) -> list[tuple[Place, list[T]]]:
    """The items by their places, in the order of first sight."""
    groups: dict[frozenset[tuple[str, Scalar]], tuple[Place, list[T]]] = {}
    for item in items:
        place = key(item)
        groups.setdefault(frozenset(place.items()), (place, []))[1].append(item)
    return list(groups.values())


def without(place: Place, names: Iterable[str]) -> Place:
    dropped = set(names)
    return {name: value for name, value in place.items() if name not in dropped}


def gather(rows: Iterable[Row], measure: str, statistic: str) -> list[Cell]:
    """A cell for each point."""
    cells = []
    for place, repeats in grouped(rows, lambda r: {n: r.point.labels[n] for n in r.point.axes}):
        found: list[Any] = [row.outcome.result.get(measure) for row in repeats]
        whole = all(isinstance(value, int | float) for value in found)
        samples = tuple(map(float, found)) if whole else ()
        cells.append(
            Cell(place, tuple(repeats), samples, statistic, any(r.stopped for r in repeats))
        )
    return cells


def best_over(
    cells: list[Cell], axes: list[str], sign: int, counts: Callable[[Cell], bool]
) -> list[Cell]:
    """Of the cells that differ only on `axes`, the lowest over its repeats, times `sign`."""
    winners = []
    for place, rivals in grouped(cells, lambda cell: without(cell.place, axes)):
        valued = list(filter(counts, rivals)) or [cell for cell in rivals if cell.samples]
        best = min(valued, key=lambda cell: sign * cell.value, default=rivals[0])
        runs = tuple(row for rival in rivals for row in rival.rows)
        chosen, samples = without(best.place, place), np.array([cell.samples for cell in valued])
        choices = np.expand_dims(samples, 1 if sign > 0 else 0) if len(valued) > 1 else None
        winners.append(replace(best, place=place, chosen=chosen, rivals=runs, choices=choices))
    return winners


def against(
    cells: list[Cell], baselines: list[Cell], named: Iterable[str], inverted: bool
) -> list[Cell]:
    """Each cell as a ratio to the baseline that agrees with it on the axes not `named`."""
    ignored = set(named)
    indexes: dict[tuple[str, ...], dict[tuple[Any, ...], list[Cell]]] = {}

    def candidates(cell: Cell) -> list[Cell]:
        shared = tuple(sorted(without(cell.place, ignored)))
        if shared not in indexes:
            indexes[shared] = defaultdict(list)
            for each in baselines:
                indexes[shared][_agreement(each, each, shared)].append(each)
        keys = {_agreement(cell, kind, shared) for kind in kinds}
        return [each for key in keys for each in indexes[shared].get(key, ())]

    kinds = list({tuple(each.place): each for each in baselines}.values())
    return [ratio(cell, _only(candidates(cell), cell), inverted) for cell in cells]


def _agreement(cell: Cell, baseline: Cell, axes: tuple[str, ...]) -> tuple[Any, ...]:
    return tuple((name, cell.place[name]) for name in axes if name in baseline.place)


def _only(baselines: list[Cell], cell: Cell) -> Cell:
    if len(baselines) != 1:
        count = "several runs; name more of their axes" if baselines else "no run"
        raise InputError(f"for {cell.rows[0].point}, baseline fits {count}")
    return baselines[0]


def ratio(cell: Cell, baseline: Cell, inverted: bool = True) -> Cell:
    """The baseline's measure over the cell's, unless not `inverted`; repeat by repeat."""
    above, below = (baseline, cell) if inverted else (cell, baseline)
    whole = len(above.samples) == len(below.samples) and all(below.samples)
    pairs = zip(above.samples, below.samples, strict=True) if whole else ()
    samples, stopped = tuple(a / b for a, b in pairs), cell.stopped or baseline.stopped
    return replace(cell, samples=samples, stopped=stopped, baseline=baseline, parts=(above, below))
