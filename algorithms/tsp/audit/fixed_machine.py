"""The fair comparison: equal processors, and each allocation at its own best group size."""

from dataclasses import replace
from typing import NamedTuple

from algorithms.tsp.audit.findings import Chart, Row, Series, Table
from algorithms.tsp.audit.prices import ByPrice, mean_times, priced_trials
from algorithms.tsp.audit.sizes import Sizes
from algorithms.tsp.audit.trials import IN_TURN, Runs, Setup, Trial
from algorithms.tsp.audit.wording import listed, times
from pram_sim.report import format_number

_COST = "latency"

ALONE = replace(IN_TURN, processors=1)
ALONE_BY_DOUBLING = replace(ALONE, minima="tree")  # the sort's extra tasks are no use to it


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
    setups = [ALONE, ALONE_BY_DOUBLING, *divided]
    return [trial for setup in setups for trial in priced_trials(setup, _COST, sizes)]


class FixedMachine:
    """The best mean time of each allocation, at each latency."""

    def __init__(self, runs: Runs, sizes: Sizes) -> None:
        self._processors, self._prices = sizes.fixed_processors, sizes.prices
        self.alone = mean_times(runs, ALONE, _COST, sizes)
        self._by_doubling = mean_times(runs, ALONE_BY_DOUBLING, _COST, sizes)[0]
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
        return [
            f"On the same {self._processors} processors, dynamic allocation {clauses}.",
            f"The fastest allocation is {times(speed_up[0])} as fast as one processor with free "
            f"exchange, and {times(speed_up[last])} at latency {format_number(last)}. That "
            f"processor runs the paper's sort; by doubling it would be "
            f"{times(self.alone[0] / self._by_doubling)} as fast.",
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
