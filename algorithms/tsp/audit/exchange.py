"""What becomes of each advantage of the method once exchange has a price."""

from dataclasses import replace

from algorithms.tsp.audit import fixed_machine
from algorithms.tsp.audit.findings import Chart, Claim, Finding, Series, Table, Verdict
from algorithms.tsp.audit.prices import (
    COSTS,
    ByPrice,
    break_even,
    mean_times,
    priced_trials,
    times_on,
)
from algorithms.tsp.audit.sizes import Sizes
from algorithms.tsp.audit.trials import DIVE, DYNAMIC, IN_TURN, Runs, Setup, Trial, alone
from algorithms.tsp.audit.wording import listed, times
from pram_sim.report import format_number

ADVANTAGES = {  # the paper's way on the paper's machine, and its plain rival
    "R(n) over one processor": (DIVE, alone(DIVE)),
    "sort over doubling": (DIVE, replace(DIVE, minima="tree")),
    "dynamic over in turn": (DYNAMIC, IN_TURN),
}


class Advantage:
    """How many times as fast one way is as another, and the price at which that ends."""

    def __init__(self, runs: Runs, ours: Setup, theirs: Setup, sizes: Sizes) -> None:
        self.gains: dict[str, ByPrice] = {}
        self.ends: dict[str, float | None] = {}
        for cost in COSTS:
            our, their = (mean_times(runs, setup, cost, sizes) for setup in (ours, theirs))
            self.gains[cost] = {price: their[price] / our[price] for price in sizes.prices}
            self.ends[cost] = break_even(our, their)
        self.free_gain = self.gains["latency"][0]
        self._wins = [
            times_on(seed, runs, ours, "latency", sizes)[0]
            < times_on(seed, runs, theirs, "latency", sizes)[0]
            for seed in range(sizes.exchange_matrices)
        ]

    def sentence(self, name: str) -> str:
        start = f"{name[0].upper()}{name[1:]}: {times(self.free_gain)} as fast with free exchange"
        if self.free_gain <= 1:
            return f"{start}, so there is no advantage to lose."
        ends = [f"{cost} {_about(end)}" for cost, end in self.ends.items() if end is not None]
        start += f", and ahead on {sum(self._wins)} of {len(self._wins)} matrices"
        return f"{start}; gone at {', or at '.join(ends) or 'no price tried'}."


def _about(price: float) -> str:
    return format_number(float(f"{price:.2g}"))


def _trials(sizes: Sizes) -> list[Trial]:
    setups = [setup for pair in ADVANTAGES.values() for setup in pair]
    priced = [t for setup in setups for cost in COSTS for t in priced_trials(setup, cost, sizes)]
    return priced + fixed_machine.trials(sizes)


def _judge(runs: Runs, sizes: Sizes) -> Finding:
    found = {name: Advantage(runs, *pair, sizes) for name, pair in ADVANTAGES.items()}
    fixed, last = fixed_machine.FixedMachine(runs, sizes), sizes.prices[-1]
    verdict, conclusion = _verdict(found)
    gains = Table(
        f"Times as fast, with free exchange and with one cost at {format_number(last)}",
        ("advantage", "free", *COSTS),
        tuple(
            (
                name,
                *(float(f"{g:.3g}") for g in (one.free_gain, *(one.gains[c][last] for c in COSTS))),
            )
            for name, one in found.items()
        ),
    )
    ends = {f"{name}, gone at {cost}": found[name].ends[cost] for name in found for cost in COSTS}
    return Finding(
        title="Exchange",
        claim="The method's advantages are estimated with the time of exchange left out.",
        measurement=(
            f"Mean times on {sizes.exchange_matrices} matrices of {sizes.exchange_cities} cities, "
            f"with each cost in turn from 0 to {format_number(last)} task times. One processor "
            "finds its minima by doubling, which is its fastest way.",
            *(advantage.sentence(name) for name, advantage in found.items()),
            *fixed.sentences(),
        ),
        verdict=verdict,
        conclusion=conclusion,
        rule=(
            "It holds if every advantage outlasts every price tried, in part if some exist with "
            "free exchange, and not at all if none does. A break-even price is interpolated "
            "between those tried; that is exact unless dynamic allocation is in it."
        ),
        figures={
            **{f"{name}, free": advantage.free_gain for name, advantage in found.items()},
            **ends,
            **{f"fixed machine, latency {price}": gain for price, gain in fixed.gains().items()},
            **{f"fixed machine, losses at latency {p}": n for p, n in fixed.losses().items()},
        },
        tables=(gains, fixed.table(), fixed.duel_table()),
        charts=(*(_chart(found, cost) for cost in COSTS), fixed.chart()),
    )


def _verdict(found: dict[str, Advantage]) -> tuple[Verdict, str]:
    real = {name: advantage for name, advantage in found.items() if advantage.free_gain > 1}
    lasting = [name for name in real if all(end is None for end in real[name].ends.values())]
    if not real:
        return Verdict.FAILS, "There is no advantage even with free exchange."
    if len(lasting) == len(found):
        return Verdict.HOLDS, "Every advantage outlasts every price tried."
    fate = f"only {listed(lasting)} outlasts" if lasting else "none outlasts"
    count = "All" if len(real) == len(found) else f"{len(real)} of the"
    return Verdict.PARTLY, (
        f"{count} {len(found)} advantages are there with free exchange, but {fate} every price."
    )


def _chart(found: dict[str, Advantage], cost: str) -> Chart:
    series = [Series.of(name, advantage.gains[cost]) for name, advantage in found.items()]
    level = Series("no advantage", tuple((x, 1) for x, _ in series[0].points), measured=False)
    return Chart(f"{cost.capitalize()} (task times)", "Times as fast", (*series, level))


EXCHANGE = Claim(_trials, _judge)
