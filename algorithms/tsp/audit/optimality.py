"""The claim that the result is the shortest tour."""

from typing import NamedTuple

from algorithms.tsp.audit.findings import Chart, Claim, Finding, Row, Series, Table, Verdict
from algorithms.tsp.audit.intervals import share
from algorithms.tsp.audit.sizes import Sizes
from algorithms.tsp.audit.trials import DIVE, DYNAMIC, EXACT, ONE_RETURN, Runs, Setup, Trial
from algorithms.tsp.audit.wording import CITIES, whole_percent
from pram_sim.report import percent

RULES = {
    "none": DIVE,
    "one": ONE_RETURN,
    "each": DYNAMIC,
    "nesting 2": Setup(returns="all", nesting=2),
}


class Miss(NamedTuple):
    """A matrix on which a rule found a tour longer than the shortest."""

    n: int
    seed: int
    length: float
    shortest: float

    @property
    def excess(self) -> float:
        return self.length / self.shortest - 1


def on_solved_matrices(setup: Setup, sizes: Sizes) -> list[Trial]:
    return [trial for n, count in sizes.share_matrices.items() for trial in setup.on([n], count)]


def misses(runs: Runs, setup: Setup) -> list[Miss]:
    exact = runs.of(EXACT)
    return [
        Miss(n, seed, run.length or float("inf"), best.length)
        for n, searches in runs.of(setup).items()
        for seed, (run, best) in enumerate(zip(searches, exact[n], strict=True))
        if best.length and run.length != best.length
    ]


def _trials(sizes: Sizes) -> list[Trial]:
    return [t for setup in (EXACT, *RULES.values()) for t in on_solved_matrices(setup, sizes)]


def _judge(runs: Runs, sizes: Sizes) -> Finding:
    counts, missed = sizes.share_matrices, misses(runs, DYNAMIC)
    hits = {rule: _hits(misses(runs, setup), sizes) for rule, setup in RULES.items()}
    shares = {r: {n: share(hit[n], counts[n]) for n in counts} for r, hit in hits.items()}
    rows: list[Row] = [
        (n, count, *(by_size[n].cell(whole_percent) for by_size in shares.values()))
        for n, count in counts.items()
    ]
    table = Table(
        "Results of optimal length, by returns (and 95% intervals)",
        ("n", "matrices", *RULES),
        tuple(rows),
    )
    curves = tuple(Series.estimated(rule, by_size) for rule, by_size in shares.items())
    total = sum(counts.values())
    return Finding(
        title="The shortest tour",
        claim="The method finds the shortest tour, as its authors checked on examples.",
        measurement=(
            f"The paper's fullest form, a return to each branch, finds it for "
            f"{total - len(missed)} of {total} random matrices.",
            *_examples(missed),
        ),
        verdict=Verdict.FAILS if missed else Verdict.HOLDS,
        conclusion=(
            "The polynomial form is a heuristic. To be sure of the shortest tour takes the "
            "nested returns that the paper leaves open."
            if missed
            else "None of these matrices is a counterexample, which is no proof."
        ),
        rule="It does not hold if an exact search beats a return to each branch on any matrix.",
        figures={f"{rule} {n}": hit[n] for rule, hit in hits.items() for n in counts},
        tables=(table,),
        charts=(Chart(CITIES, "Results of optimal length (%)", curves, logarithmic=False),),
    )


def _hits(missed: list[Miss], sizes: Sizes) -> dict[int, int]:
    counts = sizes.share_matrices.items()
    return {n: count - sum(miss.n == n for miss in missed) for n, count in counts}


def _examples(missed: list[Miss]) -> list[str]:
    if not missed:
        return []
    miss = max(missed, key=lambda each: each.excess)
    return [
        f"The worst miss is random:{miss.n}:{miss.seed}, with {miss.length:,} against "
        f"{miss.shortest:,}: {percent(miss.excess, 2)} longer."
    ]


SHORTEST_TOUR = Claim(_trials, _judge)
