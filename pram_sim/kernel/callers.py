"""Finding out who called: the user's own line, or a function of asyncio."""

import asyncio
import linecache
import sys
import warnings
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path
from types import CodeType, FrameType
from typing import Any

_MACHINERY = ("asyncio", "pram_sim", "simpy", "threading")
_TASKS = vars(asyncio.tasks)
_SHOWN: dict[Any, Any] = {}  # Python's own note of the warnings that it need not repeat


def is_machinery(module: str) -> bool:
    return module.partition(".")[0] in _MACHINERY


def is_users(frame: FrameType) -> bool:
    return not is_machinery(frame.f_globals.get("__name__", ""))


def running_frames() -> Iterator[FrameType]:
    """The user's frames that are running on this thread, the innermost first."""
    frame: FrameType | None = sys._getframe(1)
    while frame:
        if is_users(frame):
            yield frame
        frame = frame.f_back


def coroutines_of(task: asyncio.Task[Any]) -> Iterator[Any]:
    """The user's coroutines in which a task waits, the innermost last."""
    awaited: Any = task.get_coro()
    while frame := getattr(awaited, "cr_frame", None):
        if is_users(frame):
            yield awaited
        awaited = awaited.cr_await


def users_line(task: asyncio.Task[Any]) -> str:
    """Where a task waits, or nothing if that is in none of the user's code."""
    return first_line(each.cr_frame for each in reversed(list(coroutines_of(task))))


def first_line(frames: Iterable[FrameType]) -> str:
    for frame in frames:
        file, line = frame.f_code.co_filename, frame.f_lineno
        code = linecache.getline(file, line).strip()
        if not code:  # a function that was pickled, as for a sweep, keeps its file here alone
            return f"at {Path(frame.f_globals.get('__file__') or file).name}:{line}"
        return f"at {Path(file).name}:{line}: {code}"
    return ""


def warn_user(text: str, origin: tuple[CodeType, int] | None, program: object) -> None:
    """Warn at the user's line that is running, or else at `origin`, or else at the program."""
    if frame := next(running_frames(), None):
        origin = frame.f_code, frame.f_lineno
    elif origin is None and (code := getattr(program, "__code__", None)):
        origin = code, code.co_firstlineno
    file, line = (origin[0].co_filename, origin[1]) if origin else ("the program", 0)
    warnings.warn_explicit(text, UserWarning, file, line, registry=_SHOWN.setdefault(file, {}))


def called_by(function: Callable[..., Any]) -> FrameType | None:
    """The frame of this function of asyncio, if the caller was called on its behalf."""
    frame: FrameType | None = sys._getframe(2)
    while frame and frame.f_globals is _TASKS:
        if frame.f_code is function.__code__:
            return frame
        frame = frame.f_back
    return None
