"""Recording a small run from what the actors engine saw of each step."""

import itertools
import sys
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from types import FrameType
from typing import Any

import numpy as np

from pram_sim.errors import LimitError
from pram_sim.record.recording import Access, Cell, Conflict, RecordedStep, Recording
from pram_sim.steps.actors_engine import Log
from pram_sim.steps.shared import Shared, view_of
from pram_sim.steps.step import Step
from pram_sim.steps.view import View

MOST_STEPS, MOST_TASKS, MOST_CELLS = 500, 20_000, 1_024


class Watcher:
    """Until the run ends an array goes by its number, as its variable may come to light later."""

    def __init__(self) -> None:
        self._arrays: list[View] = []
        self._numbers: dict[int, str] = {}
        self._names: dict[str, tuple[int, str]] = {}  # how fitting the name is, and the name
        self._steps: list[RecordedStep] = []
        self._tasks = 0

    def begin(self, step: Step) -> dict[str, Any]:
        """Refuse a step past the limits, and give the arrays that it meets as they are now."""
        self._tasks += step.tasks
        views = [access.view for access in step.accesses()]
        cells = max([0 if step.outputs else step.tasks, *(view.base.size for view in views)])
        for count, most, what in (
            (len(self._steps) + 1, MOST_STEPS, "steps"),
            (self._tasks, MOST_TASKS, "tasks in all"),
            (cells, MOST_CELLS, "cells in an array"),
        ):
            if count > most:
                raise LimitError(
                    f"step {step.name!r} takes the run past the {most:,} {what} that can be "
                    "watched: use a smaller input, or leave out watch=True"
                )
        before = {self._number(view, "array"): view.base.copy() for view in views}
        self._learn_names()
        return before

    def note(
        self,
        step: Step,
        before: dict[str, Any],
        log: Log,
        made: View | None,
        when: tuple[int, float, float],
        error: str | None = None,
    ) -> None:
        """`when` is the group's number, and the step's start and end."""
        read = [(key, *each, None) for key, reads in log.reads.items() for each in reads]
        written = [(key, *each) for key, writes in log.writes.items() for each in writes]
        if made is not None:
            self._number(made, step.name)
            written = [(id(made.base), task, task, v) for task, v in enumerate(made.base.flat)]

        def accesses(entries: list[Any]) -> tuple[Access, ...]:
            found = []
            for key, task, cell, value in entries:
                array = self._numbers[key]
                value = before[array].flat[cell] if value is None else value
                place = self._cell(array, cell)
                found.append(Access(task, log.processors[task], array, place, _plain(value)))
            return tuple(sorted(dict.fromkeys(found), key=lambda access: access.task))

        reads, writes = accesses(read), accesses(written)
        changed = [] if error else [made] if made else step.outputs
        after = {self._numbers[id(view.base)]: view.base.copy() for view in changed}
        conflicts = (*_conflicts("read", reads), *_conflicts("write", writes))
        ranks, words = tuple(log.processors), dict(sorted(log.words.items()))
        self._steps.append(
            RecordedStep(
                step.name, *when, ranks, reads, writes, conflicts, words, before, after, error
            )
        )

    def finish(self, processors: int, memory: str) -> Recording:
        names: dict[str, str] = {}
        for number, (_, name) in self._names.items():
            numbered = (f"{name} ({count})" for count in itertools.count(2))
            taken = set(names.values())
            names[number] = next(n for n in itertools.chain([name], numbered) if n not in taken)

        def renamed(entries: tuple[Any, ...]) -> tuple[Any, ...]:
            return tuple(each._replace(array=names[each.array]) for each in entries)

        steps = [
            replace(
                step,
                reads=renamed(step.reads),
                writes=renamed(step.writes),
                conflicts=renamed(step.conflicts),
                before={names[number]: cells for number, cells in step.before.items()},
                after={names[number]: cells for number, cells in step.after.items()},
            )
            for step in self._steps
        ]
        owners = {
            name: view.home.first + view.owners(np.arange(view.base.size)).reshape(view.base.shape)
            for name, view in zip(names.values(), self._arrays, strict=True)
        }
        return Recording(processors, memory, owners, tuple(steps))

    def _number(self, view: View, name: str) -> str:
        if id(view.base) not in self._numbers:
            self._numbers[id(view.base)] = number = str(len(self._arrays))
            self._names[number] = 0, name
            self._arrays.append(view)
        return self._numbers[id(view.base)]

    def _learn_names(self) -> None:
        """The outermost variable that holds a whole array names it; failing that, a view's."""
        frame: FrameType | None = sys._getframe()
        variables: list[tuple[str, Any]] = []
        while frame:
            if not frame.f_globals.get("__name__", "").startswith("pram_sim."):
                variables[:0] = frame.f_locals.items()
            frame = frame.f_back
        for name, value in variables:
            if type(value) is Shared and (number := self._numbers.get(id(view_of(value).base))):
                fit = 2 if view_of(value).cells is view_of(value).base else 1
                if type(view_of(value)) is View and fit > self._names[number][0]:
                    self._names[number] = fit, name

    def _cell(self, array: str, cell: int) -> Cell:
        return tuple(map(int, np.unravel_index(cell, self._arrays[int(array)].base.shape)))


def _plain(value: Any) -> Any:
    return np.asarray(value).item()


def _conflicts(kind: str, accesses: tuple[Access, ...]) -> Iterator[Conflict]:
    tasks: defaultdict[tuple[str, Cell], dict[int, None]] = defaultdict(dict)
    for access in accesses:
        tasks[access.array, access.cell][access.task] = None
    for (array, cell), met in sorted(tasks.items()):
        if len(met) > 1:
            yield Conflict(kind, array, cell, tuple(met))
