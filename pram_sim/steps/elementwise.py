"""Catching a step whose function is not elementwise, which would get other tasks' data for free."""

from collections.abc import Hashable
from types import FunctionType
from typing import Any

import numpy as np

from pram_sim.errors import InputError
from pram_sim.steps.block import Array, Block
from pram_sim.steps.shared import read
from pram_sim.steps.step import Step


def identity_of(function: Any) -> Hashable:
    """What tells functions apart. A lambda is made anew at each call, but its code is not."""
    if type(function) is FunctionType:
        return id(function.__code__)
    return str(getattr(function, "__name__", type(function)))


def check_elementwise(step: Step) -> None:
    """Try the function on many tasks together, and on a few of them alone. Nothing is written."""
    block = next(step.blocks())
    tasks = len(block.tasks())
    if not tasks:
        return
    inputs = [_read_only(read(operand, block)) for operand in step.operands]
    together = [block.each(np.asarray(values)) for values in _try(step, inputs, block)]
    rows = [block.each(each) if isinstance(each, np.ndarray) else each for each in inputs]
    for task in {0, tasks // 2, tasks - 1}:
        own = [each[task] if isinstance(each, np.ndarray) else each for each in rows]
        try:
            returned = step.function(*own)
        except Exception as error:
            raise _refusal(step, f"fails on one task alone: {error}") from error
        for values, alone in zip(together, step.results(returned), strict=True):
            if np.ndim(alone) or not _agree(values[task], alone):
                raise _refusal(step, f"gives a task {values[task]} among others and {alone} alone")


def _try(step: Step, inputs: list[Any], block: Block) -> tuple[Any, ...]:
    try:
        results = step.results(step.function(*inputs))
    except ValueError as error:
        # numpy has no classes of its own for these two mistakes.
        if "truth value" in str(error):
            raise _refusal(step, "branches on a value: use np.where in place of if") from error
        if "read-only" in str(error):
            raise _refusal(step, "changes its argument: return a new value") from error
        raise
    wanted = block.shape if block.mask is None else block.tasks().shape
    for shape in map(np.shape, results):
        sizes = zip(reversed(shape), reversed(wanted), strict=False)
        if len(shape) > len(wanted) or any(size not in (1, full) for size, full in sizes):
            raise _refusal(step, f"returns shape {shape} for tasks of shape {wanted}")
    return results


def _read_only(value: Any) -> Any:
    if not isinstance(value, np.ndarray):
        return value
    view: Array = value.view()
    view.flags.writeable = False
    return view


def _agree(one: Any, other: Any) -> bool:
    # numpy may round a function such as exp differently for arrays and for single numbers.
    return bool(one == other or np.isclose(one, other, rtol=1e-5, atol=0, equal_nan=True))


def _refusal(step: Step, fault: str) -> InputError:
    return InputError(f"step {step.name!r}: its function must be elementwise, but it {fault}")
