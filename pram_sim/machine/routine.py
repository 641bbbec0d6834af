"""Routines: runs of steps that the auto engine measures once for a shape, and then skips.

The first call for a shape is rehearsed on blank arrays, which charges each step from its views
and finds out whether anything depends on values. If something does, the routine is always
executed. If not, a small input is executed this once and the shortcut is checked against it.
"""

import functools
from collections.abc import Callable, Coroutine
from typing import Any, Concatenate, ParamSpec, TypeVar

import numpy as np
from numpy.typing import ArrayLike, DTypeLike

from pram_sim.errors import InputError
from pram_sim.machine.group import Group, as_shape
from pram_sim.record.ledger import Charge
from pram_sim.steps.shared import Home, NeedsValuesError, Shared, blank, blank_twin
from pram_sim.steps.step import Step

P = ParamSpec("P")
R = TypeVar("R", bound=Shared | tuple[Shared, ...])
Body = Callable[Concatenate[Group, Shared, P], Coroutine[Any, Any, R]]

CHECKED_CELLS = 256


def routine(shortcut: Callable[..., Any]) -> Callable[[Body[P, R]], Body[P, R]]:
    """Declare that `shortcut(values, ...)` gives with numpy what a function gives in steps.

    The function takes a group, one shared array that it only reads, and hashable settings. It
    returns new arrays. The shortcut supplies values only: the cost is always that of the steps.
    """

    def decorate(body: Body[P, R]) -> Body[P, R]:
        name = body.__name__.strip("_").replace("_", " ")

        @functools.wraps(body)
        async def call(group: Group, values: Shared, /, *args: P.args, **named: P.kwargs) -> R:
            measured, home, key = group._engine.routines, group._home, None
            if measured is not None and type(values) is Shared and not values._blank:
                layout = group._engine.layout(values, home)
                key = (body, home.size, layout, args, *named.items())
                if group._depth and (charge := measured.get(key)):
                    group._clock.pending.append(charge)
                    return _as_shared(shortcut(values._cells, *args, **named), values, home)  # type: ignore[no-any-return]
            async with group.straight_line(name):
                if measured is None or key is None or group._freed or not values.size:
                    return await body(group, values, *args, **named)
                first = key not in measured
                if first:
                    measured[key] = await _rehearse(group, values, body, args, named)
                if (charge := measured[key]) is None:
                    return await body(group, values, *args, **named)
                result: R = _as_shared(shortcut(values._cells, *args, **named), values, home)
                if first and values.size <= CHECKED_CELLS:
                    _compare(name, result, await body(group, values, *args, **named))
                else:
                    group._clock.pending.append(charge)
                return result

        return call

    return decorate


class _Rehearsal(Group):
    """A stand-in for a group, whose steps are checked and charged but compute nothing."""

    def __init__(self, group: Group, given: Shared) -> None:
        super().__init__(group._pool, group._home, group.number)
        self._depth, self._met, self._given = 1, None, given

    def array(self, values: ArrayLike) -> Shared:
        return blank(np.shape(values), self._home, np.asarray(values).dtype)

    def zeros(self, shape: int | tuple[int, ...], dtype: DTypeLike = float) -> Shared:
        return blank(as_shape(shape), self._home, dtype)

    def _perform(self, step: Step, after: object = None) -> Shared:
        views_its_own = all(access.view._blank for access in step.accesses())
        if not views_its_own or any(view._base is self._given._base for view in step.outputs):
            raise NeedsValuesError
        if step.tasks:
            self._clock.pending.append(self._engine.rehearse(step, self._home))
        return step.outputs[0] if step.outputs else self.zeros(step.shape)

    def made(self, array: Shared) -> bool:
        """Whether this is the whole of a new array, as the arrays of a shortcut are."""
        return array._cells is array._base and array._base is not self._given._base


async def _rehearse(
    group: Group, values: Shared, body: Any, args: tuple[Any, ...], named: dict[str, Any]
) -> Charge | None:
    given = blank_twin(values)
    rehearsal = _Rehearsal(group, given)
    try:
        result = await body(rehearsal, given, *args, **named)
    except NeedsValuesError:
        return None
    if not all(map(rehearsal.made, _arrays_of(result))):
        return None
    return group._pool._ledger.bundle(rehearsal._clock.pending)


def _as_shared(cells: Any, given: Shared, home: Home) -> Any:
    """What a shortcut returned, as new shared arrays."""
    if type(cells) is tuple:
        return tuple([_as_shared(each, given, home) for each in cells])
    own = type(cells) is np.ndarray and cells.base is None and cells is not given._cells
    if not (own and cells.flags.c_contiguous):
        cells = np.array(cells, order="C")
    return Shared(cells, cells, home)


def _arrays_of(result: Shared | tuple[Shared, ...]) -> tuple[Shared, ...]:
    return result if isinstance(result, tuple) else (result,)


def _compare(name: str, claimed: Any, executed: Any) -> None:
    claimed, executed = _arrays_of(claimed), _arrays_of(executed)
    if len(claimed) != len(executed) or not all(
        one.dtype == other.dtype and np.array_equal(one._cells, other._cells, equal_nan=True)
        for one, other in zip(claimed, executed, strict=True)
    ):
        raise InputError(
            f"the shortcut of routine {name!r} gives {[each.values for each in claimed]}, "
            f"but its steps give {[each.values for each in executed]}"
        )
