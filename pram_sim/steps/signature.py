"""Telling that a small step is one that has been met before, but for its values.

Such a step needs no checking again. A search takes millions of them, so this is written for speed.
"""

from math import prod
from typing import Any

from numpy import ndarray, ufunc

from pram_sim.steps.block import BLOCK_TASKS
from pram_sim.steps.captured import identity_of
from pram_sim.steps.shared import Shared, view_of
from pram_sim.steps.view import Home, Indexed, View


def signature(
    name: str, function: Any, operands: tuple[Any, ...], out: Any, inputs: list[Any]
) -> tuple[Any, ...] | None:
    """What decides the checks and the tasks of a step. None if it must go the long way.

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
        for output in out if type(out) is tuple else (out,):
            if type(output) is not Shared:
                return None
            view = view_of(output)
            if view.blank or view.layout or type(view) not in (View, Indexed):
                return None
            parts += view.shape, view.cells.strides
    return tuple(parts)


def geometry(handles: tuple[Any, ...], home: Home, views: list[View]) -> tuple[Any, ...] | None:
    """Which cells these operands, outputs and mask show, the values of their indices aside.

    None unless all lie on the group. Their views, and their indices', are put into `views`.
    """
    parts: list[Any] = []
    for handle in handles:
        if type(handle) is not Shared:
            parts.append(handle.shape if type(handle) is ndarray else None)
            continue
        view = view_of(handle)
        views.append(view)
        parts.append(view.shape)
        for index in view.indices if type(view) is Indexed else ():
            if type(index) is View:
                views.append(index)
            elif type(index) is not ndarray:
                return None
            parts.append(type(index) is View)
    arrays = [id(view.base) for view in views]
    lone = len(views) == len(set(arrays))
    for view in views:
        if view.home != home or view.blank or view.layout:
            return None
        if lone and not view.cells.shape:  # of a single cell, only its owner counts
            parts.append((view.offset() // home.share(view.base.size),))
        else:
            parts.append(view.form())
    return (*parts,) if lone else (*parts, *map(arrays.index, arrays))
