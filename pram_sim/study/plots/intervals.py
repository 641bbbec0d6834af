"""95% confidence intervals from a few repeats. Nothing is resampled, so nothing is random.

`Trials` have three axes, of which the last is the repeat. They stand for the least value along the
first axis of the greatest along the second: those two hold what `best_over` chose among.
Bonferroni's correction allows for that choice, and for the number of `claims` that hold together.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache, partial

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Trials = Floats
ROUNDING = 1e-9
_TAIL = 0.025  # the chance of a miss on one side
_MOST_TRIALS = 10_000_000
_LARGEST_LOGARITHM = 700


@dataclass(frozen=True)
class Interval:
    value: float
    low: float
    high: float


@dataclass(frozen=True)
class Lead(Interval):
    """One rival over another; or one less the other, where a value is not positive."""

    is_factor: bool

    @property
    def side(self) -> int:
        """1 if the first is clearly higher, −1 if it is clearly lower, and otherwise 0."""
        return (self.low > self.is_factor) - (self.high < self.is_factor)

    @property
    def leaning(self) -> int:
        """The same for the estimate alone."""
        return (self.value > self.is_factor) - (self.value < self.is_factor)

    @property
    def tied(self) -> bool:
        return self.low == self.high == self.is_factor

    def reversed(self) -> "Lead":
        if self.is_factor:
            return Lead(1 / self.value, 1 / self.high, 1 / self.low, True)
        return Lead(-self.value, -self.high, -self.low, False)


def around(value: float, trials: Trials, statistic: str, claims: int = 1) -> Interval:
    """The interval of `value`, which is the median or the mean of the chosen trials."""
    if trials.shape[-1] == 1:
        return Interval(value, value, value)
    low, high = _of_best(trials, _median if statistic == "median" else _mean, claims)
    return Interval(value, min(low, value), max(high, value))


def lead(first: Trials, second: Trials, claims: int = 1) -> Lead:
    """The geometric mean of the ratios, repeat by repeat, with Student's paired t interval."""
    is_factor = bool((first > 0).all() and (second > 0).all())
    gaps = paired(partial(_gap, is_factor), first, second)
    if not np.isfinite(gaps).all():
        return Lead(0, -math.inf, math.inf, False)
    ends = np.array([gaps.mean(-1).max(1).min(), *_of_best(gaps, _student, claims)])
    value, low, high = map(float, _exp(ends) if is_factor else ends)
    return Lead(value, low, high, is_factor)


def exact_lead(first: float, second: float) -> Lead:
    """The same for two values that have no spread."""
    is_factor = first > 0 and second > 0
    second = first if math.isclose(first, second, rel_tol=ROUNDING) else second
    value = first / second if is_factor else first - second
    return Lead(value, value, value, is_factor)


def paired(combine: Callable[[Floats, Floats], Floats], first: Trials, second: Trials) -> Trials:
    """Each trial of `first` with each of `second`, for a ratio or a difference."""
    repeats = first.shape[-1]
    if first.size * second.size > _MOST_TRIALS * repeats:  # too many choices to allow for
        return np.full((1, 1, repeats), math.nan)
    with np.errstate(all="ignore"):
        both = combine(first[:, None, :, None], second.transpose(1, 0, 2)[None, :, None])
    return both.reshape(first.shape[0] * second.shape[1], -1, repeats)


@cache
def student_quantile(tail: float, freedom: int) -> float:
    """The t that is exceeded with the chance `tail`. Abramowitz and Stegun, 26.7.3 and 26.7.4."""
    powers = np.arange(freedom % 2, freedom - 1, 2)
    weights = np.cumprod(np.where(powers > 1, (powers - 1) / np.maximum(powers, 1), 1))
    low, high = 0.0, math.pi / 2
    for _ in range(60):
        angle = (low + high) / 2
        within = math.sin(angle) * float(np.sum(weights * math.cos(angle) ** powers))
        within = (angle + within) * 2 / math.pi if freedom % 2 else within
        low, high = (angle, high) if within < 1 - 2 * tail else (low, angle)
    return math.sqrt(freedom) * math.tan(low)


def _gap(is_factor: bool, first: Floats, second: Floats) -> Floats:
    gap = np.log(first) - np.log(second) if is_factor else first - second
    return np.where(abs(first - second) <= ROUNDING * abs(first), 0.0, gap)


def _of_best(
    trials: Trials, bounds: Callable[[Trials, float], tuple[Floats, Floats]], claims: int
) -> tuple[float, float]:
    """Each end is wrong only if one of the bounds along the other axis is."""
    if not np.isfinite(trials).all():
        return -math.inf, math.inf
    least, greatest, _ = trials.shape
    with np.errstate(all="ignore"):
        low = bounds(trials, _TAIL / (claims * greatest))[0].max(1).min()
        high = bounds(trials, _TAIL / (claims * least))[1].min(0).max()
    return float(low), float(high)


def _student(trials: Trials, tail: float) -> tuple[Floats, Floats]:
    count, mean = trials.shape[-1], trials.mean(-1)
    if count == 1:
        return mean, mean
    reach = student_quantile(tail, count - 1) * trials.std(-1, ddof=1) / math.sqrt(count)
    return mean - reach, mean + reach


def _mean(trials: Trials, tail: float) -> tuple[Floats, Floats]:
    """Student's interval misses the mean of a skewed measure too often; Cox's reaches further."""
    low, high = _student(trials, tail)
    if not (trials > 0).all():
        return np.maximum(low, 0 if (trials >= 0).all() else -math.inf), high
    count, logs = trials.shape[-1], np.log(trials)
    variance = logs.var(-1, ddof=1)
    error = np.sqrt(variance / count + variance**2 / (2 * (count - 1)))
    centre, reach = logs.mean(-1) + variance / 2, student_quantile(tail, count - 1) * error
    least = np.minimum(_exp(centre - reach), np.where(low > 0, low, math.inf))
    return least, np.maximum(high, _exp(centre + reach))


def _median(trials: Trials, tail: float) -> tuple[Floats, Floats]:
    """Order statistics. With too few for them, their range, widened to a t interval."""
    ordered = np.sort(trials)
    if rank := _rank(trials.shape[-1], tail):
        return ordered[..., rank - 1], ordered[..., -rank]
    if (trials > 0).all():
        low, high = map(_exp, _student(np.log(trials), tail))
    else:
        low, high = _student(trials, tail)
    return np.minimum(low, ordered[..., 0]), np.maximum(high, ordered[..., -1])


@cache
def _rank(count: int, tail: float) -> int:
    """The highest rank whose value exceeds the median with a chance of at most `tail`."""
    rank, ways, total, every = 0, 1, 1, 2**count
    while total / every <= tail:
        ways = ways * (count - rank) // (rank + 1)
        rank, total = rank + 1, total + ways
    return rank


def _exp(logarithms: Floats) -> Floats:
    return np.exp(np.clip(logarithms, -_LARGEST_LOGARITHM, _LARGEST_LOGARITHM))
