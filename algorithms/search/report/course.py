"""The course of a search, read from its history: its branches, and its bounds over time."""

import heapq
import math
from dataclasses import dataclass, field
from enum import Enum
from typing import NamedTuple

from algorithms.search.history import NodeRecord
from algorithms.search.options import ORDERS
from algorithms.search.result import Result

_MOST_WITH_UNEXPLORED = 150


class Fate(Enum):
    """What became of a branch: its label, with a gap for the name of a solution, and its colour."""

    BEST = "gave the best {}", "C2"
    SOLUTION = "gave another {}", "C4"
    SPLIT = "was split into branches", "C0"
    PRUNED = "was pruned by its bound", "C5"
    LEAF = "ended at a leaf", "#A99BD4"
    DEAD_END = "held no {}", "C3"
    UNFINISHED = "was not finished", "C1"
    SKIPPED = "was pruned unexplored", "C7"
    LEFT = "was left unexplored", "C6"

    def __init__(self, label: str, colour: str) -> None:
        self.label, self.colour = label, colour


@dataclass(eq=False, slots=True)
class Branch:
    """A branch, with the stages of the dive into it."""

    number: int
    bound: float
    parent: "Branch | None" = field(default=None, repr=False)
    fork: int = 0
    """The place, among its parent's stages, of the one that abandoned it."""
    stages: list[NodeRecord] = field(default_factory=list)
    children: list["Branch"] = field(default_factory=list, repr=False)
    fate: Fate = Fate.LEFT


class Bounds(NamedTuple):
    """What was known from `time` on. What was not is infinite."""

    time: float
    bound: float
    best: float


class Course:
    """`branches` are by number, and `dives` are those on which a stage ended.

    Values are the problem's own: times `sign`, the least is the best.
    """

    def __init__(self, result: Result) -> None:
        self.result, self.sign = result, -1 if result.maximise else 1
        self.has_bounds = has_bounds(result)
        self.is_diving = ORDERS.get(result.options.order, ORDERS["dive"]).dives
        self.has_unexplored = result.branches.abandoned < _MOST_WITH_UNEXPLORED
        self.branches = self._grow()
        self.dives = [branch for branch in self.branches.values() if branch.stages]
        self.best = self._best_stage()
        self.winner = None if self.best is None else self.branches[self.best.branch]
        for branch in self.branches.values():
            branch.fate = self._fate(branch)
        self.bounds = self._bounds()

    def _grow(self) -> dict[int, Branch]:
        explored = {stage.branch for stage in self.result.history}
        branches = {0: Branch(0, -self.sign * math.inf)}
        for stage in self.result.history:
            branch = branches[stage.branch]
            for number, bound in stage.abandoned:
                if self.has_unexplored or number in explored:
                    branches[number] = Branch(number, bound, branch, len(branch.stages))
                    branch.children.append(branches[number])
            branch.stages.append(stage)
        return branches

    def _best_stage(self) -> NodeRecord | None:
        """The stage that found the solution of the result, if the history has it."""
        value, time = self.result.value, self.result.found_at
        if value is None or time is None:
            return None
        equals = [s for s in self.result.history if s.value == value and s.start <= time]
        return min(equals, key=lambda stage: (stage.end, stage.group), default=None)

    def _fate(self, branch: Branch) -> Fate:
        if not branch.stages:
            return Fate.SKIPPED if self._is_beaten(branch.bound) else Fate.LEFT
        if any(stage.value is not None for stage in branch.stages):
            return Fate.BEST if branch is self.winner else Fate.SOLUTION
        last = branch.stages[-1]
        if last.next_bound is not None:
            return Fate.UNFINISHED
        if not (last.pruned or last.abandoned):
            return Fate.LEAF
        below = min((self.sign * b for _, b in last.abandoned), default=self.sign * last.bound)
        went_on = any(c.stages and c.fork == len(branch.stages) - 1 for c in branch.children)
        if went_on or below < self.sign * last.best:
            return Fate.SPLIT
        return Fate.PRUNED if below < math.inf else Fate.DEAD_END

    def _is_beaten(self, bound: float) -> bool:
        value, given = self.result.value, self.result.options.incumbent
        if value is not None:
            return self.sign * bound >= self.sign * value
        if given is not None:  # a solution that only equals it is wanted too
            return self.sign * bound > self.sign * given
        return self.sign * bound == math.inf

    def _bounds(self) -> list[Bounds]:
        """The bound is the best of the best value and the bounds of the unfinished branches."""
        result, sign = self.result, self.sign
        unfinished: dict[int, float] = {}
        least_first: list[tuple[float, int]] = []  # also holds bounds that no longer stand
        changes: list[Bounds] = []
        best = math.inf
        # Records tell neither of a given incumbent, nor of a part that the problem left unsettled.
        proven = math.inf if result.status == "infeasible" else -math.inf
        proven = proven if result.bound is None else sign * result.bound

        def stands(number: int, bound: float) -> None:
            if bound < best:
                unfinished[number] = bound
                heapq.heappush(least_first, (bound, number))

        for stage in result.history:
            if stage.value is not None:
                best = min(best, sign * stage.value)
            unfinished.pop(stage.branch, None)
            if stage.next_bound is not None:
                stands(stage.branch, sign * stage.next_bound)
            for number, bound in stage.abandoned:
                stands(number, sign * bound)
            while least_first and unfinished.get(least_first[0][1]) != least_first[0][0]:
                heapq.heappop(least_first)
            least = min(best, proven, least_first[0][0] if least_first else math.inf)
            if not changes or changes[-1][1:] != (sign * least, sign * best):
                changes.append(Bounds(stage.end, sign * least, sign * best))
        return changes


def has_bounds(result: Result) -> bool:
    """False once nodes were taken up, and neither they nor their children had a bound."""
    none = math.inf if result.maximise else -math.inf
    return not result.history or any(
        stage.bound != none or any(bound != none for _, bound in stage.abandoned)
        for stage in result.history
    )
