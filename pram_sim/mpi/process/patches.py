"""Changing the interpreter for the length of a run."""

from contextlib import ExitStack
from functools import cache
from pathlib import Path
from types import FrameType

from pram_sim.origins import is_library_file


def patch(undo: ExitStack, owner: object, name: str, value: object) -> None:
    """Set an attribute until `undo` closes."""
    undo.callback(setattr, owner, name, getattr(owner, name))
    setattr(owner, name, value)


@cache
def is_users_file(file: str) -> bool:
    return not is_library_file(Path(file))


def is_users_frame(frame: FrameType) -> bool:
    """Code that has no file, as in a notebook, is the user's too."""
    names = frame.f_globals
    file = names.get("__file__")
    return not file or names.get("__name__") == "__main__" or is_users_file(file)
