"""Fitting growth, and holding it against an estimate."""

import math
from itertools import pairwise
from statistics import linear_regression

from algorithms.tsp.audit.findings import Series, Verdict
from algorithms.tsp.audit.intervals import median
from algorithms.tsp.audit.trials import Curve, Runs, Setup
from pram_sim.report import counted

ABOVE = 0.25  # lower-order terms move a fitted exponent by about this much
BELOW = 0.75  # most of a whole power of n

RULE = (
    f"An estimate does not hold if the fitted exponent is over {ABOVE} above the paper's, "
    f"and is loose if it is over {BELOW} below."
)
LIMITS = (
    "Growth is a least-squares line through the logarithms of the worst figure at each size. "
    "A few sizes of random matrices prove no bound and need not hold the worst case, "
    "and a fit cannot tell a factor of log n from a small power of n."
)


def exponent(curve: Curve) -> float:
    """The p of the best fit to c·n^p."""
    logs = [math.log(n) for n in curve], [math.log(value) for value in curve.values()]
    return round(linear_regression(*logs).slope, 2) + 0.0  # never −0


def exponent_beside_log(curve: Curve) -> float:
    """The p of the best fit to c·n^p·log n, the form of the paper's estimates of time."""
    return exponent({n: value / math.log2(n) for n, value in curve.items()})


def fits(runs: Runs, setup: Setup) -> str:
    """The fit to the slowest runs, and how far the fit to one matrix of each size varies."""
    times = runs.summarised(setup, "time", tuple)
    typical = median(
        exponent_beside_log(dict(zip(times, each, strict=True)))
        for each in zip(*times.values(), strict=True)
    )
    return (
        f"The fit to the slowest of {counted(typical.matrices, 'matrix', 'matrices')} at each size "
        f"is n^{exponent_beside_log(runs.curve(setup, 'time'))} log n. With one at each size, the "
        f"median exponent is {typical.value:.2f} {typical.aside('{:.2f}'.format)}."
    )


def per_doubling(curve: Curve) -> Curve:
    """What a doubling of n adds. It is level for a + b·log n, however large a is."""
    return {n: (curve[n] - curve[m]) / math.log2(n / m) for m, n in pairwise(curve)}


def against(fitted: float, claimed: float) -> Verdict:
    if fitted > claimed + ABOVE:
        return Verdict.FAILS
    return Verdict.LOOSE if fitted < claimed - BELOW else Verdict.HOLDS


def conclusion(verdict: Verdict, fitted: float, claimed: float) -> str:
    gap = f"by a factor of about n^{abs(claimed - fitted):.1f}"
    return {
        Verdict.HOLDS: "The time grows as the paper estimates.",
        Verdict.LOOSE: f"The estimate is safe, but outgrows the measured time {gap}.",
        Verdict.FAILS: f"The measured time outgrows the estimate {gap}.",
    }[verdict]


def through(label: str, power: float, curve: Curve) -> Series:
    """n^power·log n through the curve's first point, since an O() has no constant of its own."""
    first = min(curve)

    def estimate(n: int) -> float:
        return curve[first] * math.pow(n / first, power) * math.log(n, first)

    return Series.claimed(f"{label}, scaled", estimate, curve)
