"""The fair comparison: equal processors, and each allocation at its own best group size."""

from dataclasses import replace
from statistics import median
from typing import NamedTuple

from algorithms.tsp.audit.findings import Chart, Row, Series, Table
from algorithms.tsp.audit.prices import ByPrice, mean_times, priced_trials, times_on
from algorithms.tsp.audit.sizes import Sizes
from algorithms.tsp.audit.trials import IN_TURN, Runs, Setup, Trial, alone
from algorithms.tsp.audit.wording import listed, times
from pram_sim.report import format_number

_COST = "latency"
_DUEL = ("sequential", "dynamic")

ALONE = alone(IN_TURN)


class Best(NamedTuple):
    time: float
    group_size: int


def _setups(sizes: Sizes) -> dict[str, dict[int, Setup]]:
    """A rival must have two groups or more: with one it would be sequential under another name."""
    machine = replace(IN_TURN, processors=sizes.fixed_processors)
    return {
        allocation: {
            size: replace(machine, allocation=allocation, group_size=size)
            for size in sizes.group_sizes
            if allocation == "sequential" or 2 * size <= sizes.fixed_processors
        }
        for allocation in ("sequential", *sizes.rivals)
    }


def trials(sizes: Sizes) -> list[Trial]:
    divided = [each for by_size in _setups(sizes).values() for each in by_size.values()]
    duelling = [setup for setup in divided if setup.allocation in _DUEL]
    return [
        *(trial for setup in (ALONE, *divided) for trial in priced_trials(setup, _COST, sizes)),
        *(t for setup in duelling for t in priced_trials(setup, _COST, sizes, sizes.duel_matrices)),
    ]


def _gains_on(seed: int, runs: Runs, sizes: Sizes) -> ByPrice:
    """Dynamic allocation over sequential returns, each at its best group size for this matrix."""
    sequential, dynamic = (
        [times_on(seed, runs, setup, _COST, sizes) for setup in _setups(sizes)[name].values()]
        for name in _DUEL
    )
    return {p: min(t[p] for t in sequential) / min(t[p] for t in dynamic) for p in sizes.prices}


class FixedMachine:
    """The best mean time of each allocation, at each latency."""

    def __init__(self, runs: Runs, sizes: Sizes) -> None:
        self._processors, self._prices = sizes.fixed_processors, sizes.prices
        self.alone = mean_times(runs, ALONE, _COST, sizes)
        self._duels = [_gains_on(seed, runs, sizes) for seed in range(sizes.duel_matrices)]
        self.best: dict[str, dict[float, Best]] = {}
        for allocation, setups in _setups(sizes).items():
            curves = {size: mean_times(runs, each, _COST, sizes) for size, each in setups.items()}
            self.best[allocation] = {
                price: min(Best(curve[price], size) for size, curve in curves.items())
                for price in sizes.prices
            }

    def gains(self) -> ByPrice:
        """How many times as fast dynamic allocation is as sequential returns."""
        sequential, dynamic = self.best["sequential"], self.best["dynamic"]
        return {price: sequential[price].time / dynamic[price].time for price in self._prices}

    def losses(self) -> ByPrice:
        """On how many matrices dynamic allocation is the slower."""
        return {price: sum(duel[price] < 1 for duel in self._duels) for price in self._prices}

    def sentences(self) -> list[str]:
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
        lost = [f"{n} at latency {format_number(p)}" for p, n in self.losses().items() if n]
        return [
            f"On the same {self._processors} processors, and on average, dynamic allocation "
            f"{clauses}. Of {len(self._duels)} matrices taken one by one, it loses on "
            f"{listed(lost or ['none'])}.",
            f"The fastest allocation is {times(speed_up[0])} as fast as one processor with free "
            f"exchange, and {times(speed_up[last])} at latency {format_number(last)}. The "
            "allocations all run the paper's sort, even in groups of one.",
        ]

    def table(self) -> Table:
        def row(price: float) -> Row:
            bests = (by_price[price] for by_price in self.best.values())
            return price, round(self.alone[price]), *(f"{t:,.0f} ({size})" for t, size in bests)

        return Table(
            f"Time on {self._processors} processors (and the best group size)",
            (_COST, "1 processor", *self.best),
            tuple(map(row, self._prices)),
        )

    def duel_table(self) -> Table:
        def row(price: float) -> Row:
            gains = [duel[price] for duel in self._duels]
            summary = (float(f"{of(gains):.3g}") for of in (min, median, max))
            return price, self.losses()[price], *summary

        return Table(
            f"Dynamic over sequential on {len(self._duels)} matrices, each at its best groups",
            (_COST, "losses", "least gain", "median", "greatest"),
            tuple(map(row, self._prices)),
        )

    def chart(self) -> Chart:
        series = [
            Series.of(allocation, {price: best.time for price, best in by_price.items()})
            for allocation, by_price in self.best.items()
        ]
        return Chart(
            f"Latency (task times), on the same {self._processors} processors",
            "Time (task times)",
            (*series, Series.of("one processor", self.alone)),
        )
