"""Ranges of numbers in a scenario: `{from = 1, to = 64, factor = 2}` or the same with `step`."""

from decimal import Decimal
from typing import Any

from pram_sim.errors import InputError, LimitError
from pram_sim.options import amount, unknown

_KEYS = ("from", "to", "step", "factor")
_MOST_VALUES = 10_000


def is_range(value: object) -> bool:
    return isinstance(value, dict) and not value.keys().isdisjoint(_KEYS)


def expand_range(table: dict[str, Any]) -> list[float]:
    """The numbers from `from` up to and including `to`. They are whole if start and stride are."""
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
    values: list[float] = []
    while number <= last:
        if len(values) == _MOST_VALUES:
            raise LimitError(f"a range has at most {_MOST_VALUES:,} values; take longer steps")
        values.append(kind(number))
        number = number * factor + step
    return values


def thinned(values: list[Any], keep: list[Any]) -> list[Any]:
    """All the words among `values`, the first, middle and last number, and those to `keep`."""
    numbers = [value for value in values if not isinstance(value, str)]
    kept = [*numbers[:1], *numbers[len(numbers) // 2 :][:1], *numbers[-1:], *keep]
    return [value for value in values if isinstance(value, str) or value in kept]
