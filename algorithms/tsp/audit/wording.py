"""Measurements as they stand in a sentence."""

from collections.abc import Iterable

from algorithms.tsp.audit.trials import Curve
from pram_sim.report import format_number

CITIES, STEPS = "Cities, n", "Time (steps)"


def span(curve: Curve, unit: str = "steps") -> str:
    """The two ends of a curve."""
    first, last = (f"at n = {n:,}" for n in (min(curve), max(curve)))
    low, high = (format_number(curve[n]) for n in (min(curve), max(curve)))
    return f"{low} {unit} {first} and {high} {last}"


def times(ratio: float) -> str:
    """Three digits are all that a ratio of this kind deserves."""
    return f"{format_number(float(f'{ratio:.3g}'))} times"


def listed(words: Iterable[str]) -> str:
    *others, last = words
    return f"{', '.join(others)} and {last}" if others else last
