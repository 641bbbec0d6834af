"""The claims on the time of returns to abandoned branches."""

from dataclasses import replace
from functools import partial

from algorithms.tsp.audit import growth
from algorithms.tsp.audit.findings import Chart, Claim, Finding, Series, Verdict
from algorithms.tsp.audit.sizes import Sizes
from algorithms.tsp.audit.trials import DIVE, DYNAMIC, IN_TURN, ONE_RETURN, Runs, Setup, Trial
from algorithms.tsp.audit.wording import CITIES, STEPS, span, times
from pram_sim.report import format_number, percent

_ESTIMATES = {5: "n⁵ log n", 7: "n⁷ log n"}


def _trials(setup: Setup, sizes: Sizes) -> list[Trial]:
    return [t for each in (DIVE, setup) for t in each.on(sizes.return_cities, sizes.matrices)]


def _by_time(runs: Runs, setup: Setup, power: int, title: str, claim: str) -> Finding:
    """What the three claims have in common: an estimate of the form n^power·log n."""
    time, dives = runs.curve(setup, "time"), runs.of(DIVE)
    fitted = growth.exponent_beside_log(time)
    verdict = growth.against(fitted, power)
    ratio = max(
        run.time / dive.time
        for n, searches in runs.of(setup).items()
        for run, dive in zip(searches, dives[n], strict=True)
    )
    timings = (
        Series.of(title.lower(), time),
        Series.of("the first dive alone", runs.curve(DIVE, "time")),
        growth.through(_ESTIMATES[power], power, time),
    )
    return Finding(
        title=title,
        claim=claim,
        measurement=(
            f"The slowest search takes {span(time)}. {growth.fits(runs, setup)}",
            f"None of the {sum(map(len, dives.values()))} searches takes more than {times(ratio)} "
            "its first dive.",
        ),
        verdict=verdict,
        conclusion=growth.conclusion(verdict, fitted, power),
        rule=growth.RULE,
        figures={"n": max(time), "time": time[max(time)], "exponent": fitted, "dives": ratio},
        charts=(Chart(CITIES, STEPS, timings),),
    )


def _judge_one(runs: Runs, sizes: Sizes) -> Finding:
    claim = (
        "With a return to one branch it takes O(n⁵ log n) steps on R(n) (Theorem 1). "
        "That estimate also covers repeated returns; one is measured."
    )
    return _by_time(runs, ONE_RETURN, 5, "One return", claim)


def _judge_in_turn(runs: Runs, sizes: Sizes) -> Finding:
    claim = "Returning in turn to each of up to n² − 4 branches takes O(n⁷ log n) steps on R(n)."
    found = _by_time(runs, IN_TURN, 7, "Each branch, in turn", claim)
    abandoned = runs.curve(DIVE, "abandoned")
    too_many = any(count > n * n - 4 for n, count in abandoned.items())
    counts = (
        Series.of("abandoned by the first dive", abandoned),
        Series.claimed("n² − 4", lambda n: n * n - 4, abandoned),
    )
    found = replace(
        found,
        measurement=(
            *found.measurement,
            f"A first dive abandons at most {span(abandoned, 'branches')}.",
        ),
        rule=f"{found.rule} Nor does it hold if a dive abandons more than n² − 4 branches.",
        figures={**found.figures, "abandoned": abandoned[max(abandoned)]},
        charts=(*found.charts, Chart(CITIES, "Branches", counts)),
    )
    return _refuted(found, "A dive abandons more than n² − 4 branches.") if too_many else found


def _judge_dynamic(runs: Runs, sizes: Sizes) -> Finding:
    claim = (
        "With a new group for each branch it takes O(n⁵ log n) steps on (n² − 4)·R(n), about "
        "n⁶/6, processors: the time at most doubles (Theorem 2)."
    )
    found = _by_time(runs, DYNAMIC, 5, "Each branch, dynamically", claim)
    peak, given = runs.curve(DYNAMIC, "peak_processors"), runs.curve(DYNAMIC, "processors")
    n, fitted = max(peak), growth.exponent(peak)
    counts = (
        Series.of("allocated at the peak", peak),
        Series.claimed("(n² − 4)·R(n)", given.__getitem__, given),
    )
    found = replace(
        found,
        measurement=(
            *found.measurement,
            f"The peak of allocated processors grows as n^{fitted}. At n = {n} it is "
            f"{format_number(peak[n])}, or {percent(peak[n] / given[n], 2)} of the paper's "
            "machine.",
        ),
        rule=f"{found.rule} Nor does it hold if a search takes over twice its first dive.",
        figures={**found.figures, "peak_processors": peak[n], "peak_share": peak[n] / given[n]},
        charts=(*found.charts, Chart(CITIES, "Processors", counts)),
    )
    if (found.figures["dives"] or 0) > 2:
        return _refuted(found, "The time more than doubles.")
    return replace(found, conclusion=f"The time at most doubles. {found.conclusion}")


def _refuted(found: Finding, reason: str) -> Finding:
    return replace(found, verdict=Verdict.FAILS, conclusion=reason)


ONE = Claim(partial(_trials, ONE_RETURN), _judge_one)
EACH_IN_TURN = Claim(partial(_trials, IN_TURN), _judge_in_turn)
EACH_DYNAMICALLY = Claim(partial(_trials, DYNAMIC), _judge_dynamic)
