"""What a search tells of each stage, for explanations, progress and reports."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from fractions import Fraction

import numpy as np
from numpy.typing import NDArray

from algorithms.search.history import MOST_RECORDS, NodeRecord
from algorithms.tsp.little.subproblem import Arc, Outcome, Subproblem
from pram_sim import Shared


@dataclass(frozen=True, eq=False)
class Working:
    """A stage's working, as on a blackboard. Cities count from 1."""

    rows: tuple[int, ...]
    columns: tuple[int, ...]
    row_minima: tuple[float, ...]
    column_minima: tuple[float, ...]
    reduced: NDArray[np.float64]
    degrees: dict[tuple[int, int], float]
    """For each zero, by its position in `reduced`; empty if the stage did not branch."""


@dataclass(frozen=True, slots=True)
class StageRecord:
    """One stage of Little's method: a group has reduced one matrix, and may have branched."""

    branch: int
    """Branches are numbered in the order of their abandonment; the first dive is 0."""
    group: int
    """The number of the group."""
    start: float
    """The simulated time at which the stage began."""
    end: float
    """The simulated time at which it ended."""
    size: int
    """The rows of its matrix."""
    bound: float
    """After the reduction."""
    best: float
    """The best length that the group knew of; infinite if it knew of no tour."""
    outcome: str
    """One of "branched", "tour" and "pruned"."""
    arcs: tuple[Arc, ...]
    """The arc chosen, or a tour's last two. Cities count from 1."""
    degree: float | None
    """What leaving out the chosen arc adds to the bound; None if none was chosen."""
    abandoned: int | None
    """The number of the branch without the arc. Its bound is `bound + degree`."""
    working: Working | None
    """With `explain=True`, the stage as on a blackboard.

    It has the cities of the `rows` and `columns`, their `row_minima` and `column_minima`, the
    `reduced` matrix, and the `degrees` of its zeros.
    """


Listener = Callable[[StageRecord], object]


def in_distance(units: float, unit: Fraction) -> float:
    """A number of the search's whole units, in those of the input."""
    if not math.isfinite(units):
        return units
    return int(units) if unit == 1 else float(int(units) * unit)


class StageHistory:
    """Makes a stage's record from the search's, tells a listener, and keeps it if asked to."""

    def __init__(
        self, unit: Fraction, listener: Listener | None, *, keep: bool, explain: bool
    ) -> None:
        self._unit, self._listener, self._keep, self._explain = unit, listener, keep, explain
        self.records: list[StageRecord] = []
        self._concluded: dict[int, tuple[Subproblem, tuple[Shared, Shared], Outcome]] = {}

    def concluded(
        self, group: int, problem: Subproblem, minima: tuple[Shared, Shared], outcome: Outcome
    ) -> None:
        """A group's stage has ended. The search's record of it follows."""
        self._concluded[group] = problem, minima, outcome

    def note(self, node: NodeRecord) -> None:
        problem, minima, outcome = self._concluded.pop(node.group)
        excludes = outcome.excluded_bound < math.inf
        record = StageRecord(
            branch=node.branch,
            group=node.group,
            start=node.start,
            end=node.end,
            size=len(problem.matrix),
            bound=in_distance(problem.bound.peek().item(), self._unit),
            best=node.best,
            outcome=outcome.kind,
            arcs=tuple((one + 1, other + 1) for one, other in outcome.arcs),
            degree=outcome.choice and in_distance(outcome.choice.degree, self._unit),
            abandoned=node.abandoned[-1][0] if excludes else None,
            working=self._working(problem, minima, outcome) if self._explain else None,
        )
        if self._keep and len(self.records) < MOST_RECORDS:
            self.records.append(record)
        if self._listener is not None:
            self._listener(record)

    def _working(
        self, problem: Subproblem, minima: tuple[Shared, Shared], outcome: Outcome
    ) -> Working:
        reduced, degrees = problem.matrix.peek() * self._unit.numerator / self._unit.denominator, {}
        if (zeros := outcome.zeros) is not None:
            positions = zip(zeros.rows.peek().tolist(), zeros.columns.peek().tolist(), strict=True)
            degrees = dict(zip(positions, self._distances(zeros.degrees), strict=True))
            reduced[zeros.rows.peek(), zeros.columns.peek()] = 0  # as before one was excluded
        rows, columns = map(tuple, (problem.cities.peek() + 1).tolist())
        of_rows, of_columns = map(self._distances, minima)
        return Working(rows, columns, of_rows, of_columns, reduced, degrees)

    def _distances(self, array: Shared) -> tuple[float, ...]:
        return tuple(in_distance(each, self._unit) for each in array.peek().tolist())
