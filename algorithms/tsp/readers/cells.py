"""What the text of a cell means: a number, no arc, nothing, or a word."""

import math
import re
from collections.abc import Callable, Sequence
from contextlib import suppress

import numpy as np

from algorithms.tsp.instance import Floats
from algorithms.tsp.readers.request import Request, quoted
from pram_sim import LimitError

# Gives, for a message, the place of the cell with this index.
Locate = Callable[[int], str]

INFINITIES = ("inf", "+inf", "infinity", "∞", "+∞", "oo", "m", "м")
_NO_ARC = (*INFINITIES, "-", "--", "–", "—", "−", "×", "✕", "✗", "*", "∗")
CROSSES = ("x", "X", "х", "Х", "#")  # no arc where a distance should be, but elsewhere names
_NOTHING = ("", "nan", "na", "n/a", "#n/a", "<na>", "null", "none")
_WORDS = dict.fromkeys(_NO_ARC, math.inf) | dict.fromkeys(_NOTHING, math.nan)
_SPELLINGS = _WORDS | {word.upper(): value for word, value in _WORDS.items()}
_SPELLINGS |= dict.fromkeys(CROSSES, math.inf)

_GROUP_MARKS = " \u00a0\u202f\u2009'’"
_NUMERAL = re.compile(
    rf"[-+−]?(?:\d+(?:[.,{_GROUP_MARKS}]\d{{3}}(?!\d))*(?:[.,]\d*)?|[.,]\d+)(?:[eE][-+−]?\d+)?"
)
_GROUPED = re.compile(rf"[-+]?[1-9]\d{{0,2}}([,{_GROUP_MARKS}])\d{{3}}(?:\1\d{{3}})*(?:\.\d*)?")
CLOCK = re.compile(r"(?:(\d{1,6}) days?,? )?(\d{1,9}):([0-5]\d)(?::([0-5]\d(?:\.\d{1,9})?))?")
SWAP_MARKS = str.maketrans(".,", ",.")
_BATCH = 512
_LARGEST_COORDINATE = 1e15


def is_number(cell: str) -> bool:
    """Whether the cell is a number in some country's spelling, or a duration."""
    return bool(_NUMERAL.fullmatch(cell) or CLOCK.fullmatch(cell)) and not cell.endswith(",")


def is_word(cell: str) -> bool:
    """Whether the cell holds text that cannot stand for a distance."""
    return cell.lower() not in _WORDS and not is_number(cell)


def is_whole(cell: str) -> bool:
    """Whether the cell could count or number cities."""
    return cell.isascii() and cell.isdigit() and len(cell) < 19


def is_filler(cell: str) -> bool:
    """Whether the cell holds what people put on a diagonal: zero, or anything but a number."""
    return not is_number(cell) or not re.search(r"^[^eE]*[1-9]", cell)


def loose_value(cell: str, decimal_comma: bool = False) -> float:
    """The value of a cell by itself, to judge a table's layout by; NaN unless it is a number."""
    if clock := CLOCK.fullmatch(cell):
        return seconds(clock)
    if not is_number(cell):
        return math.nan
    value = -math.inf if decimal_comma else _value(cell)
    value = _value(cell.translate(SWAP_MARKS)) if value == -math.inf else value
    return value if abs(value) < 1e100 else math.nan


def seconds(clock: re.Match[str]) -> float:
    days, hours, minutes, rest = map(float, clock.groups("0"))
    return round(((days * 24 + hours) * 60 + minutes) * 60 + rest, 9)


def to_floats(
    cells: Sequence[str], locate: Locate, request: Request, as_written: Sequence[str] = ()
) -> Floats:
    """The values of cells that have decimal points: inf for no arc, and NaN for nothing.

    A message quotes from `as_written`, if the user spelt the cells otherwise.
    """
    values = np.empty(len(cells))
    for start in range(0, len(cells), _BATCH):
        values[start : start + _BATCH] = _values(cells[start : start + _BATCH])
    _check_infinities(values, as_written or cells, locate, request)
    return values


def _values(cells: Sequence[str]) -> list[float]:
    """The values by the fastest way that can read them all."""
    with suppress(ValueError):
        return list(map(float, cells))
    with suppress(ValueError):
        return list(map(float, map(_SPELLINGS.get, cells, cells)))
    return list(map(_value, cells))


def _value(cell: str) -> float:
    """The value of a cell in any spelling, or -inf, which no cell may hold, if it has none."""
    if cell.lower() in _SPELLINGS:
        return _SPELLINGS[cell.lower()]
    text = cell.replace("−", "-")
    if grouped := _GROUPED.fullmatch(text):
        text = text.replace(grouped[1], "")
    try:
        return float(text)
    except ValueError:
        return -math.inf


def _check_infinities(
    values: Floats, cells: Sequence[str], locate: Locate, request: Request
) -> None:
    for index in np.flatnonzero(np.isinf(values)).tolist():
        cell = cells[index]
        if cell in _SPELLINGS or cell.lower() in _WORDS:
            continue
        if values[index] > 0 and is_number(cell):
            cause = f"{quoted(cell)} is too large to add exactly. For a missing arc, write inf"
            raise LimitError(request.describe(locate(index), cause))
        raise request.error(locate(index), f"{quoted(cell)} is not a number")


def check_coordinates(values: Floats, locate: Locate, request: Request) -> None:
    """Refuse a coordinate that is missing, or so large that its distances could overflow."""
    if (wrong := ~np.isfinite(values)).any():
        raise request.error(locate(int(wrong.argmax())), "a coordinate is missing")
    if (wrong := np.abs(values) > _LARGEST_COORDINATE).any():
        cause = f"a coordinate is past the limit of {_LARGEST_COORDINATE:g}"
        raise LimitError(request.describe(locate(int(wrong.argmax())), cause))
