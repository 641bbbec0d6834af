"""Saying who waits for what when nothing can happen any more."""

import asyncio
from collections.abc import Iterable, Mapping
from typing import Any

from pram_sim.errors import DeadlockError
from pram_sim.kernel.callers import users_line

_SHOWN = 12


def deadlock_among(
    tasks: Iterable[asyncio.Task[Any]], reasons: Mapping[asyncio.Task[Any], str], now: float
) -> DeadlockError:
    """The error for these tasks, each with its reason if known and the user's own line."""
    lines = []
    for task in tasks:
        reason, place = reasons.get(task), users_line(task)
        if reason or place:
            lines.append(" ".join(filter(None, [task.get_name(), "waits", reason, place])))
    return deadlock(lines, now)


def deadlock(lines: list[str], now: float) -> DeadlockError:
    """The error for a line about each waiter, of which the first few are shown."""
    if len(lines) > _SHOWN:
        lines = [*lines[:_SHOWN], f"and {len(lines) - _SHOWN} more"]
    return DeadlockError("\n  ".join([f"deadlock at simulated time {now:.15g}:", *lines]))
