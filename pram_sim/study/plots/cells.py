"""From rows to cells: one figure for the repeats of a point, its best, and its ratio to another."""

import statistics
from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, TypeVar

from pram_sim.errors import InputError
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

    @property
    def value(self) -> float:
        return _STATISTICS[self.statistic](self.samples)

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


def best_over(cells: list[Cell], axes: list[str], cost: Callable[[Cell], Any]) -> list[Cell]:
    """Of the cells that differ only on `axes`, the one of least cost over all its repeats."""
    winners = []
    for place, rivals in grouped(cells, lambda cell: without(cell.place, axes)):
        best = min(rivals, key=cost)
        runs = tuple(row for rival in rivals for row in rival.rows)
        winners.append(replace(best, place=place, chosen=without(best.place, place), rivals=runs))
    return winners


def against(cells: list[Cell], baselines: list[Cell], named: Iterable[str]) -> list[Cell]:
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
    return [ratio(cell, _only(candidates(cell), cell)) for cell in cells]


def _agreement(cell: Cell, baseline: Cell, axes: tuple[str, ...]) -> tuple[Any, ...]:
    return tuple((name, cell.place[name]) for name in axes if name in baseline.place)


def _only(baselines: list[Cell], cell: Cell) -> Cell:
    if len(baselines) != 1:
        count = "several runs; name more of their axes" if baselines else "no run"
        raise InputError(f"for {cell.rows[0].point}, baseline fits {count}")
    return baselines[0]


def ratio(cell: Cell, baseline: Cell) -> Cell:
    """The baseline's measure over the cell's, repeat by repeat, so that like meets like."""
    whole = len(cell.samples) == len(baseline.samples) and all(cell.samples)
    pairs = zip(baseline.samples, cell.samples, strict=True) if whole else ()
    samples = tuple(theirs / ours for theirs, ours in pairs)
    return replace(
        cell, samples=samples, stopped=cell.stopped or baseline.stopped, baseline=baseline
    )
