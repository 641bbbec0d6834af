"""95% confidence intervals over random matrices. Neither method assumes a distribution."""

import math
import statistics
from collections.abc import Callable, Iterable
from dataclasses import dataclass

from pram_sim.report import counted, format_number

METHODS = (
    "A median's 95% interval is from order statistics, which need six matrices, and a share's is "
    "Wilson's. Each interval holds by itself. Rivals are compared matrix by matrix."
)
_TAIL = 0.025


def rounded(value: float) -> str:
    """Three digits are all that a figure from a few matrices deserves."""
    return format_number(float(f"{value:.3g}"))


@dataclass(frozen=True)
class Estimate:
    value: float
    matrices: int
    interval: tuple[float, float] | None
    """None if the matrices are too few."""

    @property
    def ends(self) -> tuple[float, float]:
        return self.interval or (self.value, self.value)

    def cell(self, show: Callable[[float], str] = rounded) -> str:
        """As it stands in a table."""
        low, high = map(show, self.ends)
        return show(self.value) + f" ({low}–{high})" * (low != high)

    def aside(self, show: Callable[[float], str] = rounded) -> str:
        """What follows it in a sentence."""
        if self.interval is None:
            return f"({counted(self.matrices, 'matrix', 'matrices')}: too few for an interval)"
        low, high = map(show, self.interval)
        return f"(95% interval {low} to {high})"


def median(samples: Iterable[float]) -> Estimate:
    """With the sign test's interval. A sample may be infinite."""
    ordered = sorted(samples)
    count, rank = len(ordered), 0
    while sum(math.comb(count, below) for below in range(rank + 1)) / 2**count <= _TAIL:
        rank += 1
    interval = (ordered[rank - 1], ordered[-rank]) if rank else None
    return Estimate(statistics.median(ordered), count, interval)


def share(hits: int, count: int) -> Estimate:
    """As a percentage, with Wilson's score interval."""
    z = statistics.NormalDist().inv_cdf(1 - _TAIL)
    centre, reach = hits + z * z / 2, z * math.sqrt(hits * (count - hits) / count + z * z / 4)
    low, high = (100 * end / (count + z * z) for end in (centre - reach, centre + reach))
    return Estimate(100 * hits / count, count, (max(low, 0), min(high, 100)))
