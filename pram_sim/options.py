"""Checks on what a user passes, with messages that say how to mend it."""

import difflib
from collections.abc import Iterable, Mapping
from numbers import Integral, Real
from typing import TypeVar

from pram_sim.errors import InputError

__all__ = ["amount", "choose", "unknown", "whole_number"]

T = TypeVar("T")


def unknown(what: str, name: object, known: Iterable[str]) -> InputError:
    """The error for a name that is not among `known`, with the nearest one suggested."""
    names = list(known)
    folded = {each.lower(): each for each in names}
    nearest = difflib.get_close_matches(str(name).lower(), folded, n=1, cutoff=0.5)
    hint = f" Did you mean {folded[nearest[0]]!r}?" if nearest else ""
    return InputError(f"unknown {what} {name!r}.{hint} Choose from: {', '.join(names)}")


def choose(what: str, choice: object, named: Mapping[str, T], kind: type) -> T:
    """The object that `choice` names, or `choice` itself if it is already of the right kind."""
    if isinstance(choice, str) and choice in named:
        return named[choice]
    if isinstance(choice, kind):
        return choice  # type: ignore[return-value]
    raise unknown(what, choice, named)


def whole_number(what: str, value: object, least: int = 0) -> int:
    """`value` as an int, refused if it is not whole or is below `least`."""
    if isinstance(value, bool) or not isinstance(value, Integral) or int(value) < least:
        raise InputError(f"{what} must be a whole number, {least} or more, not {value!r}")
    return int(value)


def amount(what: str, value: object, *, least: float = 0) -> float:
    """`value` as a float, refused unless it is from `least` up to 1e100."""
    if isinstance(value, Real) and not isinstance(value, bool):
        number = value if isinstance(value, int) else float(value)  # a huge int has no float
        if least <= number < 1e100:
            return float(number)
    raise InputError(f"{what} must be a finite number, {least} or more (to 1e100), not {value!r}")
