"""Telling a loop that keeps time from moving from a program with much to do at one instant.

No count of events can, so while time stands still the tasks' variables are sampled. A program
that gets somewhere keeps showing new ones.
"""

import gc
import operator
from collections import deque
from collections.abc import Callable, Collection, Iterable, Iterator
from types import FrameType, FunctionType, ModuleType
from typing import Any

import numpy as np

from pram_sim.errors import PramError
from pram_sim.kernel.callers import (
    coroutines_of,
    first_line,
    is_machinery,
    running_frames,
    users_line,
)
from pram_sim.kernel.futures import Task

TURNS = 10_000  # between two samples, at least
_TURNS_PER_TASK = 8
_STALE = 4  # samples in a row with nothing new
_OBJECTS, _OBJECTS_PER_TASK = 2000, 40  # in a sample
_ENDS = 16  # of a long container, the items at each end that are sampled
_REMEMBERED = 10**6
_CONTAINERS = (list, tuple, dict, set, frozenset, deque)


class Standstill:
    """Watches one run. Set `polled` when a task has looked for something in vain, or given way."""

    def __init__(self) -> None:
        self.polled = False
        self._time = -1.0
        self._known: set[int] = set()
        self._numbers: dict[int, list[float]] = {}
        self._fresh = self._stale = 0

    def turns_to_wait(self, tasks: int) -> int:
        """Until the next sample. A program that keeps getting on is sampled less often."""
        ease = 1 if self._stale else min(1 + self._fresh // 4, 8)
        return ease * (TURNS + _TURNS_PER_TASK * tasks)

    def is_stuck(
        self, now: float, tasks: Collection[Task], running: object, is_over: Callable[[], bool]
    ) -> bool:
        polled, self.polled = self.polled, False
        if now != self._time:
            self._time, self._fresh, self._stale = now, 0, 0
            self._known, self._numbers = set(), {}
            return False
        if len(self._known) > _REMEMBERED + _STALE * len(tasks):
            self._known, self._numbers = set(), {}
        before, room = len(self._known), max(_OBJECTS // len(tasks), _OBJECTS_PER_TASK)
        self._known.add(len(tasks))
        # By place and name, since a loop may make a new task for each turn.
        for place, task in enumerate(tasks):
            if is_over():
                return False
            shape, numbers = _sample(_variables(task, task is running), room)
            last, self._numbers[place] = self._numbers.get(place, numbers), numbers
            # To count one's polls is not to get on.
            counting = polled and len(last) == len(numbers) and all(map(operator.le, last, numbers))
            self._known.add(hash((task.get_name(), *shape, *([] if counting else numbers))))
        if len(self._known) > before:
            self._fresh, self._stale = self._fresh + 1, 0
        else:
            self._stale += 1
        return self._stale >= _STALE


def standstill(tasks: Collection[Task], suspect: object, now: float) -> PramError:
    """The error, with the line of the task that ran last or, if that has none, of the first few."""
    place = first_line(running_frames())
    if isinstance(suspect, Task) and (place := place or users_line(suspect)):
        lines = [f"{suspect.get_name()} {place}"]
    else:
        lines = [f"{task.get_name()} {place}" for task in tasks if (place := users_line(task))]
    heading = f"simulated time stands still at {now:.15g}, in a loop that never lets it move:"
    advice = "Wait for what the loop polls, or compute or sleep for more than 0 within it"
    return PramError("\n  ".join([heading, *lines[:3]]) + f"\n{advice}")


def running_state() -> tuple[list[object], list[float]]:
    """A sample of the variables of the user's running code, to be compared with a later one."""
    return _sample(_in_frames(running_frames()), _OBJECTS)


def _variables(task: Task, running: bool) -> Iterator[object]:
    coroutines = list(coroutines_of(task))
    frames: Iterable[FrameType] = [each.cr_frame for each in reversed(coroutines)]
    for coroutine in coroutines:  # a `for` loop's iterator has no name
        yield from (each for each in gc.get_referents(coroutine) if isinstance(each, Iterator))
    yield from _in_frames(running_frames() if running else frames)


def _in_frames(frames: Iterable[FrameType]) -> Iterator[object]:
    for frame in frames:
        yield from frame.f_locals.values()
        yield from map(frame.f_globals.get, frame.f_code.co_names)


def _sample(variables: Iterable[object], room: int) -> tuple[list[object], list[float]]:
    """The numbers among the variables and what they hold, and a digest of all the rest."""
    shape: list[object] = []
    numbers: list[float] = []
    queue: list[Any] = [each for each in variables if each is not None]
    room, seen = room + len(queue), set()
    for value in queue:
        kind = type(value)
        if kind in (int, float) or issubclass(kind, (np.integer, np.floating)):
            numbers.append(value if value == value else 0)  # NaN would always be new
        elif kind in (str, bytes, bool):
            shape.append(value)
        elif kind in (np.ndarray, bytearray):
            cells = np.asarray(value).flat
            shape.append(cells[:: 1 + len(cells) // _OBJECTS].tobytes())
        elif id(value) not in seen and _is_data(kind):
            seen.add(id(value))
            if kind.__module__ in ("builtins", "collections", "itertools"):
                shape.append(_length(value))
            if len(queue) < room:
                held = gc.get_referents(value)
                queue += held if len(held) <= 4 * _ENDS else held[:_ENDS] + held[-_ENDS:]
    return shape, numbers


def _is_data(kind: type) -> bool:
    if issubclass(kind, _CONTAINERS):
        return True
    is_code = issubclass(kind, (type, ModuleType, FunctionType, FrameType, BaseException))
    return not is_code and not is_machinery(kind.__module__.lstrip("_"))


def _length(value: object) -> int:
    """Of a container, or of what an iterator has left."""
    try:
        return operator.length_hint(value)
    except OverflowError:
        return 0
