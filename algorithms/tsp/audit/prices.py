"""The time of a search as one cost of exchange rises."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from itertools import pairwise
from statistics import fmean

import numpy as np

from algorithms.tsp.audit.sizes import Sizes
from algorithms.tsp.audit.trials import Runs, Setup, Trial

ByPrice = dict[float, float]

COSTS: Mapping[str, Callable[[Setup, float], Setup]] = {
    "latency": lambda setup, price: replace(setup, exchange=f"constant:c={price}"),
    "word cost": lambda setup, price: replace(setup, exchange=f"bsp:g={price},l=0"),
    "allocation cost": lambda setup, price: replace(setup, allocation_cost=price),
}


def priced_trials(setup: Setup, cost: str, sizes: Sizes) -> list[Trial]:
    setups = _setups(setup, cost, sizes).values()
    return [trial for each in setups for trial in _on_matrices(each, sizes)]


def mean_times(runs: Runs, setup: Setup, cost: str, sizes: Sizes) -> ByPrice:
    time = {
        price: fmean(runs.measured[trial].time for trial in _on_matrices(each, sizes))
        for price, each in _setups(setup, cost, sizes).items()
    }
    if _is_linear(setup):
        return {price: time[0] + price * (time[1] - time[0]) for price in sizes.prices}
    return time


def trials_at(price: float, setup: Setup, cost: str, sizes: Sizes) -> list[Trial]:
    return priced_trials(setup, cost, replace(sizes, prices=(price,)))


def mean_time_at(price: float, runs: Runs, setup: Setup, cost: str, sizes: Sizes) -> float:
    return mean_times(runs, setup, cost, replace(sizes, prices=(price,)))[price]


def between(curve: ByPrice, price: float) -> float:
    return float(np.interp(price, list(curve), list(curve.values())))


def break_even(ours: ByPrice, theirs: ByPrice) -> float | None:
    """The price at which `ours` first stops being faster, on straight lines between the points."""
    leads = [(p, between(theirs, p) - between(ours, p)) for p in sorted({*ours, *theirs})]
    if leads[0][1] <= 0:
        return leads[0][0]
    for (low, lead), (high, next_lead) in pairwise(leads):
        if next_lead <= 0:
            return low + (high - low) * lead / (lead - next_lead)
    return None


def _on_matrices(setup: Setup, sizes: Sizes) -> list[Trial]:
    return [Trial(setup, sizes.exchange_cities, seed) for seed in sizes.exchange_seeds]


def _is_linear(setup: Setup) -> bool:
    """One group runs the same steps at any price, so its runs at 0 and at 1 tell all others.

    Both ways to broadcast cost in proportion to the price, so the same one is always the cheaper.
    """
    return setup.allocation == "sequential"


def _setups(setup: Setup, cost: str, sizes: Sizes) -> dict[float, Setup]:
    prices = (0, 1) if _is_linear(setup) else sizes.prices
    return {price: COSTS[cost](setup, price) if price else setup for price in prices}
