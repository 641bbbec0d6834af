"""A group: processors that execute parallel steps together."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike, DTypeLike

from pram_sim.errors import InputError, PramError
from pram_sim.exchange.load import WORD, Traffic
from pram_sim.kernel.awaiting import must_be_awaited
from pram_sim.kernel.loop import Cause
from pram_sim.machine.clock import GroupClock
from pram_sim.options import whole_number
from pram_sim.record.ledger import to_ticks
from pram_sim.steps import direct
from pram_sim.steps.memory import Memory
from pram_sim.steps.shared import Home, Shared, allocate, whole
from pram_sim.steps.step import Step

if TYPE_CHECKING:
    from pram_sim.machine.pool import Pool


@dataclass(frozen=True, slots=True)
class Offer:
    """A note that a group set work aside, for itself or another group to `take` later."""

    time: float
    _home: Home
    _track: int
    _cause: Cause
    _mark: object


class Group:
    """`size` processors with one `memory` rule. Groups of a run are numbered from 0."""

    def __init__(self, pool: "Pool", home: Home, number: int) -> None:
        self.size, self.number = home.size, number
        self.memory: Memory = pool._simulation.memory
        self._pool, self._home, self._simulation = pool, home, pool._simulation
        self._engine, self._unawaited = pool._engine, pool._kernel.unawaited
        self._met = pool._engine.plain_steps(home.size)
        self._clock = GroupClock(pool._simulation, pool._ledger, home, number)
        self._depth = 0  # of straight lines
        self._freed = False

    @property
    def now(self) -> float:
        """The simulated time; within a straight line, that at which its steps so far end."""
        return self._clock.now()

    @property
    def work(self) -> int:
        """The tasks that this group has been through, an open straight line aside."""
        return self._clock.work

    def array(self, values: ArrayLike) -> Shared:
        """A shared array that starts as a copy of `values`. Loading input takes no time."""
        cells = np.array(values, order="C")
        if cells.dtype.kind not in "biufc":
            raise InputError(f"a shared array holds numbers, not values of type {cells.dtype}")
        return whole(cells, self._home)

    def zeros(self, shape: int | tuple[int, ...], dtype: DTypeLike = float) -> Shared:
        """A shared array of zeros."""
        return whole(allocate(as_shape(shape), dtype), self._home)

    @must_be_awaited
    async def step(
        self,
        name: str,
        function: Callable[..., Any],
        *operands: Any,
        out: Shared | tuple[Shared, ...] | None = None,
        where: Shared | np.ndarray[Any, Any] | None = None,
    ) -> Shared:
        """Apply an elementwise `function`, with one task for each element of the broadcast shape.

        All reads come before the writes. A task for which `where` is false takes its time and
        writes nothing. The result is a new array, or `out` (the first, if there are several).
        """
        met, plain = self._met, None
        if met is not None and where is None:
            plain = direct.signature(name, function, operands, out)
        if met and (known := met.get(plain)):
            try:
                cells = direct.compute(function, operands, out, known[0])  # type: ignore[arg-type]
            except Exception as error:
                self._name_the_step(error, name)
                raise
            self._clock.pending.append(known[1])
            result: Any = out if cells is None else Shared(cells, cells, self._home)
        else:
            step = Step(name, function, operands, out, where)
            result = self._perform(step)
            if met is not None and plain is not None and direct.is_direct(step):
                met[plain] = step.shape, self._clock.pending[-1]
        if not self._depth:
            await self._clock.settle(name)
        return result  # type: ignore[no-any-return]

    def straight_line(self, name: str) -> "StraightLine":
        """An `async with` block of steps that meets the rest of the run only at its end.

        It costs the same simulated time as its steps, and far less of the host's.
        """
        return StraightLine(self, name)

    def offer(self) -> Offer:
        """Set work aside. This takes no time: whoever takes the work pays."""
        if self._depth:
            raise InputError("offer() belongs after a straight line, not within one")
        clock, script = self._clock, self._simulation.script
        clock.catch_up()
        mark = None if script is None else script.mark(*self._home)
        return Offer(clock.time, self._home, self.number, clock.cause, mark)

    async def take(self, offer: Offer, values: ArrayLike, *, steal: bool = False) -> Shared:
        """Take up offered work, whose data are `values`, and give them as an array of this group.

        From another group that costs a turn at the dispatcher, or for a thief one request
        message, and then a step that moves the cells. One's own offer is free.
        """
        clock, array = self._clock, self.array(values)
        clock.catch_up()
        clock.waited_since(offer.time, offer._cause, held_by=clock.cause)
        if offer._home == self._home:
            return array
        if steal:
            self._ask_for_work(offer._home)
        else:
            self._wait_for_dispatcher()
        theirs = whole(array._cells, offer._home)
        moved = self._perform(Step("hand over", _same, (theirs,), None, None), offer._mark)
        if (timeline := self._simulation.timeline) is not None:
            timeline.arrow(offer._track, offer.time, self.number, clock.time, "hand over")
        await clock.settle("hand over")
        return moved

    def delay_to(self, other: "Group") -> float:
        """How long a message of one word takes from this group to another."""
        return 0.0 if other._home == self._home else self._word_to(other._home)[0]

    def free(self) -> None:
        """Give the processors back to the pool, once the steps that were begun have ended."""
        if self._depth:
            raise InputError("free() belongs after a straight line, not within one")
        if not self._freed:
            self._freed, self._met = True, None
            self._pool._release(self)

    def __enter__(self) -> "Group":
        return self

    def __exit__(self, *_: object) -> None:
        self.free()

    def __repr__(self) -> str:
        return f"Group(number={self.number}, size={self.size})"

    def _perform(self, step: Step, after: Any = None) -> Shared:
        if self._freed:
            raise InputError(f"step {step.name!r}: group {self.number} has been freed")
        if not step.tasks:
            return step.outputs[0] if step.outputs else self.array(step.empty_result())
        try:
            self._engine.check(step)
            cells, charge = self._engine.execute(step, self._home, after)
        except Exception as error:
            self._name_the_step(error, step.name)
            raise
        self._clock.pending.append(charge)
        return step.outputs[0] if cells is None else Shared(cells, cells, self._home)

    def _name_the_step(self, error: Exception, name: str) -> None:
        if not isinstance(error, PramError):
            error.add_note(f"in step {name!r} of group {self.number}")

    def _word_to(self, other: Home) -> tuple[float, float]:
        simulation = self._simulation
        hops = simulation.pricing.hops(self._home.first, other.first, simulation.processors)
        return simulation.pricing.message(WORD, hops)

    def _ask_for_work(self, victim: Home) -> None:
        simulation = self._simulation
        request = self._pool._ledger.charge("ask for work", self.size, 0, 0, self._word_to(victim))
        self._clock.pending.append(request)
        if simulation.script is not None:
            source, target, words = np.array([[self._home.first], [victim.first], [1]])
            word = Traffic(source, target, words, simulation.processors)
            simulation.script.step(*self._home, 0, simulation.task_time, word)

    def _wait_for_dispatcher(self) -> None:
        clock, pool, script = self._clock, self._pool, self._simulation.script
        asked, cause = clock.time, clock.cause
        free_at, held_by = pool._dispatcher
        if free_at <= clock.ticks:
            free_at, held_by = clock.ticks, cause
        clock.idle_until(free_at + to_ticks(self._simulation.allocation_cost))
        clock.waited_since(asked, cause, held_by)
        pool._dispatcher = (clock.ticks, clock.cause)
        if script is not None and clock.time > asked:
            script.wait(*self._home, clock.time - asked)


class StraightLine:
    """Steps within it are executed at once, and their time passes when it ends."""

    __slots__ = ("_group", "_name", "_start")

    def __init__(self, group: Group, name: str) -> None:
        self._group, self._name = group, name

    async def __aenter__(self) -> None:
        self._start = self._group._simulation.kernel.now
        self._group._depth += 1

    async def __aexit__(self, kind: type[BaseException] | None, *_: object) -> None:
        group = self._group
        group._depth -= 1
        if group._depth:
            return
        done = group._clock.settle(self._name)
        if kind is None:
            if group._simulation.kernel.now != self._start:
                raise InputError(f"straight line {self._name!r} waited for more than its steps")
            await done


def as_shape(shape: int | tuple[int, ...]) -> tuple[int, ...]:
    return shape if isinstance(shape, tuple) else (whole_number("an array's length", shape),)


def _same(value: Any) -> Any:
    return value
