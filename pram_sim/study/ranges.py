"""Ranges of numbers in a scenario: `{from = 1, to = 64, factor = 2}` or the same with `step`."""

from collections import Counter
from collections.abc import Iterator
from decimal import Decimal
from functools import lru_cache
from typing import Any

from pram_sim.errors import InputError, LimitError
from pram_sim.options import amount, unknown
from pram_sim.study.points import MOST_POINTS

_KEYS = ("from", "to", "step", "factor")
_MOST_VALUES = 10_000
_MOST_IN_ALL = 500_000  # room for the largest sweep, its small size and its plots


def is_range(value: object) -> bool:
    return isinstance(value, dict) and not value.keys().isdisjoint(_KEYS)


def expand_range(table: dict[str, Any]) -> list[float]:
    """The numbers from `from` up to and including `to`. They are whole if start and stride are."""
    return list(_values(*_terms(table)))


def _count(table: dict[str, Any]) -> int:
    _, first, last, factor, step = terms = _terms(table)
    if factor != 1:
        return len(_values(*terms))
    return min(int((last - first) / step) + 1, _MOST_VALUES)


def _terms(table: dict[str, Any]) -> tuple[Any, Decimal, Decimal, Decimal, Decimal]:
    for key, value in table.items():
        if key not in _KEYS:
            raise unknown("key of a range", key, _KEYS)
        amount(key, value)
    if not {"from", "to"} <= table.keys() or {"step", "factor"} <= table.keys():
        raise InputError("a range has from, to, and either step or factor")
    # In decimals, three steps of 0.1 reach 0.3.
    number, last = Decimal(str(table["from"])), Decimal(str(table["to"]))
    factor = Decimal(str(table.get("factor", 1)))
    step = Decimal(str(table.get("step", 0 if "factor" in table else 1)))
    if number > last or number * factor + step <= number:
        raise InputError(
            "a range must rise: to is at least from, and a factor is above 1 with from above 0"
        )
    kind = int if all(isinstance(table[key], int) for key in table if key != "to") else float
    return kind, number, last, factor, step


@lru_cache(maxsize=4096)  # a scenario's ranges are counted, then spelled out for each of its sizes
def _values(
    kind: type[float], number: Decimal, last: Decimal, factor: Decimal, step: Decimal
) -> tuple[float, ...]:
    values: list[float] = []
    while number <= last:
        if len(values) == _MOST_VALUES:
            raise LimitError(f"a range has at most {_MOST_VALUES:,} values; take longer steps")
        values.append(kind(number))
        number = number * factor + step
    return tuple(values)


def check_total(document: dict[str, Any]) -> None:
    """Refuse a scenario whose ranges, wherever they stand, would take too long to spell out."""
    total = 0
    lists: Counter[str] = Counter()
    for place, count in _counts(document, ""):
        lists[place] += count
        if lists[place] > MOST_POINTS:
            raise LimitError(
                f"{place}: the ranges have too many values, since a sweep has at most"
                f" {MOST_POINTS:,} points; take fewer ranges or longer steps"
            )
        if (total := total + count) > _MOST_IN_ALL:
            raise LimitError(
                f"{place}: the ranges of a scenario have at most {_MOST_IN_ALL:,} values in all;"
                " take fewer ranges or longer steps"
            )


def _counts(value: Any, place: str) -> Iterator[tuple[str, int]]:
    if isinstance(value, list):
        for member in value:
            yield from _counts(member, place)
    elif isinstance(value, dict):
        try:  # a range that is wrong is refused later, where it is used
            yield place, _count(value) if is_range(value) else 0
        except InputError as error:
            yield place, _MOST_VALUES if isinstance(error, LimitError) else 0
        for key, member in value.items():
            yield from _counts(member, f"{place}.{key}" if place else key)


def thinned(values: list[Any], keep: list[Any]) -> list[Any]:
    """All the words among `values`, the first, middle and last number, and those to `keep`."""
    numbers = [value for value in values if not isinstance(value, str)]
    kept = [*numbers[:1], *numbers[len(numbers) // 2 :][:1], *numbers[-1:], *keep]
    return [value for value in values if isinstance(value, str) or value in kept]
