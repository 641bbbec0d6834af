"""The claim that the method does better than the published bounds."""

import math

from algorithms.tsp.audit.findings import Chart, Claim, Finding, Series, Table, Verdict
from algorithms.tsp.audit.optimality import misses, on_solved_matrices
from algorithms.tsp.audit.sizes import Sizes
from algorithms.tsp.audit.trials import DYNAMIC, EXACT, Measured, Runs, Setup, Trial
from algorithms.tsp.audit.wording import CITIES, STEPS, times
from pram_sim.report import format_number


def wiener(n: int) -> float:
    return float(math.factorial(n - 1))


def liberti(n: int) -> float:
    return math.pow(2, 2 * n * n) + wiener(n)


def kolpakov(nodes: int) -> float:
    """(2√(N(d − 1) + 2) − 3)/(d − 1), where a node has d = 2 subproblems."""
    return 2 * math.sqrt(nodes + 2) - 3


def _static_setups(sizes: Sizes) -> list[Setup]:
    return [
        Setup(returns="all", allocation="static", processors=count, group_size=1)
        for count in sizes.static_processors
    ]


def _trials(sizes: Sizes) -> list[Trial]:
    static = [t for s in _static_setups(sizes) for t in s.on(sizes.share_matrices, sizes.matrices)]
    return on_solved_matrices(EXACT, sizes) + on_solved_matrices(DYNAMIC, sizes) + static


def _over_bound(run: Measured) -> float:
    return (run.chain_stages or 0) / kolpakov(run.stages)


def _judge(runs: Runs, sizes: Sizes) -> Finding:
    paper, alone = runs.curve(DYNAMIC, "time"), runs.curve(EXACT, "time")
    stages, n = runs.curve(EXACT, "stages"), max(paper)
    static = [runs.of(setup) for setup in _static_setups(sizes)]
    nearest = {m: min((run for by in static for run in by[m]), key=_over_bound) for m in paper}
    margin, missed = min(map(_over_bound, nearest.values())), len(misses(runs, DYNAMIC))
    verdict = Verdict.PARTLY if missed else Verdict.HOLDS
    if paper[n] >= min(alone[n], wiener(n)):
        verdict = Verdict.FAILS
    sequential = Table(
        "The bounds, with a constant of 1, beside the slowest searches",
        ("n", "Wiener", "Liberti", "exact: stages", "exact: steps", "paper: steps"),
        tuple((m, wiener(m), liberti(m), stages[m], alone[m], paper[m]) for m in paper),
    )
    parallel = Table(
        "The static search that came nearest to its lower bound",
        ("n", "processors", "stages, N", "stages in a row", "lower bound"),
        tuple(
            (m, run.processors, run.stages, run.chain_stages, round(kolpakov(run.stages), 1))
            for m, run in nearest.items()
        ),
    )
    timings = (
        Series.of("the paper's form, on its machine", paper),
        Series.of("exact search, on one processor", alone),
        Series.claimed("(n − 1)!", wiener, paper),
    )
    return Finding(
        title="Known bounds",
        claim=(
            "The method improves on the sequential O((n − 1)!) of Wiener and O(2^(2n²) + (n − 1)!) "
            "of Liberti. It is also set beside Kolpakov, Posypkin and Sigal's lower bound for a "
            "static scheme, which is 2√(N + 2) − 3 for a binary tree of N nodes."
        ),
        measurement=(
            f"On {sizes.share_matrices[n]} matrices of {n} cities the paper's form takes at most "
            f"{format_number(paper[n])} steps. An exact "
            f"search on one processor, with minima by doubling, takes at most "
            f"{format_number(alone[n])}, in {format_number(stages[n])} stages.",
            f"The paper's form misses the shortest tour on {missed} of "
            f"{sum(sizes.share_matrices.values())} matrices.",
            f"On {sizes.matrices} of each size, static allocation needs at least {times(margin)} "
            "its lower bound.",
        ),
        verdict=verdict,
        conclusion=_CONCLUSIONS[verdict],
        rule=(
            "It does not hold unless, at the largest size, the paper's form takes fewer steps than "
            "both (n − 1)! and the exact search. It holds in part if it misses a shortest tour."
        ),
        figures={"n": n, "time": paper[n], "exact_time": alone[n], "static_over_bound": margin},
        tables=(sequential, parallel),
        charts=(Chart(CITIES, STEPS, timings),),
    )


_CONCLUSIONS = {
    Verdict.HOLDS: "The paper's form is faster, and found the shortest tour every time.",
    Verdict.PARTLY: (
        "The paper's form is faster, but the comparison is not like for like: those bounds are "
        "for searches that always find the shortest tour."
    ),
    Verdict.FAILS: "The paper's form is no faster than a sequential search or its bound.",
}

KNOWN_BOUNDS = Claim(_trials, _judge)
