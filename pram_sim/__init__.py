"""A simulator of a parallel machine that measures what exchange costs an algorithm."""

from pram_sim.errors import (
    DeadlockError,
    InputError,
    Interrupted,
    LimitError,
    MemoryRuleError,
    PramError,
)

__all__ = [
    "DeadlockError",
    "InputError",
    "Interrupted",
    "LimitError",
    "MemoryRuleError",
    "PramError",
]
