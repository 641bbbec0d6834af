"""The short way through a small step whose shapes and types have been met before.

Where nothing is paid for exchange and reads may meet, such a step needs no checking and no
pricing: only its values. A search takes millions of them, so this is written for speed.
"""

from typing import Any

import numpy as np

from pram_sim.steps.block import BLOCK_TASKS
from pram_sim.steps.captured import identity_of
from pram_sim.steps.shared import Shared, view_of
from pram_sim.steps.step import Step
from pram_sim.steps.view import View


def signature(
    name: str, function: Any, operands: tuple[Any, ...], out: Any
) -> tuple[Any, ...] | None:
    """What decides a plain step's checks, tasks and conflicts. None if the step is not plain."""
    parts = [name, function if type(function) is np.ufunc else identity_of(function)]
    for operand in operands:
        kind = type(operand)
        if kind is Shared:
            view = view_of(operand)
            if view.layout:
                return None
            parts += view.shape, view.cells.dtype
        elif kind is np.ndarray:
            parts += operand.shape, operand.dtype
        elif kind is float or kind is int:
            parts.append(kind.__name__)  # a type would equal a dtype
        else:
            return None
    if out is not None:
        if (
            type(out) is not Shared
            or type(view := view_of(out)) is not View
            or view.blank
            or view.layout
        ):
            return None
        parts.append((view.shape, view.cells.strides))
    return tuple(parts)


def is_plain(step: Step) -> bool:
    """Whether later steps of this one's signature can go the short way."""
    return 0 < step.tasks <= BLOCK_TASKS and all(
        out.shape == step.shape and 0 not in out.cells.strides for out in step.outputs
    )
