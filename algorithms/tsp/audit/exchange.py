"""What becomes of each advantage of the method once exchange has a price."""

from dataclasses import replace

from algorithms.tsp.audit import advantages, fixed_machine
from algorithms.tsp.audit.advantages import Advantage
from algorithms.tsp.audit.best_layout import BestLayout, choosing_trials
from algorithms.tsp.audit.findings import Claim, Finding, Verdict, worst
from algorithms.tsp.audit.prices import COSTS, priced_trials
from algorithms.tsp.audit.sizes import Sizes
from algorithms.tsp.audit.trials import CONTROLS, Runs, Setup, Trial
from algorithms.tsp.audit.wording import listed
from pram_sim.report import format_number


def _sides(*controls: str) -> list[tuple[Setup, str]]:
    pairs = [pair for control in controls for pair in advantages.pairs(control).values()]
    return [(setup, cost) for pair in pairs for setup in pair for cost in COSTS]


def _trials(sizes: Sizes) -> list[Trial]:
    return [
        *(trial for side in _sides("free") for trial in priced_trials(*side, sizes)),
        *(trial for side in _sides(*CONTROLS) for trial in choosing_trials(*side, sizes)),
        *fixed_machine.trials(sizes),
    ]


def _further(runs: Runs, sizes: Sizes) -> list[Trial]:
    return [
        *(t for side in _sides(*CONTROLS) for t in BestLayout(runs, *side, sizes).trials()),
        *(t for control in CONTROLS for t in fixed_machine.further(runs, sizes, control)),
    ]


def _found(runs: Runs, sizes: Sizes, control: str) -> dict[str, Advantage]:
    return {name: Advantage(runs, *pair, sizes) for name, pair in advantages.pairs(control).items()}


def _figures(
    found: dict[str, Advantage], fixed: fixed_machine.FixedMachine, suffix: str = ""
) -> dict[str, float | None]:
    figures = {
        **{f"{name}, free": advantage.free_gain for name, advantage in found.items()},
        **{f"{name}, gone at {cost}": found[name].ends[cost] for name in found for cost in COSTS},
        **{f"fixed machine, latency {price}": gain for price, gain in fixed.gains().items()},
    }
    return {key + suffix: figure for key, figure in figures.items()}


def _judge(runs: Runs, sizes: Sizes) -> Finding:
    found = {control: _found(runs, sizes, control) for control in CONTROLS}
    fixed = {control: fixed_machine.FixedMachine(runs, sizes, control) for control in CONTROLS}
    duel, last = fixed_machine.Duel(runs, sizes), sizes.prices[-1]
    verdicts = {control: _verdict(found[control]) for control in CONTROLS}
    # Keys with no suffix are for free control and no layout.
    even = replace(sizes, layouts=(None,), rivals=("dynamic",))
    figures = _figures(_found(runs, even, "free"), fixed_machine.FixedMachine(runs, even, "free"))
    figures |= {f"fixed machine, losses at latency {p}": n for p, n in duel.losses.items()}
    for control in CONTROLS:
        figures |= _figures(found[control], fixed[control], f", {control} control")
    return Finding(
        title="Exchange",
        claim="The method's advantages are estimated with the time of exchange left out.",
        measurement=(
            f"Mean times on {sizes.exchange_matrices} matrices of {sizes.exchange_cities} cities, "
            f"with each cost in turn from 0 to {format_number(last)} task times. One processor "
            "finds its minima by doubling, which is its fastest way. At each price, each side has "
            f"the best of the layouts {listed(each or 'none' for each in sizes.layouts)}.",
            *(found[c][name].sentence(name, c) for name in found["free"] for c in CONTROLS),
            *(each.sentence() for each in fixed.values()),
            duel.sentence(),
        ),
        verdict=worst(*(verdict for verdict, _ in verdicts.values())),
        conclusion=(
            f"With free or priced control, {verdicts['free'][1]}"
            if verdicts["free"] == verdicts["priced"]
            else " ".join(f"With {c} control, {why}" for c, (_, why) in verdicts.items())
        ),
        rule=(
            "It holds if every advantage outlasts every price tried, in part if some exist with "
            "free exchange, and not at all if none does; the worse of the two controls counts. A "
            "break-even price is interpolated between those tried; that is exact unless dynamic "
            "allocation is in it. A search takes the layout that is best for its first dive."
        ),
        figures=figures,
        tables=(
            advantages.gains_table(found["free"], "free", last),
            fixed["free"].table(),
            duel.table(),
            advantages.gains_table(found["priced"], "priced", last),
            fixed["priced"].table(),
            advantages.ends_table(found),
        ),
        charts=(
            *(advantages.chart(found[c], cost, c) for cost in COSTS for c in CONTROLS),
            *(each.chart() for each in fixed.values()),
        ),
    )


def _verdict(found: dict[str, Advantage]) -> tuple[Verdict, str]:
    real = {name: advantage for name, advantage in found.items() if advantage.free_gain > 1}
    lasting = [name for name in real if all(end is None for end in real[name].ends.values())]
    if not real:
        return Verdict.FAILS, "there is no advantage even with free exchange."
    if len(lasting) == len(found):
        return Verdict.HOLDS, "every advantage outlasts every price tried."
    fate = f"only {listed(lasting)} outlasts" if lasting else "none outlasts"
    count = "all" if len(real) == len(found) else f"{len(real)} of the"
    return Verdict.PARTLY, (
        f"{count} {len(found)} advantages are there with free exchange, but {fate} every price."
    )


EXCHANGE = Claim(_trials, _judge, _further)
