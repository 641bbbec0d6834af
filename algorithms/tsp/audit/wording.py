"""Measurements as they stand in a sentence."""

from collections.abc import Iterable

from algorithms.tsp.audit.intervals import rounded
from algorithms.tsp.audit.trials import Curve
from pram_sim.report import format_number

CITIES, STEPS = "Cities, n", "Time (steps)"


def span(curve: Curve, unit: str = "steps") -> str:
    """The two ends of a curve."""
    first, last = (f"at n = {n:,}" for n in (min(curve), max(curve)))
    low, high = (format_number(curve[n]) for n in (min(curve), max(curve)))
    return f"{low} {unit} {first} and {high} {last}"


def times(ratio: float) -> str:
    return f"{rounded(ratio)} times"


def whole_percent(percentage: float) -> str:
    return f"{percentage:.0f}%"


def listed(words: Iterable[str]) -> str:
    *others, last = words
    return f"{', '.join(others)} and {last}" if others else last
