"""The time of a search at its best layout, as one cost of exchange rises."""

from dataclasses import replace
from itertools import permutations

from algorithms.tsp.audit.prices import (
    ByPrice,
    between,
    break_even,
    mean_time_at,
    mean_times,
    priced_trials,
    trials_at,
)
from algorithms.tsp.audit.sizes import Sizes
from algorithms.tsp.audit.trials import Runs, Setup, Trial, first_dive


def _dives(setup: Setup, cost: str, sizes: Sizes) -> list[Setup]:
    """A layout never gives a step fewer rounds, so it can only win where exchange has a price."""
    matters = cost != "allocation cost" and 1 not in (setup.processors, setup.group_size)
    layouts = sizes.layouts if matters else (None,)
    return [replace(first_dive(setup), layout=layout) for layout in layouts]


def choosing_trials(setup: Setup, cost: str, sizes: Sizes) -> list[Trial]:
    return [t for dive in _dives(setup, cost, sizes) for t in priced_trials(dive, cost, sizes)]


class BestLayout:
    """A search takes the layout that gives its first dive the least mean time at that price."""

    def __init__(self, runs: Runs, setup: Setup, cost: str, sizes: Sizes) -> None:
        self._runs, self._setup, self._cost, self._sizes = runs, setup, cost, sizes
        self._lines = {
            d.layout: mean_times(runs, d, cost, sizes) for d in _dives(setup, cost, sizes)
        }

    def at(self, price: float) -> Setup:
        layout = min(self._lines, key=lambda layout: between(self._lines[layout], price))
        return replace(self._setup, layout=layout)

    def trials(self) -> list[Trial]:
        sizes = self._sizes
        return [t for p in sizes.prices for t in trials_at(p, self.at(p), self._cost, sizes)]

    def times(self) -> ByPrice:
        prices = set(self._sizes.prices)
        if self._setup.returns == "none":  # with the corners where layouts cross, it is exact
            prices |= {break_even(*pair) or 0 for pair in permutations(self._lines.values(), 2)}
        return {
            price: mean_time_at(price, self._runs, self.at(price), self._cost, self._sizes)
            for price in sorted(prices)
        }
