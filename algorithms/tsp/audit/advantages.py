"""The method's advantages, and the prices of exchange at which they end."""

from dataclasses import replace

from algorithms.tsp.audit.best_layout import BestLayout
from algorithms.tsp.audit.findings import Chart, Series, Table
from algorithms.tsp.audit.prices import COSTS, ByPrice, break_even, times_on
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


class Advantage:
    """How many times as fast one way is as another, and the price at which that ends."""

    def __init__(self, runs: Runs, ours: Setup, theirs: Setup, sizes: Sizes) -> None:
        self.gains: dict[str, ByPrice] = {}
        self.ends: dict[str, float | None] = {}
        self._sides = {c: [BestLayout(runs, s, c, sizes) for s in (ours, theirs)] for c in COSTS}
        for cost, sides in self._sides.items():
            our, their = (side.times() for side in sides)
            self.gains[cost] = {price: their[price] / our[price] for price in sizes.prices}
            self.ends[cost] = break_even(our, their)
        self.free_gain = self.gains["latency"][0]
        free = replace(sizes, prices=(0,))
        self._wins = [
            times_on(seed, runs, ours, "latency", free)[0]
            < times_on(seed, runs, theirs, "latency", free)[0]
            for seed in range(sizes.exchange_matrices)
        ]

    def layouts(self, cost: str, price: float) -> str:
        return " / ".join(side.at(price).layout or "none" for side in self._sides[cost])

    def sentence(self, name: str, control: str) -> str:
        start = (
            f"{name[0].upper()}{name[1:]}, {control} control: {times(self.free_gain)} as fast with "
            "free exchange"
        )
        if self.free_gain <= 1:
            return f"{start}, so there is no advantage to lose."
        ends = [f"{cost} {_about(end)}" for cost, end in self.ends.items() if end is not None]
        start += f", and ahead on {sum(self._wins)} of {len(self._wins)} matrices"
        return f"{start}; gone at {', or at '.join(ends) or 'no price tried'}."


def _about(price: float) -> str:
    return format_number(float(f"{price:.2g}"))


def gains_table(found: dict[str, Advantage], control: str, last: float) -> Table:
    return Table(
        f"Times as fast, with free exchange and with one cost at {format_number(last)}: "
        f"{control} control",
        ("advantage", "free", *COSTS, "layouts for words"),
        tuple(
            (
                name,
                *(float(f"{g:.3g}") for g in (one.free_gain, *(one.gains[c][last] for c in COSTS))),
                one.layouts("word cost", last),
            )
            for name, one in found.items()
        ),
    )


def ends_table(found: dict[str, dict[str, Advantage]]) -> Table:
    return Table(
        "Where an advantage ends, and the layouts there (its own / its rival's)",
        ("advantage", "control", "cost", "gone at", "layouts"),
        tuple(
            (name, control, cost, _about(end), one.layouts(cost, end))
            for control, by_name in found.items()
            for name, one in by_name.items()
            for cost, end in one.ends.items()
            if end is not None
        ),
    )


def chart(found: dict[str, Advantage], cost: str, control: str) -> Chart:
    series = [Series.of(name, advantage.gains[cost]) for name, advantage in found.items()]
    level = Series("no advantage", tuple((x, 1) for x, _ in series[0].points), measured=False)
    label = f"{cost.capitalize()} (task times): {control} control"
    return Chart(label, "Times as fast", (*series, level))
