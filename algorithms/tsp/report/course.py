"""The course of a search, read from its history: its branches, and its bounds over time."""

import heapq
import math
from dataclasses import dataclass, field
from enum import Enum
from typing import NamedTuple

from algorithms.tsp.little.history import StageRecord, in_distance
from algorithms.tsp.solution import Solution


class Fate(Enum):
    """What became of a branch: its label, and its colour."""

    BEST = "gave the best tour", "C2"
    TOUR = "gave another tour", "C4"
    PRUNED = "was pruned by its bound", "C5"
    DEAD_END = "held no tour", "C3"
    UNFINISHED = "was not finished", "C1"
    SKIPPED = "was pruned unexplored", "C7"
    LEFT = "was left unexplored", "C6"

    def __init__(self, label: str, colour: str) -> None:
        self.label, self.colour = label, colour


@dataclass(eq=False, slots=True)
class Branch:
    """A branch, with the stages of the dive into it. `depth` counts the arcs it starts with."""

    bound: float
    depth: int
    parent: "Branch | None" = field(default=None, repr=False)
    origin: StageRecord | None = None
    """The stage that abandoned it."""
    stages: list[StageRecord] = field(default_factory=list)
    children: list["Branch"] = field(default_factory=list, repr=False)
    fate: Fate = Fate.LEFT


class Bounds(NamedTuple):
    """What was known from `time` on."""

    time: float
    lower: float
    best: float


class Course:
    """`branches` are by number, and `dives` are those on which a stage ended."""

    def __init__(self, solution: Solution) -> None:
        self._solution, self._unit = solution, solution.instance.in_whole_units()[1]
        self.branches = self._grow()
        self.dives = [branch for branch in self.branches.values() if branch.stages]
        self._best = self._best_stage()
        for branch in self.branches.values():
            branch.fate = self._fate(branch)
        self.winner = None if self._best is None else self.branches[self._best.branch]
        self.bounds = self._bounds()

    def _exact(self, *distances: float) -> float:
        """Their sum in the search's own arithmetic, where equal bounds compare equal."""
        if self._unit == 1 or not all(map(math.isfinite, distances)):
            return sum(distances)
        return in_distance(sum(round(each / self._unit) for each in distances), self._unit)

    def _grow(self) -> dict[int, Branch]:
        branches = {0: Branch(-math.inf, 0)}
        for stage in self._solution.history:
            branch = branches[stage.branch]
            if stage.abandoned is not None:
                bound = self._exact(stage.bound, stage.degree or 0)
                child = Branch(bound, branch.depth + len(branch.stages), branch, stage)
                branches[stage.abandoned] = child
                branch.children.append(child)
            branch.stages.append(stage)
        return branches

    def _best_stage(self) -> StageRecord | None:
        """The stage that found the tour of the result, if the history has it."""
        arcs = self._solution.arcs or ()
        for stage in self._solution.history:
            if stage.outcome == "tour" and self._arcs_of(self.branches[stage.branch]) == arcs:
                return stage
        return None

    def _arcs_of(self, dive: Branch) -> tuple[tuple[int, int], ...]:
        stages, branch = dive.stages, dive
        while (parent := branch.parent) is not None:
            stages, branch = parent.stages[: branch.depth - parent.depth] + stages, parent
        return tuple(arc for stage in stages for arc in stage.arcs)

    def _fate(self, branch: Branch) -> Fate:
        if not branch.stages:
            length = self._solution.length
            beaten = length is not None and branch.bound >= self._shortest(length)
            return Fate.SKIPPED if beaten else Fate.LEFT
        last = branch.stages[-1]
        if last.outcome == "tour":
            return Fate.BEST if last is self._best else Fate.TOUR
        if last.outcome == "pruned":
            return Fate.PRUNED if last.bound < math.inf else Fate.DEAD_END
        return Fate.UNFINISHED

    def _shortest(self, length: float) -> float:
        """The best tour's length as the search added it, which may have rounded the input."""
        return length if self._best is None else self._best.bound

    def _bounds(self) -> list[Bounds]:
        """The lower bound is the least of the best length and the unfinished branches' bounds."""
        unfinished: dict[int, float] = {}
        least_first: list[tuple[float, int]] = []  # also holds bounds that no longer stand
        changes: list[Bounds] = []
        best = math.inf

        def stands(number: int, bound: float) -> None:
            unfinished[number] = bound
            heapq.heappush(least_first, (bound, number))

        for stage in self._solution.history:
            if stage.outcome == "branched":
                stands(stage.branch, max(stage.bound, self.branches[stage.branch].bound))
            else:
                unfinished.pop(stage.branch, None)
            if stage.outcome == "tour":
                best = min(best, stage.bound)
            if stage.abandoned is not None:
                stands(stage.abandoned, self.branches[stage.abandoned].bound)
            while least_first and unfinished.get(least_first[0][1]) != least_first[0][0]:
                heapq.heappop(least_first)
            lower = min(best, least_first[0][0]) if least_first else best
            if not changes or changes[-1][1:] != (lower, best):
                changes.append(Bounds(stage.end, lower, best))
        return changes
