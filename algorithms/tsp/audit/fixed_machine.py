"""The fair comparison: equal processors, and each allocation at its own best group size."""

from dataclasses import replace
from typing import NamedTuple

from algorithms.tsp.audit.best_layout import BestLayout, choosing_trials
from algorithms.tsp.audit.prices import (
    ByPrice,
    mean_time_at,
    mean_times,
    priced_trials,
    trials_at,
)
from algorithms.tsp.audit.sizes import Sizes
from algorithms.tsp.audit.trials import IN_TURN, Runs, Setup, Trial, alone, first_dive

_COST = "latency"

ALONE = alone(IN_TURN)


class Best(NamedTuple):
    time: float
    group_size: int
    layout: str

    @property
    def choice(self) -> str:
        return ", ".join(filter(None, (str(self.group_size), self.layout)))


def _setups(sizes: Sizes, control: str) -> dict[str, dict[int, Setup]]:
    """A rival must have two groups or more: with one it would be sequential under another name."""
    machine = replace(IN_TURN, processors=sizes.fixed_processors, control=control)
    return {
        allocation: {
            size: replace(machine, allocation=allocation, group_size=size)
            for size in sizes.group_sizes
            if allocation == "sequential" or 2 * size <= sizes.fixed_processors
        }
        for allocation in ("sequential", *sizes.rivals)
    }


def trials(sizes: Sizes, control: str) -> list[Trial]:
    """One processor, and the first dives at every layout."""
    in_turn = _setups(sizes, control)["sequential"].values()
    return [
        *priced_trials(ALONE, _COST, sizes),
        *(trial for setup in in_turn for trial in choosing_trials(setup, _COST, sizes)),
    ]


def further(runs: Runs, sizes: Sizes, control: str) -> list[Trial]:
    return [
        trial
        for by_size in _setups(sizes, control).values()
        for price in sizes.prices
        for setup in _contenders(by_size, price, runs, sizes).values()
        for trial in trials_at(price, setup, _COST, sizes)
    ]


def _contenders(
    by_size: dict[int, Setup], price: float, runs: Runs, sizes: Sizes
) -> dict[int, Setup]:
    """Groups cannot win if their first dive alone takes longer than a whole search on others."""
    by_size = {g: BestLayout(runs, setup, _COST, sizes).at(price) for g, setup in by_size.items()}
    dive = {g: mean_time_at(price, runs, first_dive(s), _COST, sizes) for g, s in by_size.items()}
    favourite = min(dive, key=dive.__getitem__)
    to_beat = 0.0
    if runs.has(trials_at(price, by_size[favourite], _COST, sizes)):
        to_beat = mean_time_at(price, runs, by_size[favourite], _COST, sizes)
    return {g: setup for g, setup in by_size.items() if g == favourite or dive[g] <= to_beat}


class FixedMachine:
    """The best mean time of each allocation, at each latency."""

    def __init__(self, runs: Runs, sizes: Sizes, control: str) -> None:
        self.alone = mean_times(runs, ALONE, _COST, sizes)
        self.best = {
            allocation: {
                price: min(
                    Best(mean_time_at(price, runs, setup, _COST, sizes), size, setup.layout or "")
                    for size, setup in _contenders(by_size, price, runs, sizes).items()
                )
                for price in sizes.prices
            }
            for allocation, by_size in _setups(sizes, control).items()
        }

    def gains(self) -> ByPrice:
        """How many times as fast dynamic allocation is as sequential returns."""
        sequential, dynamic = self.best["sequential"], self.best["dynamic"]
        return {price: sequential[price].time / dynamic[price].time for price in sequential}
