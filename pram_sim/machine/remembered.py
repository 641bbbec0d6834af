"""Calls in steps that are executed once for given values, and priced again in later runs.

What steps compute and move does not depend on the price of exchange, and a study meets the same
calls at each of its prices. So the process keeps their outcomes and their loads.
"""

import functools
import threading
from collections.abc import Callable, Coroutine, Hashable
from typing import Any, Concatenate, NamedTuple, ParamSpec, TypeVar

from pram_sim.errors import InputError
from pram_sim.machine.contents import Contents, put_together, take_apart
from pram_sim.machine.costs import Again, Cost
from pram_sim.machine.executor import Executor
from pram_sim.machine.group import Group, executor_of
from pram_sim.steps.block import Array
from pram_sim.steps.captured import Captured, OpaqueError, snapshot

P = ParamSpec("P")
R = TypeVar("R")
Body = Callable[Concatenate[Group, P], Coroutine[Any, Any, R]]

MOST_BYTES = 1 << 27
_MOST_BYTES_GIVEN = 1 << 20
_MOST_FUNCTIONS = 100  # and classes, among the arguments


class _Outcome(NamedTuple):
    result: Contents
    changed: dict[int, Array]
    """The new values of the arrays that the call was given, by their places."""
    made: list[Array]
    steps: tuple[Again, ...]


class _Store:
    """It keeps the first calls that fill it, until a run comes that has no use for any of them."""

    def __init__(self) -> None:
        self.outcomes: dict[Hashable, _Outcome] = {}
        self._steps: set[Again] = set()
        self._bytes, self._lock = 0, threading.Lock()

    @property
    def is_full(self) -> bool:
        return self._bytes >= MOST_BYTES

    def clear(self) -> None:
        with self._lock:
            self.outcomes, self._steps, self._bytes = {}, set(), 0

    def put(self, key: Hashable, outcome: _Outcome, given: int, costs: list[Cost]) -> None:
        arrays = (*outcome.changed.values(), *outcome.made)
        with self._lock:
            self.outcomes[key] = outcome
            self._bytes += 3000 + given + sum(200 + array.nbytes for array in arrays)
            for cost in costs:
                if cost.again and cost.again not in self._steps:
                    self._steps.add(cost.again)
                    self._bytes += 8 * cost.size


STORE = _Store()


def remembered(body: Body[P, R]) -> Body[P, R]:
    """Declare that what a function does on a group depends only on the values that it is given.

    When exchange is priced, the "auto" engine executes a call once in a process, and a later run
    that meets the same values only prices its steps again.

    The function takes a group, then anything that can be pickled, with up to 1 MiB of that group's
    shared arrays within it. It may change those, and nothing else. It runs as a straight line.

    A call is executed anew if the machine differs in more than its prices, speeds and noise, or if
    a function or variable that it reaches has changed; and every time if it looks at the clock,
    draws random numbers, or has a step of more than 10,000 messages. Nothing is remembered under
    "links", on a topology of your own, or with a timeline or a GOAL export. The process keeps about
    128 MiB of calls: the first that fill it, until a run comes that has no use for them.
    """
    name = body.__name__.strip("_").replace("_", " ")

    @functools.wraps(body)
    def call(group: Group, /, *args: P.args, **named: P.kwargs) -> Coroutine[Any, Any, R]:
        if type(group) is not Group:
            raise InputError(f"{body.__name__} takes a group first, not {type(group).__name__}")
        executor = executor_of(group)
        if executor.remembers or not executor.depth:
            return _in_a_line(name, body, group, args, named)
        return body(group, *args, **named)

    return call


async def _in_a_line(name: str, body: Any, group: Group, args: Any, named: Any) -> Any:
    executor, arrays = executor_of(group), []  # type: ignore[var-annotated]
    async with group.straight_line(name):
        key = _key(executor, (body, args, named), arrays) if executor.remembers else None
        if key is None:
            return await body(group, *args, **named)
        engine = executor.engine
        if outcome := STORE.outcomes.get(key):
            engine.has_used_the_store = True
            return _again(executor, outcome, arrays)
        if STORE.is_full and not engine.has_used_the_store:
            STORE.clear()
        if STORE.is_full:
            return await body(group, *args, **named)
        outer, executor.tape = executor.tape, []
        try:
            result = await body(group, *args, **named)
        finally:
            tape, executor.tape = executor.tape, outer
            if outer is not None:
                outer += tape
        _keep(executor, key, (body, args, named), arrays, result, tape)
        return result


class _Key(NamedTuple):
    circumstances: Hashable
    call: Contents
    values: tuple[tuple[Any, Any, bytes], ...]


def _key(executor: Executor, call: Any, arrays: list[Array]) -> _Key | None:
    """All that a call's values and loads depend on. None if that cannot be told."""
    if executor.looked_at or executor.freed:
        return None
    try:
        contents = take_apart(call, arrays, executor.home)
        if sum(array.nbytes for array in arrays) > _MOST_BYTES_GIVEN:
            return None
        circumstances = _circumstances(executor, contents.code)
    except (OpaqueError, TypeError):  # the second, of a function that has no hash
        return None
    return _Key(circumstances, contents, tuple([(a.shape, a.dtype, a.tobytes()) for a in arrays]))


def _circumstances(executor: Executor, code: tuple[Any, ...]) -> Hashable:
    """The machine but for its prices, and what these functions call and read."""
    simulation, engine = executor.simulation, executor.engine
    if (reached := engine.reached.get(code)) is None:
        captured = Captured(list(code), whole_classes=True)
        reached = captured, _as_one((code, captured.code()))
        engine.reached.put(code, reached, 100)
    captured, functions = reached
    if captured.generators or len(code) >= _MOST_FUNCTIONS:
        raise OpaqueError
    pricing, home = simulation.pricing, executor.home
    return (
        *(home.size, engine.costing.place(home), pricing.cores, pricing.topology),
        *(simulation.memory, simulation.memory_was_chosen, executor.prices_control),
        simulation.seed if simulation.memory.writes == "arbitrary" else None,
        *(functions, snapshot(captured.data(), arrays=False)),
    )


@functools.lru_cache(maxsize=256)
def _as_one(functions: Hashable) -> object:
    """One object for equal keys, which is quicker to compare."""
    return object()


def _again(executor: Executor, outcome: _Outcome, arrays: list[Array]) -> Any:
    for place, values in outcome.changed.items():
        arrays[place][...] = values
    for cost in executor.engine.costing.again(outcome.steps, executor.home):
        executor.pay(cost)
    return put_together(
        outcome.result, arrays + [each.copy() for each in outcome.made], executor.home
    )


def _keep(
    executor: Executor,
    key: _Key,
    call: Any,
    arrays: list[Array],
    result: Any,
    tape: list[Cost | None],
) -> None:
    costs = [cost for cost in tape if cost is not None]
    steps = tuple([cost.again for cost in costs if cost.again is not None])
    if len(steps) < len(tape) or executor.looked_at or executor.engine.has_warned:
        return
    given = len(arrays)
    try:
        if take_apart(call, arrays, executor.home) != key.call:  # it has changed an argument
            return
        contents = take_apart(result, arrays, executor.home)
    except OpaqueError:
        return
    if all(isinstance(each, type) for each in contents.code):  # a function might hold an array
        before = (values for _, _, values in key.values)
        pairs = enumerate(zip(arrays, before, strict=False))
        changed = {place: now.copy() for place, (now, then) in pairs if now.tobytes() != then}
        outcome = _Outcome(contents, changed, [each.copy() for each in arrays[given:]], steps)
        executor.engine.has_used_the_store = True
        STORE.put(key, outcome, sum(array.nbytes for array in arrays[:given]), costs)
