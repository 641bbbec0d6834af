"""Routines: runs of steps that the auto engine measures once, and then skips.

The first call for a layout, a type and some settings is rehearsed on blank arrays, which charges
each step from its views and finds out whether anything depends on values. If something does, the
routine is always executed. If not, a small input is executed this once and the shortcut is checked
against it.
"""

import functools
from collections.abc import Callable, Coroutine, Hashable
from typing import Any, Concatenate, ParamSpec, TypeVar

import numpy as np

from pram_sim.errors import InputError
from pram_sim.machine.engines import Measured
from pram_sim.machine.executor import Executor, refuse_to_look
from pram_sim.machine.group import Group, executor_of
from pram_sim.machine.rehearsal import Rehearsal
from pram_sim.steps.captured import Captured, OpaqueError, snapshot
from pram_sim.steps.faults import NeedsValuesError
from pram_sim.steps.shared import Shared, on_look, view_of
from pram_sim.steps.view import Home, View

P = ParamSpec("P")
R = TypeVar("R", bound=Shared | tuple[Shared, ...])
Body = Callable[Concatenate[Group, Shared, P], Coroutine[Any, Any, R]]

CHECKED_CELLS = 256


def routine(shortcut: Callable[..., Any]) -> Callable[[Body[P, R]], Body[P, R]]:
    """Declare that `shortcut(values, ...)` gives with numpy what a function gives in steps.

    The function takes a group, one shared array that it only reads, and any settings. It returns
    new arrays. The shortcut supplies values only: the cost is always that of the steps.

    The "auto" engine measures the steps once for each shape, type and setting, and anew when a
    variable changes that the function, or one that it calls, reads. A change in a file, or in the
    state of a library, is not noticed. The function is executed every time if it looks at a shared
    value or the clock, draws random numbers, reads more than a few hundred Python values or 64 KiB
    of an array, or has steps whose cost or refusal depends on values.

    The shortcut is checked against the steps on the first input of each shape up to 256 cells, and
    trusted beyond that: test it against `engine="vector"`.
    """

    def decorate(body: Body[P, R]) -> Body[P, R]:
        name = body.__name__.strip("_").replace("_", " ")

        @functools.wraps(body)
        async def call(group: Group, values: Shared, /, *args: P.args, **named: P.kwargs) -> R:
            if type(group) is not Group:
                raise InputError(f"{body.__name__} takes a group first, not {type(group).__name__}")
            executor = executor_of(group)
            measured, key = executor.engine.routines, None
            if measured is not None and type(values) is Shared:
                view = view_of(values)
                key = _key(executor, body, view, args, named)
                if executor.depth and (known := measured.get(key)):
                    if known.flows or executor.looked_at or executor.tape is not None:
                        _pay(executor, known)
                    else:
                        executor.clock.pending.append(known.charge)
                    return _as_shared(shortcut(view.cells, *args, **named), executor.home, known)  # type: ignore[no-any-return]
            async with group.straight_line(name):
                # Within a routine that is being checked, another is not worth measuring.
                skipped = executor.freed or executor.checking
                if measured is None or key is None or skipped or not values.size:
                    return await body(group, values, *args, **named)
                rehearsed = None
                if key not in measured:
                    measured[key], rehearsed = await _rehearse(executor, body, view, args, named)
                    if _key(executor, body, view, args, named) != key:  # it changes what it reads
                        measured[key] = executor.engine.captured[body] = None
                if (known := measured[key]) is None:
                    return await body(group, values, *args, **named)
                result: R = _as_shared(shortcut(view.cells, *args, **named), executor.home, known)
                if rehearsed is not None and values.size <= CHECKED_CELLS:
                    executor.checking = True
                    try:
                        _compare(name, result, await body(group, values, *args, **named))
                    finally:
                        executor.checking = False
                elif rehearsed is not None and _forms(result) != _forms(rehearsed):
                    measured[key] = None
                    return await body(group, values, *args, **named)
                else:
                    _pay(executor, known)
                return result

        return call

    return decorate


def _key(
    executor: Executor, body: Any, view: View, args: tuple[Any, ...], named: dict[str, Any]
) -> Hashable:
    """All that the cost of a call depends on. None if that cannot be told."""
    engine, home = executor.engine, executor.home
    try:
        slots = engine.captured[body]
    except KeyError:
        captured = Captured(body)
        slots = engine.captured[body] = None if captured.generators else captured.slots
    if slots is None or type(view) is not View or view.blank:
        return None
    cells, costing = view.cells, engine.costing
    counted = costing.counts_traffic and (costing.counts_within(home.size) or view.home != home)
    placed = view.layout or counted
    place = engine.layout(view, home) if placed else cells.strides
    key = body, home.size, cells.dtype, view.shape, place
    if not (slots or args or named):
        return key
    for setting in (*args, *named.values()):
        if callable(setting):
            captured = Captured(setting)
            slots = [*slots, *captured.slots, lambda found=captured.generators: found]  # type: ignore[misc]
    try:
        return key, snapshot((args, named, [slot() for slot in slots]))
    except OpaqueError:
        return None


async def _rehearse(
    executor: Executor, body: Any, view: View, args: tuple[Any, ...], named: dict[str, Any]
) -> tuple[Measured | None, Any]:
    """The cost of a routine and its blank result; None if they depend on values."""
    rehearsal, token = Rehearsal(executor, view), on_look.set(refuse_to_look)
    try:
        result = await body(Group(rehearsal, None), Shared(rehearsal.given), *args, **named)
    except NeedsValuesError:
        return None, None
    finally:
        on_look.reset(token)
    if not rehearsal.made(_arrays_of(result)):
        return None, None
    layouts = [view_of(array).layout for array in _arrays_of(result)]
    costs = rehearsal.tape or () if executor.engine.costing.keeps_loads else ()
    charge = executor.engine.ledger.bundle(rehearsal.clock.pending)
    return Measured(charge, rehearsal.flows, layouts if any(layouts) else (), costs), result


def _pay(executor: Executor, known: Measured) -> None:
    if executor.looked_at:
        executor.pay_for_looks()
    executor.clock.pending.append(known.charge)
    if executor.tape is not None:
        executor.tape += known.costs
    for flows in known.flows:
        executor.moved(flows)


def _as_shared(returned: Any, home: Home, known: Measured) -> Any:
    """What a shortcut returned, as new shared arrays. It may have kept them, so they are copies."""
    if not (known.layouts or isinstance(returned, tuple)):
        cells = np.array(returned, order="C")
        return Shared(View(cells, cells, home))
    arrays, layouts = [], iter(known.layouts)
    for each in _arrays_of(returned):
        cells = np.array(each, order="C")
        arrays.append(Shared(View(cells, cells, home, False, next(layouts, None))))
    return tuple(arrays) if isinstance(returned, tuple) else arrays[0]


def _arrays_of(result: Any) -> tuple[Shared, ...]:
    return result if isinstance(result, tuple) else (result,)


def _forms(result: Any) -> list[object]:
    return [type(result), *((array.shape, array.dtype) for array in _arrays_of(result))]


def _compare(name: str, claimed: Any, executed: Any) -> None:
    ours, theirs = ([each.peek() for each in _arrays_of(result)] for result in (claimed, executed))
    if len(ours) != len(theirs) or not all(
        one.dtype == other.dtype and np.array_equal(one, other, equal_nan=True)
        for one, other in zip(ours, theirs, strict=True)
    ):
        raise InputError(
            f"the shortcut of routine {name!r} gives {ours}, but its steps give {theirs}"
        )
