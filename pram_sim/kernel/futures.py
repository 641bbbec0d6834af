"""Futures and tasks that hash by their number in the run, not by their address.

asyncio keeps them in sets, whose order would otherwise differ between equal runs.
"""

import asyncio
import inspect
from collections.abc import Callable
from types import CodeType
from typing import Any, TypeVar

from pram_sim.kernel.callers import called_by

Function = TypeVar("Function", bound=Callable[..., Any])

_LOOKS: set[CodeType] = set()


def tried_when_overdue(function: Function) -> Function:
    """Let `wait_for(function(), 0)` try it, where asyncio would cancel it before it began."""
    _LOOKS.add(function.__code__)
    return function


class Future(asyncio.Future[Any]):
    __slots__ = ("number",)
    number: int

    def __hash__(self) -> int:
        return self.number


class Task(asyncio.Task[Any]):
    __slots__ = ("failed_at", "number")
    number: int
    failed_at: float

    def __hash__(self) -> int:
        return self.number

    def cancel(self, msg: Any = None) -> bool:
        if self.done():
            return False  # asyncio would also count its exception as retrieved
        coroutine: Any = self.get_coro()
        if (
            getattr(coroutine, "cr_code", None) in _LOOKS
            and inspect.getcoroutinestate(coroutine) == inspect.CORO_CREATED
            and called_by(asyncio.wait_for)
        ):
            self.get_loop().call_last(self.cancel)  # type: ignore[attr-defined]
            return True
        return super().cancel(msg)

    def has_unseen_exception(self) -> bool:
        return self._log_traceback
