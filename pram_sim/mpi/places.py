"""Where in the user's code a rank is."""

import linecache
import traceback
from pathlib import Path
from types import FrameType, TracebackType
from typing import NamedTuple

from pram_sim.kernel.callers import is_users
from pram_sim.mpi.process.patches import is_users_frame


class Place(NamedTuple):
    file: str = ""
    line: int = 0

    def __str__(self) -> str:
        if not self.file:
            return "at an unknown line"
        code = linecache.getline(self.file, self.line).strip()
        return f"at {Path(self.file).name}:{self.line}" + (f": {code}" if code else "")


def place_of(where: FrameType | TracebackType | None) -> Place:
    """The innermost line of the user's own, or failing that of a library."""
    if isinstance(where, FrameType):
        lines = traceback.walk_stack(where)
    else:
        lines = reversed(list(traceback.walk_tb(where)))
    in_library = None
    for frame, line in lines:
        if is_users(frame):
            if is_users_frame(frame):
                return Place(frame.f_code.co_filename, line)
            in_library = in_library or Place(frame.f_code.co_filename, line)
    return in_library or Place()
