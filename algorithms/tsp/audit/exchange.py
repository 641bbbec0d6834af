"""What becomes of each advantage of the method once exchange has a price."""

import math
from dataclasses import replace
from itertools import product

from algorithms.tsp.audit import advantages, fixed_machine
from algorithms.tsp.audit.advantages import Advantage
from algorithms.tsp.audit.allocations import Allocations
from algorithms.tsp.audit.best_layout import BestLayout, choosing_trials
from algorithms.tsp.audit.findings import Claim, Finding, Verdict, worst
from algorithms.tsp.audit.prices import COSTS
from algorithms.tsp.audit.sizes import Sizes
from algorithms.tsp.audit.trials import CONTROLS, Runs, Setup, Trial
from algorithms.tsp.audit.wording import listed
from pram_sim.report import counted, format_number


def _plain(sizes: Sizes) -> Sizes:
    """With no layout, and dynamic allocation as the only rival."""
    return replace(sizes, layouts=(None,), rivals=("dynamic",))


def _duels(sizes: Sizes) -> list[Sizes]:
    return _plain(sizes).one_by_one(sizes.duel_matrices)


def _samples(sizes: Sizes, matrices: int) -> list[tuple[Sizes, str]]:
    """Each matrix under each control, and all together for the figures of mean times."""
    return [*product(sizes.one_by_one(matrices), CONTROLS), (_plain(sizes), "free")]


def _machines(sizes: Sizes) -> list[tuple[Sizes, str]]:
    return _samples(sizes, sizes.fixed_matrices) + [(duel, "free") for duel in _duels(sizes)]


def _sides(sizes: Sizes) -> list[tuple[Setup, str, Sizes]]:
    return [
        (setup, cost, sample)
        for sample, control in _samples(sizes, sizes.exchange_matrices)
        for pair in advantages.pairs(control).values()
        for setup in pair
        for cost in COSTS
    ]


def _trials(sizes: Sizes) -> list[Trial]:
    return [
        *(trial for side in _sides(sizes) for trial in choosing_trials(*side)),
        *(trial for machine in _machines(sizes) for trial in fixed_machine.trials(*machine)),
    ]


def _further(runs: Runs, sizes: Sizes) -> list[Trial]:
    return [
        *(trial for side in _sides(sizes) for trial in BestLayout(runs, *side).trials()),
        *(t for machine in _machines(sizes) for t in fixed_machine.further(runs, *machine)),
    ]


def _found(runs: Runs, samples: list[Sizes], control: str) -> dict[str, Advantage]:
    return {n: Advantage(runs, pair, samples) for n, pair in advantages.pairs(control).items()}


def _figures(
    found: dict[str, Advantage], fixed: Allocations, suffix: str = ""
) -> dict[str, float | None]:
    figures = {
        **{f"{name}, free": advantage.free_gain for name, advantage in found.items()},
        **{f"{name}, gone at {cost}": found[name].ends[cost] for name in found for cost in COSTS},
        **{f"fixed machine, latency {price}": gain for price, gain in fixed.gains.items()},
    }
    return {k + suffix: None if math.isinf(e.value) else e.value for k, e in figures.items()}


def _judge(runs: Runs, sizes: Sizes) -> Finding:
    many, few = map(sizes.one_by_one, (sizes.exchange_matrices, sizes.fixed_matrices))
    found = {control: _found(runs, many, control) for control in CONTROLS}
    fixed = {control: Allocations(runs, few, control) for control in CONTROLS}
    duel, last = Allocations(runs, _duels(sizes), "free"), sizes.prices[-1]
    verdicts = {control: _verdict(found[control]) for control in CONTROLS}
    # Keys with no suffix are from mean times, with free control and no layout.
    together = [_plain(sizes)]
    figures = _figures(_found(runs, together, "free"), Allocations(runs, together, "free"))
    figures |= {f"fixed machine, losses at latency {p}": n for p, n in duel.losses.items()}
    for control in CONTROLS:
        figures |= _figures(found[control], fixed[control], f", {control} control")
    matrices = counted(sizes.exchange_matrices, "matrix", "matrices")
    return Finding(
        title="Exchange",
        claim="The method's advantages are estimated with the time of exchange left out.",
        measurement=(
            f"Medians over {matrices} of {sizes.exchange_cities} cities, with any 95% interval in "
            f"brackets. Each cost in turn goes from 0 to {format_number(last)} task times. One "
            "processor finds its minima by doubling, which is its fastest way. For each matrix and "
            "price, each side has the best of the layouts "
            f"{listed(each or 'none' for each in sizes.layouts)}.",
            *(found[c][name].sentence(name, c) for name in found["free"] for c in CONTROLS),
            *(each.sentence() for each in fixed.values()),
            duel.duel_sentence(),
        ),
        verdict=worst(*(verdict for verdict, _ in verdicts.values())),
        conclusion=(
            f"With free or priced control, {verdicts['free'][1]}"
            if verdicts["free"] == verdicts["priced"]
            else " ".join(f"With {c} control, {why}" for c, (_, why) in verdicts.items())
        ),
        rule=(
            "It holds if every advantage outlasts every price tried, in part if some exist with "
            "free exchange, and not at all if none does; the worse of the two controls counts. An "
            "advantage exists if its interval is above 1, and ends at its median break-even. A "
            "break-even price is interpolated between those tried; that is exact unless dynamic "
            "allocation is in it. A search takes the layout that is best for its first dive."
        ),
        figures=figures,
        tables=(
            advantages.gains_table(found["free"], "free", last),
            fixed["free"].table(),
            duel.duel_table(),
            advantages.gains_table(found["priced"], "priced", last),
            fixed["priced"].table(),
            *(each.choices_table() for each in fixed.values()),
            advantages.ends_table(found),
        ),
        charts=(
            *(advantages.chart(found[c], cost, c) for cost in COSTS for c in CONTROLS),
            *(each.chart() for each in fixed.values()),
        ),
    )


def _verdict(found: dict[str, Advantage]) -> tuple[Verdict, str]:
    real = {name: advantage for name, advantage in found.items() if advantage.exists}
    lasting = [name for name in real if all(math.isinf(e.value) for e in real[name].ends.values())]
    if not real:
        return Verdict.FAILS, "there is no clear advantage even with free exchange."
    if len(lasting) == len(found):
        return Verdict.HOLDS, "every advantage outlasts every price tried."
    fate = f"only {listed(lasting)} outlasts" if lasting else "none outlasts"
    count = "all" if len(real) == len(found) else f"{len(real)} of the"
    return Verdict.PARTLY, (
        f"{count} {len(found)} advantages are clear with free exchange, but {fate} every price."
    )


EXCHANGE = Claim(_trials, _judge, _further)
