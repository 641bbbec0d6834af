"""Catching a step whose function is not elementwise, which would get other tasks' data for free.

The function is tried on many tasks together and on each alone: on the step's own data, and on
made-up values of the same types, since data that start flat would hide a stencil or a mean.
"""

import functools
import math
from collections.abc import Hashable, Iterator
from typing import Any

import numpy as np

from pram_sim.steps.block import Array, Block, Shape
from pram_sim.steps.captured import Captured, OpaqueError, identity_of, snapshot
from pram_sim.steps.faults import NeedsValuesError, StepError
from pram_sim.steps.keys import Memo
from pram_sim.steps.step import Step
from pram_sim.steps.view import View, read

_ROOM = 2_000  # functions; a program may make a new callable object for each step

# Made-up values, as whole numbers and as fractions. Their count is a prime, which few shifts hide.
_GENTLE = (1, 3, 2, 2, 1, 3, 3, 1, 2, 3, 2, 1, 1), (0.3, 0.9, 0.1, 0.7, 0.5, 0.8, 0.2)
_FLAGS = (0, 1, 1, 0, 1, 0, 0, 0, 1, 1, 1, 0, 1), (0.0, 1.0, 1.0, 0.0, 1.0)
_WIDE = (
    (5, -3, 100, 0, -70_000, 17, 1, 1_000_003, -1, 42, 9, -120, 2_500),
    (2.5, -0.75, 1e3, 0.0, -4e6, 17.25, 1e-3, 3e9, -1.0, 0.5, 99.0, -230.0, 7.0),
)
_COUNT = 13

# Kept from run to run: the key has all that decides such a trial, and a study has many short runs.
_passed_on_made_up: Memo[bool] = Memo(_ROOM)


class Trial:
    """A function that has passed. It is tried again when it has no uses `left`."""

    __slots__ = ("left", "types", "uses")

    def __init__(self) -> None:
        self.left: float = 0
        self.uses = 0
        self.types: list[np.dtype[Any]] | None = None


class Trials:
    """The functions that a run has tried, each for the kinds of operand that it had."""

    def __init__(self) -> None:
        self._passed: Memo[Trial] = Memo(_ROOM)

    def check(self, step: Step, blank: bool = False) -> Trial:
        """Refuse a function that is not elementwise. Nothing is written."""
        function = step.function
        key = identity_of(function), blank, _form_of(step)
        trial = self._passed.get(key) or Trial()
        if trial.left <= 0:
            if type(function) is np.ufunc and function.signature is None:
                may_change = False
            else:
                may_change = _try(step, blank)
            # What it captures, or a number that it is given, can switch other behaviour on.
            trial.left = max(1, trial.uses) if may_change else math.inf
            trial.uses += max(1, trial.uses)
            self._passed.put(key, trial)
        trial.left -= 1
        return trial


def result_types(step: Step, trial: Trial) -> list[np.dtype[Any]]:
    """The types that a step on blank arrays would write."""
    if trial.types is not None and trial.left == math.inf:
        return trial.types
    for inputs, _ in _made_up(step, may_loop=True):
        with np.errstate(all="ignore"):
            results = _attempt(step, inputs)
        if results:
            trial.types = [values.dtype for values in results]
            return trial.types
    raise NeedsValuesError


def _form_of(step: Step) -> Hashable:
    return step.where is None, min(step.tasks, 3), len(step.outputs), *map(_kind_of, step.operands)


def _kind_of(operand: Any) -> Hashable:
    if isinstance(operand, View | np.ndarray):
        return operand.dtype, len(operand.shape), operand.size == 1
    return type(operand).__name__


def _try(step: Step, blank: bool) -> bool:
    """Try the function, and tell whether it depends on anything but its array operands."""
    captured = Captured(step.function)
    constants = [each for each in step.operands if not isinstance(each, View | np.ndarray)]
    before = captured.states_of_generators()
    key = blank, _key_of_made_up(step, captured, constants)
    is_new = not _passed_on_made_up.get(key)
    try:
        tried = _try_on_data(step, blank) if is_new or not blank else True
        if is_new:
            with np.errstate(all="ignore"):
                for inputs, shape in _made_up(step, captured.may_loop):
                    _try_on_made_up(step, inputs, shape)
            _passed_on_made_up.put(key, True)
    finally:
        if captured.states_of_generators() != before:
            raise _refusal("draws random numbers: get them from group.random") from None
    return bool(constants or captured.data()) or not tried


def _key_of_made_up(step: Step, captured: Captured, constants: list[Any]) -> Hashable:
    try:
        return captured.key(), _form_of(step), snapshot(constants)
    except OpaqueError:
        return object()  # equal to no other key


def _try_on_data(step: Step, blank: bool) -> bool:
    if blank:
        inputs, shape = next(_made_up(step, may_loop=True))
        block = Block(shape)
    else:
        block = next(step.blocks())
        inputs = [read(operand, block) for operand in step.operands]
    tasks = len(block.tasks())
    if not tasks:
        return False
    inputs = list(map(_read_only, inputs))
    with np.errstate(all="ignore"):  # the step itself will warn
        together = [block.each(np.asarray(values)) for values in _call(step, inputs, block)]
        rows = [block.each(each) if isinstance(each, np.ndarray) else each for each in inputs]
        for task in {0, tasks // 2, tasks - 1}:
            own = [each[task] if isinstance(each, np.ndarray) else each for each in rows]
            try:
                returned = step.function(*own)
            except Exception as error:
                raise _refusal(f"fails on one task alone: {error}") from error
            for values, alone in zip(together, step.results(returned), strict=True):
                _compare(values[task], alone)
    return True


def _try_on_made_up(step: Step, inputs: list[Any], shape: Shape) -> None:
    """A function may well refuse such values, as a table refuses an index. That shows nothing."""
    together = _attempt(step, inputs)
    if not together:
        return
    for values in together:
        _check_shape(values.shape, shape)
    rows = [Block(shape).each(values) for values in together]
    spread = [isinstance(each, np.ndarray) and each.size > 1 for each in inputs]
    flat = [each.reshape(-1) if many else each for each, many in zip(inputs, spread, strict=True)]
    for task in range(math.prod(shape)):
        # As arrays of one, since numpy rounds some powers of single numbers differently.
        own = [e[task : task + 1] if many else e for e, many in zip(flat, spread, strict=True)]
        for values, alone in zip(rows, _attempt(step, own), strict=False):
            if alone.size != 1 or values.item(task) != alone.item():
                _compare(values[task], alone.reshape(-1)[0] if alone.size == 1 else alone)


def _made_up(step: Step, may_loop: bool) -> Iterator[tuple[list[Any], Shape]]:
    """Inputs for a few tasks, and their shape. An operand that all tasks share stays single."""
    arrays = [each for each in step.operands if isinstance(each, View | np.ndarray)]
    axes = max((len(each.shape) for each in arrays), default=0)
    many = step.tasks > 1 and (step.where is not None or any(each.size > 1 for each in arrays))
    # A loop might never end on zero, or on what is negative or large.
    rounds: list[tuple[Any, Shape]] = [(_GENTLE, (_COUNT,))]
    rounds += [] if may_loop else [(_FLAGS, (_COUNT,)), (_WIDE, (_COUNT,))]
    rounds += [(_GENTLE, (3, 3))] if axes > 1 else []
    for pool, form in rounds:
        shape = (1,) * (axes - len(form)) + (form if many else (1,) * min(axes, len(form)))
        inputs = [_stand_in(each, pool, place, shape) for place, each in enumerate(step.operands)]
        yield inputs, shape


def _stand_in(operand: Any, pool: Any, place: int, shape: Shape) -> Any:
    if not isinstance(operand, View | np.ndarray):
        return operand
    shape = operand.shape if operand.size == 1 else shape
    if operand.dtype.kind in "biufc":
        return _values(pool, place, operand.dtype, shape)
    return np.resize(read(operand), shape)


@functools.lru_cache(maxsize=1024)
def _values(pool: Any, place: int, dtype: np.dtype[Any], shape: Shape) -> Array:
    """Each operand goes through the pool with a stride of its own."""
    choices = np.array(pool[dtype.kind in "fc"])
    values = choices[(place + np.arange(math.prod(shape)) * (1 + place % 4)) % len(choices)]
    with np.errstate(all="ignore"):
        typed = (values % 2 if dtype.kind == "b" else values).astype(dtype).reshape(shape)
    typed.flags.writeable = False
    return typed


def _attempt(step: Step, inputs: list[Any]) -> list[Array]:
    try:
        return [np.array(values) for values in step.results(step.function(*inputs))]
    except Exception:
        return []


def _call(step: Step, inputs: list[Any], block: Block) -> tuple[Any, ...]:
    try:
        results = step.results(step.function(*inputs))
    except ValueError as error:
        # numpy has no classes of its own for these two mistakes.
        if "truth value" in str(error):
            raise _refusal("branches on a value: use np.where in place of if") from error
        if "read-only" in str(error):
            raise _refusal("changes its argument: return a new value") from error
        raise
    for values in results:
        _check_shape(np.shape(values), block.shape if block.mask is None else block.tasks().shape)
    return results


def _check_shape(shape: Shape, wanted: Shape) -> None:
    sizes = zip(reversed(shape), reversed(wanted), strict=False)
    if len(shape) > len(wanted) or any(size not in (1, full) for size, full in sizes):
        raise _refusal(f"returns shape {shape} for tasks of shape {wanted}")


def _read_only(value: Any) -> Any:
    if not isinstance(value, np.ndarray):
        return value
    view: Array = value.view()
    view.flags.writeable = False
    return view


def _compare(together: Any, alone: Any) -> None:
    if not np.ndim(alone):
        if together == alone or (together != together and alone != alone):
            return
        # numpy may round a function such as exp differently for arrays and for single numbers.
        inexact = np.asarray(together).dtype.kind in "fc"
        if inexact and np.isclose(together, alone, rtol=1e-5, atol=0):
            return
    raise _refusal(f"gives a task {together} among others and {alone} alone")


def _refusal(fault: str) -> StepError:
    return StepError(f"its function must be elementwise, but it {fault}")
