"""The actors engine: the definition of a step, which the other engines are held to.

Each processor that has tasks is an actor. It takes its tasks one by one, sees only the cells
that it fetches, and counts the words that it moves. The actors run on a kernel of their own, so
that a step is as indivisible to other groups here as it is in the other engines.
"""

import asyncio
from collections import Counter, defaultdict
from collections.abc import Callable
from typing import Any

import numpy as np

from pram_sim.errors import LimitError
from pram_sim.kernel.loop import Kernel
from pram_sim.kernel.worker import run_blocking
from pram_sim.steps.block import Array, Shape
from pram_sim.steps.cells import storable
from pram_sim.steps.conflicts import Claims, Rules
from pram_sim.steps.faults import OutOfRangeError
from pram_sim.steps.step import Step
from pram_sim.steps.view import Home, Indexed, Rotated, View

MOST_TASKS = 100_000
_WAVE = 2_000


class Log:
    """All that the actors of a step did. Arrays go by their ids, and processors by their ranks."""

    def __init__(self) -> None:
        self.processors: list[int] = []  # of each task
        self.reads: defaultdict[int, list[tuple[int, int]]] = defaultdict(list)
        self.writes: defaultdict[int, list[tuple[int, int, Any]]] = defaultdict(list)
        self.words: Counter[tuple[int, int]] = Counter()


def execute(step: Step, home: Home, rules: Rules, log: Log) -> tuple[Array | None, int]:
    """Run the tasks, then let the memory take their writes. Gives new cells, and the rounds."""
    if step.tasks > MOST_TASKS:
        raise LimitError(
            f"step {step.name!r} has {step.tasks:,} tasks, past the actors engine's limit of "
            f"{MOST_TASKS:,}: the vector and auto engines (--engine) give the same result"
        )
    bus, scout = _Bus(step, log), _Actor(step, _Bus(step, Log()), home.first, [])
    log.processors = [scout.processor_of(task, home) for task in range(step.tasks)]
    hands = defaultdict(list)
    for task, rank in enumerate(log.processors):
        hands[rank].append(task)
    actors = [_Actor(step, bus, rank, tasks) for rank, tasks in hands.items()]
    # No actor waits for another, so they can run in waves, and a halt has few to unwind.
    waves = (actors[first : first + _WAVE] for first in range(0, len(actors), _WAVE))
    rounds = max(_run_together(wave, rules.poll) for wave in waves)
    bus.settle(rules)
    return None if step.outputs else np.array(bus.kept).reshape(step.shape).copy(), rounds


def _run_together(actors: list["_Actor"], poll: Callable[[], None]) -> int:
    """The rounds that pass until the last of these actors is done."""

    async def run_all() -> None:
        await asyncio.gather(*(actor.run(poll) for actor in actors))

    kernel = Kernel()
    run_blocking(lambda: kernel.run(run_all()), kernel)
    return round(kernel.now)


class _Bus:
    """The memory's side of a step: it logs every access, and writes nothing until the end."""

    def __init__(self, step: Step, log: Log) -> None:
        self._step, self.reads, self.writes, self.words = step, log.reads, log.writes, log.words
        self.kept: list[Any] = [None] * step.tasks  # a new array, which lies where its tasks run
        views = [access.view for access in step.accesses()]
        self._arrays = {id(view.base): view.base for view in views}
        self.layouts = {id(view): (view.offset(), view.strides()) for view in views}

    def settle(self, rules: Rules) -> None:
        for key, reads in () if rules.memory.concurrent_reads else self.reads.items():
            tasks, cells = np.array(sorted(reads)).T
            Claims(self._step, rules, self._arrays[key]).read_alone(cells, tasks)
        drafts = {key: self._arrays[key].flatten() for key in self.writes}
        for key, writes in self.writes.items():
            writes.sort(key=lambda write: write[0])
            tasks, cells, values = map(np.array, zip(*writes, strict=True))
            claims = Claims(self._step, rules, self._arrays[key])
            claims.write(drafts[key], cells, tasks, values)
            claims.close(drafts[key])
        for key, draft in drafts.items():
            self._arrays[key].reshape(-1)[:] = draft


class _Actor:
    def __init__(self, step: Step, bus: _Bus, rank: int, tasks: list[int]) -> None:
        self._step, self._bus, self._rank, self._tasks = step, bus, rank, tasks
        self._fetched: dict[tuple[int, int], Any] = {}
        self._written: set[tuple[int, int]] = set()

    def processor_of(self, task: int, home: Home) -> int:
        """The owner of the first cell that the task writes, if that has a layout."""
        step = self._step
        self._task, self._at = task, _coordinates(task, step.shape)
        if step.layout:
            return home.first + int(step.layout.owners(task))
        if step.outputs and (first := step.outputs[0]).layout and first.home == home:
            switched_off = step.where is not None and not self._value(step.where)
            if not (switched_off and isinstance(first, Indexed)):
                return _owner(first, self._cell(first))
        return home.first + task // home.share(step.tasks)

    async def run(self, poll: Callable[[], None]) -> None:
        for task in self._tasks:
            poll()
            self._do(task)
            await asyncio.sleep(1)

    def _do(self, task: int) -> None:
        step = self._step
        self._task, self._at = task, _coordinates(task, step.shape)
        if step.where is not None and not self._value(step.where):
            return
        returned = step.function(*map(self._argument, step.operands))
        results = [np.asarray(values).reshape(-1)[0] for values in step.results(returned)]
        if not step.outputs:
            self._bus.kept[task] = results[0]
        for view, value in zip(step.outputs, results, strict=False):
            self._write(view, self._cell(view), storable(value, view.dtype))

    def _argument(self, operand: Any) -> Any:
        """As an array of one cell, since numpy rounds some powers of single numbers differently."""
        if not isinstance(operand, View | np.ndarray):
            return operand
        return np.array(self._value(operand), operand.dtype, ndmin=len(operand.shape))

    def _value(self, operand: Any) -> Any:
        if isinstance(operand, View):
            return self._fetch(operand, self._cell(operand))
        if isinstance(operand, np.ndarray):
            return operand[tuple(self._position(operand.shape))]
        return operand

    def _position(self, shape: Shape) -> list[int]:
        mine = self._at[len(self._at) - len(shape) :]
        return [0 if length == 1 else at for at, length in zip(mine, shape, strict=True)]

    def _cell(self, view: View) -> int:
        if isinstance(view, Indexed):
            position = [_place(view, axis, self._value(i)) for axis, i in enumerate(view.indices)]
        else:
            position = self._position(view.shape)
        if isinstance(view, Rotated):
            position[-1] = (position[-1] + position[-2] + 1) % view.shape[-1]
        offset, strides = self._bus.layouts[id(view)]
        return offset + sum(at * stride for at, stride in zip(position, strides, strict=True))

    def _fetch(self, view: View, cell: int) -> Any:
        array = id(view.base)
        self._bus.reads[array].append((self._task, cell))
        if (array, cell) not in self._fetched:
            self._fetched[array, cell] = view.base.flat[cell]
            self._count_word(_owner(view, cell), self._rank)
        return self._fetched[array, cell]

    def _write(self, view: View, cell: int, value: Any) -> None:
        array = id(view.base)
        self._bus.writes[array].append((self._task, cell, value))
        if (array, cell) not in self._written:
            self._written.add((array, cell))
            self._count_word(self._rank, _owner(view, cell))

    def _count_word(self, source: int, target: int) -> None:
        if source != target:
            self._bus.words[source, target] += 1


def _place(view: View, axis: int, index: Any) -> int:
    shape = view.cells.shape
    if not -shape[axis] <= int(index) < shape[axis]:
        raise OutOfRangeError(
            f"index {index} is out of bounds for axis {axis} with size {shape[axis]}, "
            f"in an array of shape {shape}"
        )
    return range(shape[axis])[int(index)]


def _owner(view: View, cell: int) -> int:
    return view.home.first + int(view.owners(cell))


def _coordinates(task: int, shape: Shape) -> list[int]:
    at = []
    for length in reversed(shape):
        task, rest = divmod(task, length)
        at.append(rest)
    return at[::-1]
