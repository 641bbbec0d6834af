"""The method's advantages, and the prices of exchange at which they end."""

import math
from dataclasses import replace
from statistics import mode

from algorithms.tsp.audit.best_layout import BestLayout
from algorithms.tsp.audit.findings import Chart, Series, Table
from algorithms.tsp.audit.intervals import median
from algorithms.tsp.audit.prices import COSTS, ByPrice, break_even
from algorithms.tsp.audit.sizes import Sizes
from algorithms.tsp.audit.trials import DIVE, DYNAMIC, IN_TURN, Runs, Setup, alone
from algorithms.tsp.audit.wording import times
from pram_sim.report import format_number


def pairs(control: str) -> dict[str, tuple[Setup, Setup]]:
    """The paper's way on the paper's machine, and its plain rival."""
    dive, dynamic, in_turn = (replace(s, control=control) for s in (DIVE, DYNAMIC, IN_TURN))
    return {
        "R(n) over one processor": (dive, alone(DIVE)),  # which has nobody to tell
        "sort over doubling": (dive, replace(dive, minima="tree")),
        "dynamic over in turn": (dynamic, in_turn),
    }


class _Race:
    """Two ways at their best layouts, as one cost rises."""

    def __init__(self, runs: Runs, ways: tuple[Setup, Setup], cost: str, sizes: Sizes) -> None:
        self._sides = [BestLayout(runs, way, cost, sizes) for way in ways]
        ours, theirs = (side.times() for side in self._sides)
        self.gains: ByPrice = {price: theirs[price] / ours[price] for price in sizes.prices}
        end = break_even(ours, theirs)
        self.end = math.inf if end is None else end

    def layouts(self, price: float) -> str:
        return " / ".join(side.at(price).layout or "none" for side in self._sides)


class Advantage:
    """How many times as fast one way is, and the price at which that ends: medians of `samples`."""

    def __init__(self, runs: Runs, ways: tuple[Setup, Setup], samples: list[Sizes]) -> None:
        self._races = {c: [_Race(runs, ways, c, sample) for sample in samples] for c in COSTS}
        self._last = samples[0].prices[-1]
        self.gains = {
            cost: {price: median(race.gains[price] for race in races) for price in races[0].gains}
            for cost, races in self._races.items()
        }
        self.ends = {c: median(race.end for race in races) for c, races in self._races.items()}
        self.free_gain = self.gains["latency"][0]

    @property
    def exists(self) -> bool:
        return self.free_gain.ends[0] > 1

    def layouts(self, cost: str, price: float) -> str:
        """The commonest."""
        return mode(race.layouts(price) for race in self._races[cost])

    def price(self, end: float) -> str:
        if math.isinf(end):
            return f"over {format_number(self._last)}"
        return format_number(float(f"{end:.2g}"))

    def sentence(self, name: str, control: str) -> str:
        gain = self.free_gain
        start = (
            f"{name[0].upper()}{name[1:]}, {control} control: {times(gain.value)} as fast with "
            f"free exchange {gain.aside()}"
        )
        if gain.ends[1] <= 1:
            return f"{start}, so there is no advantage to lose."
        if not self.exists:
            return f"{start}, which allows either order."
        ends = [f"{c} {e.cell(self.price)}" for c, e in self.ends.items() if e.ends[0] < math.inf]
        wins = sum(race.gains[0] > 1 for race in self._races["latency"])
        start += f", and ahead on {wins} of {gain.matrices}"
        return f"{start}; gone at {', or at '.join(ends) or 'no price tried'}."


def gains_table(found: dict[str, Advantage], control: str, last: float) -> Table:
    return Table(
        f"Times as fast with one cost at {format_number(last)}: {control} control",
        ("advantage", *COSTS, "layouts for words"),
        tuple(
            (
                name,
                *(one.gains[cost][last].cell() for cost in COSTS),
                one.layouts("word cost", last),
            )
            for name, one in found.items()
        ),
    )


def ends_table(found: dict[str, dict[str, Advantage]]) -> Table:
    return Table(
        "Where an advantage ends, and the commonest layouts there (its own / its rival's)",
        ("advantage", "control", "cost", "gone at", "layouts"),
        tuple(
            (name, control, cost, end.cell(one.price), one.layouts(cost, end.value))
            for control, by_name in found.items()
            for name, one in by_name.items()
            for cost, end in one.ends.items()
            if end.value < math.inf
        ),
    )


def chart(found: dict[str, Advantage], cost: str, control: str) -> Chart:
    series = [Series.estimated(name, advantage.gains[cost]) for name, advantage in found.items()]
    level = Series("no advantage", tuple((x, 1) for x, _ in series[0].points), measured=False)
    label = f"{cost.capitalize()} (task times): {control} control"
    return Chart(label, "Times as fast", (*series, level))
