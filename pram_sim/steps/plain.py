"""The short way through a small step whose shapes and types have been met before.

Where nothing is paid for exchange and reads may meet, such a step needs no checking and no
pricing: only its values. A search takes millions of them, so this is written for speed.
"""

from math import prod
from typing import Any

from numpy import ndarray, ufunc

from pram_sim.steps.block import BLOCK_TASKS
from pram_sim.steps.captured import identity_of
from pram_sim.steps.shared import Shared, view_of
from pram_sim.steps.step import Step
from pram_sim.steps.view import Indexed, View


def signature(
    name: str, function: Any, operands: tuple[Any, ...], out: Any, inputs: list[Any]
) -> tuple[Any, ...] | None:
    """What decides a plain step's checks, tasks and conflicts. None if the step is not plain.

    The operands' values are put into `inputs` on the way.
    """
    parts = [name, function if type(function) is ufunc else identity_of(function)]
    for operand in operands:
        kind = type(operand)
        if kind is Shared:
            view = view_of(operand)
            if view.layout or view.blank:
                return None
            if type(view) is View:
                operand = view.cells
            elif type(view) is Indexed and 0 < prod(view.shape) <= BLOCK_TASKS:
                try:
                    operand = view.values()
                except IndexError:  # which is no fault if the step has no tasks
                    return None
            else:
                return None
        elif kind is float or kind is int:
            parts.append(kind is int)
            inputs.append(operand)
            continue
        elif kind is not ndarray:
            return None
        parts += operand.shape, operand.dtype
        inputs.append(operand)
    if out is not None:
        if type(out) is not Shared:
            return None
        view = view_of(out)
        if type(view) is not View or view.blank or view.layout:
            return None
        parts += view.shape, view.cells.strides
    return tuple(parts)


def is_plain(step: Step) -> bool:
    """Whether later steps of this one's signature can go the short way."""
    return 0 < step.tasks <= BLOCK_TASKS and all(
        out.shape == step.shape and 0 not in out.cells.strides for out in step.outputs
    )
