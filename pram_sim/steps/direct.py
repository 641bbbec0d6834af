"""The short way through a small step whose shapes have been met before.

Where nothing is paid for exchange and reads may meet, such a step needs no checking and no
pricing: only its values. A search takes millions of them, so this is written for speed.
"""

from collections.abc import Callable
from typing import Any

import numpy as np

from pram_sim.steps.block import BLOCK_TASKS, Array, Shape
from pram_sim.steps.elementwise import identity_of
from pram_sim.steps.shared import Indexed, Shared, storable
from pram_sim.steps.step import Step


def signature(
    name: str, function: Any, operands: tuple[Any, ...], out: Any
) -> tuple[Any, ...] | None:
    """What decides a plain step's checks, tasks and conflicts. None if the step is not plain."""
    parts: list[Any] = [name, identity_of(function)]
    for operand in operands:
        kind = type(operand)
        if kind is Shared or kind is Indexed or kind is np.ndarray:
            parts.append(operand.shape)
        elif kind is not float and kind is not int:
            return None
    if out is not None:
        if type(out) is not Shared or out._blank:
            return None
        parts.append((out.shape, out._cells.strides))
    return tuple(parts)


def is_direct(step: Step) -> bool:
    """Whether later steps of this one's signature can go the short way."""
    return 0 < step.tasks <= BLOCK_TASKS and all(
        out.shape == step.shape and 0 not in out._cells.strides for out in step.outputs
    )


def compute(
    function: Callable[..., Any], operands: tuple[Any, ...], out: Shared | None, shape: Shape
) -> Array | None:
    """The cells of the step's new array, or None once `out` is written."""
    inputs = []
    for operand in operands:
        inputs.append(operand._all() if isinstance(operand, Shared) else operand)
    values = function(*inputs)
    if type(values) is tuple:
        (values,) = values
    if out is not None:
        out._cells[...] = storable(values, out._cells.dtype)
        return None
    return as_new_array(values, inputs, shape)


def as_new_array(values: Any, inputs: list[Any], shape: Shape) -> Array:
    """What a function returned, as cells that no other array has. Copied only if need be."""
    if type(values) is np.ndarray and values.base is None and values.shape == shape:
        for each in inputs:
            if each is values:
                break
        else:
            if values.flags.c_contiguous:
                return values
    cells = np.array(values, order="C")
    return cells if cells.shape == shape else np.broadcast_to(cells, shape).copy()
