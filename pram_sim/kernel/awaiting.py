"""Catching a forgotten `await`, which would otherwise make an operation take no time."""

import asyncio
import functools
import inspect
import sys
from collections.abc import Callable, Coroutine
from pathlib import Path
from types import CodeType, FrameType
from typing import Any, TypeVar

from pram_sim.errors import InputError

Method = TypeVar("Method", bound=Callable[..., Coroutine[Any, Any, Any]])
Call = tuple[Any, CodeType, int]  # a coroutine, and the code and instruction that made it

_BATCH = 256
_running_loop, _frame = asyncio._get_running_loop, sys._getframe


class Unawaited:
    """The operations of one run that were called, and may not have begun."""

    def __init__(self) -> None:
        self.calls: list[Call] = []
        self.room = _BATCH

    def note(self, coroutine: Any, caller: FrameType) -> None:
        calls = self.calls
        # Most have begun by the next call. To ask for the frame of one that waits would make it.
        if calls and ((last := calls[-1][0]).cr_suspended or not last.cr_frame):
            calls[-1] = coroutine, caller.f_code, caller.f_lasti
            return
        if len(calls) >= self.room:
            self.prune()
        self.calls.append((coroutine, caller.f_code, caller.f_lasti))

    def prune(self) -> None:
        self.calls = [
            call
            for call in self.calls
            if not (call[0].cr_suspended or call[0].cr_running) and call[0].cr_frame
        ]
        self.room = _BATCH + 2 * len(self.calls)

    def origin(self, task: asyncio.Task[Any] | None) -> tuple[CodeType, int] | None:
        """The code and line that called an operation which has just begun as a task of its own."""
        wanted = task and task.get_coro()
        return next(((c, _line(c, at)) for made, c, at in self.calls if made is wanted), None)

    def check(self) -> None:
        """Call it when the run is over: by then a task has begun or closed what it was given."""
        self.prune()
        for coroutine, _, _ in self.calls:
            coroutine.close()
        if self.calls:
            coroutine, code, instruction = self.calls[0]
            place = f"{Path(code.co_filename).name}:{_line(code, instruction)}"
            raise InputError(f"{place}: {coroutine.__name__}() did nothing: put await before it")


def _line(code: CodeType, instruction: int) -> int:
    return next(line or 0 for start, end, line in code.co_lines() if start <= instruction < end)


def body_of(name: str) -> Callable[[Method], Method]:
    """For the coroutine of a method that notes it by hand, as it is called for every message."""

    def rename(method: Method) -> Method:
        method.__name__ = name
        method.__qualname__ = f"{method.__qualname__.rpartition('.')[0]}.{name}"
        return method

    return rename


def must_be_awaited(method: Method) -> Method:
    """For an async function that is called within a run."""

    @functools.wraps(method)
    def call(*args: Any, **named: Any) -> Any:
        coroutine, book = method(*args, **named), getattr(_running_loop(), "unawaited", None)
        if book is not None:
            book.note(coroutine, _frame(1))
        return coroutine

    vars(call)["is_async"] = True
    return call  # type: ignore[return-value]


def is_async(function: object) -> bool:
    """Whether it is an `async def` function, perhaps within `must_be_awaited` or a partial."""
    inner = function.func if isinstance(function, functools.partial) else function
    return inspect.iscoroutinefunction(function) or getattr(inner, "is_async", None) is True
