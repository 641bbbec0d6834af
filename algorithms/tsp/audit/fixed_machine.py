"""The fair comparison: equal processors, and each allocation at its own best group size."""

from dataclasses import replace
from statistics import median
from typing import NamedTuple

from algorithms.tsp.audit.best_layout import BestLayout, choosing_trials
from algorithms.tsp.audit.findings import Chart, Row, Series, Table
from algorithms.tsp.audit.prices import (
    ByPrice,
    mean_time_at,
    mean_times,
    priced_trials,
    times_on,
    trials_at,
)
from algorithms.tsp.audit.sizes import Sizes
from algorithms.tsp.audit.trials import CONTROLS, IN_TURN, Runs, Setup, Trial, alone, first_dive
from algorithms.tsp.audit.wording import listed, times
from pram_sim.report import format_number

_COST = "latency"
_DUEL = ("sequential", "dynamic")

ALONE = alone(IN_TURN)


class Best(NamedTuple):
    time: float
    group_size: int
    layout: str

    def __str__(self) -> str:
        return f"{self.time:,.0f} ({', '.join(filter(None, (str(self.group_size), self.layout)))})"


def _setups(sizes: Sizes, control: str = "free") -> dict[str, dict[int, Setup]]:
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


def trials(sizes: Sizes) -> list[Trial]:
    """Those of the duel, and the first dives at every layout."""
    duelling = [setup for name in _DUEL for setup in _setups(sizes)[name].values()]
    in_turn = [setup for c in CONTROLS for setup in _setups(sizes, c)["sequential"].values()]
    return [
        *priced_trials(ALONE, _COST, sizes),
        *(trial for setup in in_turn for trial in choosing_trials(setup, _COST, sizes)),
        *(t for setup in duelling for t in priced_trials(setup, _COST, sizes, sizes.duel_matrices)),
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


def _gains_on(seed: int, runs: Runs, sizes: Sizes) -> ByPrice:
    """Dynamic allocation over sequential returns, each at its best group size for this matrix."""
    sequential, dynamic = (
        [times_on(seed, runs, setup, _COST, sizes) for setup in _setups(sizes)[name].values()]
        for name in _DUEL
    )
    return {p: min(t[p] for t in sequential) / min(t[p] for t in dynamic) for p in sizes.prices}


class FixedMachine:
    """The best mean time of each allocation, at each latency."""

    def __init__(self, runs: Runs, sizes: Sizes, control: str) -> None:
        self._processors, self._prices = sizes.fixed_processors, sizes.prices
        self._control = control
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
        return {price: sequential[price].time / dynamic[price].time for price in self._prices}

    def sentence(self) -> str:
        gains, last = self.gains(), self._prices[-1]
        outcomes = {
            "beats": [price for price, gain in gains.items() if gain > 1],
            "ties with": [price for price, gain in gains.items() if gain == 1],
            "loses to": [price for price, gain in gains.items() if gain < 1],
        }
        said = [(verb, listed(map(format_number, at))) for verb, at in outcomes.items() if at]
        clauses = "; it ".join(f"{verb} sequential returns at latency {at}" for verb, at in said)
        speed_up = {
            price: self.alone[price] / min(best[price].time for best in self.best.values())
            for price in (0, last)
        }
        return (
            f"On the same {self._processors} processors with {self._control} control, and on "
            f"average, dynamic allocation {clauses}. The fastest allocation is "
            f"{times(speed_up[0])} as fast as one processor with free exchange, and "
            f"{times(speed_up[last])} at latency {format_number(last)}."
        )

    def table(self) -> Table:
        def row(price: float) -> Row:
            bests = (by_price[price] for by_price in self.best.values())
            return price, round(self.alone[price]), *map(str, bests)

        return Table(
            f"Time on {self._processors} processors (and the best group size and layout): "
            f"{self._control} control",
            (_COST, "1 processor", *self.best),
            tuple(map(row, self._prices)),
        )

    def chart(self) -> Chart:
        series = [
            Series.of(allocation, {price: best.time for price, best in by_price.items()})
            for allocation, by_price in self.best.items()
        ]
        return Chart(
            f"Latency (task times): {self._processors} processors, {self._control} control",
            "Time (task times)",
            (*series, Series.of("one processor", self.alone)),
        )


class Duel:
    """Dynamic allocation against sequential returns under free control, one matrix at a time."""

    def __init__(self, runs: Runs, sizes: Sizes) -> None:
        self._gains = [_gains_on(seed, runs, sizes) for seed in range(sizes.duel_matrices)]
        self.losses = {p: sum(gain[p] < 1 for gain in self._gains) for p in sizes.prices}

    def sentence(self) -> str:
        lost = [f"{n} at latency {format_number(p)}" for p, n in self.losses.items() if n]
        return (
            f"With free control and no layout, of {len(self._gains)} matrices taken one by one, "
            f"dynamic allocation loses on "
            f"{listed(lost or ['none'])}. The allocations all run the paper's sort, even in groups "
            "of one."
        )

    def table(self) -> Table:
        def row(price: float) -> Row:
            gains = [gain[price] for gain in self._gains]
            summary = (float(f"{of(gains):.3g}") for of in (min, median, max))
            return price, self.losses[price], *summary

        return Table(
            f"Dynamic over sequential on {len(self._gains)} matrices, each at its best groups: "
            "free control, no layout",
            (_COST, "losses", "least gain", "median", "greatest"),
            tuple(map(row, self.losses)),
        )
