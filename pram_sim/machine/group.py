"""A group: processors that execute parallel steps together."""

import sys
from collections.abc import Awaitable, Callable, Coroutine
from dataclasses import dataclass
from operator import attrgetter
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, DTypeLike

from pram_sim.errors import InputError
from pram_sim.kernel.awaiting import must_be_awaited
from pram_sim.machine import control, handover
from pram_sim.machine.allocator import Allocator
from pram_sim.machine.executor import Executor
from pram_sim.options import amount, whole_number
from pram_sim.steps.memory import Memory
from pram_sim.steps.shared import Shared
from pram_sim.steps.view import View


@dataclass(frozen=True, slots=True)
class Offer:
    """A note that a group set work aside, for itself or another group to `take` later."""

    time: float
    """The simulated time at which the work was set aside."""
    _origin: handover.Origin


_origin_of: Callable[[Offer], handover.Origin] = attrgetter("_origin")


class Group:
    """Consecutive processors that execute parallel steps together.

    `Machine.run(..., on="group")` and `Pool.allocate` give one. Leaving `with group:` frees it.
    """

    def __init__(self, executor: Executor, allocator: Allocator | None) -> None:
        self._executor, self._allocator = executor, allocator
        self.size = executor.home.size
        """The number of its processors."""
        self.memory: Memory = executor.simulation.memory
        """The machine's rule, with the flags `concurrent_reads` and `concurrent_writes`.

        Its `writes` names what happens when several tasks write one cell.
        """

    @property
    def number(self) -> int:
        """Groups of a run are numbered from 0."""
        return self._executor.circumstances().number

    @property
    def now(self) -> float:
        """The simulated time; within a straight line, that at which its steps so far end."""
        return self._executor.circumstances().clock.now()

    @property
    def work(self) -> int:
        """The tasks that this group has been through, an open straight line aside."""
        return self._executor.circumstances().clock.work

    def array(self, values: ArrayLike, *, layout: str | None = None) -> Shared:
        """A shared array that starts as a copy of `values`. That is free unless control is priced.

        `layout` is "blocks", "cyclic", "rows", "columns" or "tiles". A step that writes such an
        array runs each task on the processor that owns the task's cell.
        """
        executor = self._executor
        array = executor.array(values, layout)
        if executor.pays_within and not executor.freed:
            control.load(executor, array)
        return Shared(array)

    def zeros(
        self, shape: int | tuple[int, ...], dtype: DTypeLike = float, *, layout: str | None = None
    ) -> Shared:
        """A shared array of zeros, which is always free. `layout` is as for `array`."""
        return Shared(self._executor.zeros(_as_shape(shape), dtype, layout))

    @must_be_awaited
    async def random(self, shape: int | tuple[int, ...], *, layout: str | None = None) -> Shared:
        """A step in which each task draws a number in [0, 1).

        The numbers depend only on the machine's seed, the group's number and its earlier draws.
        """
        executor = self._executor.circumstances()
        out, draws = self.zeros(shape, layout=layout), executor.engine.draws
        draws[executor.number] += 1
        seed = executor.simulation.seed, executor.number, draws[executor.number]
        numbers = np.asarray(np.random.default_rng(seed).random(out.shape))
        return await self.step("random", np.positive, numbers, out=out)

    def step(
        self,
        name: str,
        function: Callable[..., Any],
        *operands: Any,
        out: Shared | tuple[Shared, ...] | None = None,
        where: Shared | np.ndarray[Any, Any] | None = None,
        combine: Callable[[Any, Any], Any] | None = None,
        weight: float = 1,
    ) -> Coroutine[Any, Any, Shared]:
        """Apply an elementwise `function`, with one task for each element of the broadcast shape.

        Await it. `name` labels the step in `Run.steps` and in pictures. The `operands` are shared
        arrays, or constants. All reads come before the writes. A task for which `where` is false
        takes its time and writes nothing. `combine` joins the writes to one cell, on any memory
        that lets them meet. Each task takes `weight` task times. The result is a new array, or
        `out` (the first, if there are several).
        """
        executor = self._executor
        # As `must_be_awaited` would, but without its cost: a search takes millions of steps.
        coroutine = executor.step(name, function, operands, out, where, combine, weight)
        executor.unawaited.note(coroutine, sys._getframe(1))
        return coroutine

    @must_be_awaited
    async def compute(self, tasks: float, name: str = "compute") -> None:
        """Spend the time of a step of so many tasks, for work that the host does by itself."""
        executor = self._executor.in_use()
        if type(tasks) is not int or tasks < 0:
            tasks = amount("the number of tasks", tasks)
        simulation, home = executor.simulation, executor.home
        rounds = tasks if home.size == 1 else -(-tasks // home.size)
        executor.clock.pending.append(executor.engine.ledger.charge(name, home.size, tasks, rounds))
        if simulation.script is not None:
            count = whole_number("in a GOAL file, the number of tasks", tasks)
            simulation.script.step(*home, count, simulation.task_time, None)
        if not executor.depth:
            await executor.clock.settle(name)

    def straight_line(self, name: str) -> "StraightLine":
        """An `async with` block of steps that meets the rest of the run only at its end.

        It costs the same simulated time as its steps, and far less of the host's.
        """
        return StraightLine(self._executor, name)

    def offer(self) -> Offer:
        """Set work aside. This takes no time: whoever takes the work pays."""
        executor = self._executor
        if executor.depth:
            raise InputError("offer() belongs after a straight line, not within one")
        origin = handover.set_aside(executor)
        return Offer(origin.time, origin)

    @must_be_awaited
    async def take(self, offer: Offer, values: ArrayLike, *, steal: bool = False) -> Shared:
        """Take up offered work, whose data are `values`, and give them as an array of this group.

        From another group that costs a turn at the dispatcher, or for a thief one request
        message, and then a step that moves the cells. One's own offer is free.
        """
        array, own = self._executor.array(values), _origin_of(offer).home == self._executor.home
        ask = None if own else "owner" if steal else "dispatcher"
        if arrival := self._take(offer, [array], 0, ask):
            await arrival
        return Shared(array)

    @must_be_awaited
    async def take_parts(
        self,
        offer: Offer,
        *parts: ArrayLike,
        layout: str | None = None,
        words: int = 0,
        ask: str | None = "dispatcher",
    ) -> list[Shared]:
        """As `take`, for several arrays, of which the first may have a `layout`.

        `words` more move with them: data that the host keeps, and that the group steers by.
        `ask` is whom the group asks for the work: the "dispatcher", its "owner", or nobody.
        """
        if type(words) is not int or words < 0:
            words = whole_number("the number of words", words)
        executor = self._executor
        arrays: list[View] = []
        for part in parts:
            arrays.append(executor.array(part, None if arrays else layout))
        if arrival := self._take(offer, arrays, words, ask):
            await arrival
        return list(map(Shared, arrays))

    def _take(
        self, offer: Offer, arrays: list[View], words: int, ask: str | None
    ) -> Awaitable[None] | None:
        executor = self._executor.in_use()
        assert self._allocator is not None  # only a rehearsal has none, and that is never in use
        dispatcher = self._allocator.dispatcher
        return handover.take(executor, dispatcher, _origin_of(offer), arrays, words, ask)

    def tell(self, ranks: range, name: str = "tell") -> None:
        """Under priced control, pay for sending one word to these processors of the machine."""
        executor = self._executor.in_use()
        machine = range(executor.simulation.processors)
        if type(ranks) is not range or not all(
            rank in machine for rank in (*ranks[:1], *ranks[-1:])
        ):
            raise InputError(f"tell() takes a range of the machine's ranks, not {ranks!r}")
        if executor.prices_control and len(ranks) > (executor.home.first in ranks):
            executor.pay(executor.engine.costing.broadcast(name, executor.home, 0, 1, ranks))

    def delay_to(self, other: "Group") -> float:
        """How long a message of one word takes from this group to another."""
        executor, home = self._executor.circumstances(), executor_of(other).home
        return 0.0 if home == executor.home else handover.delay(executor, home)

    def free(self) -> None:
        """Give the processors back to the pool, once the steps that were begun have ended."""
        executor = self._executor
        if executor.depth or self._allocator is None:
            raise InputError("free() belongs after a straight line, not within one")
        if not executor.freed:
            executor.freed, executor.short_way = True, None
            self._allocator.release(executor)

    def __enter__(self) -> "Group":
        return self

    def __exit__(self, *_: object) -> None:
        self.free()

    def __repr__(self) -> str:
        return f"Group(number={self._executor.number}, size={self.size})"


executor_of: Callable[[Group], Executor] = attrgetter("_executor")
"""The one way from a handle to what it stands for."""


class StraightLine:
    """Steps within it are executed at once, and their time passes when it ends."""

    __slots__ = ("_executor", "_name", "_start")

    def __init__(self, executor: Executor, name: str) -> None:
        self._executor, self._name = executor, name

    async def __aenter__(self) -> None:
        self._start = self._executor.simulation.kernel.now
        self._executor.depth += 1

    async def __aexit__(self, kind: type[BaseException] | None, *_: object) -> None:
        executor = self._executor
        executor.depth -= 1
        if executor.depth:
            return
        done = executor.clock.settle(self._name)
        if kind is None:
            if executor.simulation.kernel.now != self._start:
                raise InputError(f"straight line {self._name!r} waited for more than its steps")
            await done


def _as_shape(shape: int | tuple[int, ...]) -> tuple[int, ...]:
    return shape if isinstance(shape, tuple) else (whole_number("an array's length", shape),)
