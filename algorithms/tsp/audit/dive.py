"""The claims on the time of one stage, and of one dive with no return."""

from dataclasses import replace
from functools import partial

from algorithms.tsp.audit import growth
from algorithms.tsp.audit.findings import Chart, Claim, Finding, Series, Verdict, worst
from algorithms.tsp.audit.intervals import Estimate, median
from algorithms.tsp.audit.sizes import Sizes
from algorithms.tsp.audit.trials import DIVE, Runs, Setup, Trial
from algorithms.tsp.audit.wording import CITIES, STEPS, span, times
from algorithms.tsp.options import paper_group_size
from pram_sim.report import percent

FIRST_STAGE = Setup(max_stages=1)
ALL_ZEROS = replace(FIRST_STAGE, equal_distances=True)  # the most degrees that a stage can sort


def _narrow(setup: Setup) -> Setup:
    return replace(setup, program="narrow search")


def _utilisations(runs: Runs, setup: Setup) -> list[dict[int, Estimate]]:
    """On the paper's group, and on one as wide as the widest step."""
    return [runs.summarised(each, "utilisation", median) for each in (setup, _narrow(setup))]


def _use(wide: Estimate, narrow: Estimate) -> str:
    show = partial(percent, digits=2)
    return (
        f"The median utilisation there is {show(wide.value)} on R(n) {wide.aside(show)}, and "
        f"{show(narrow.value)} on a group only as wide as the widest step {narrow.aside(show)}."
    )


def _stage_trials(sizes: Sizes) -> list[Trial]:
    return [
        *FIRST_STAGE.on(sizes.stage_cities, sizes.matrices),
        *_narrow(FIRST_STAGE).on(sizes.stage_cities, sizes.matrices),
        *ALL_ZEROS.on(sizes.stage_cities),
    ]


def _judge_stage(runs: Runs, sizes: Sizes) -> Finding:
    n = max(sizes.stage_cities)
    time, zeros_time = runs.curve(FIRST_STAGE, "time"), runs.curve(ALL_ZEROS, "time")
    widest, zeros_widest = runs.curve(FIRST_STAGE, "widest"), runs.curve(ALL_ZEROS, "widest")
    # A stage has so many fixed steps that they would hide its growth from a fit of the time.
    added = [growth.per_doubling(curve) for curve in (time, zeros_time)]
    fitted = max(growth.exponent({m: max(1, by) for m, by in each.items()}) for each in added)
    width, zeros_width = growth.exponent(widest), growth.exponent(zeros_widest)
    share, zeros_share = widest[n] / paper_group_size(n), zeros_widest[n] / paper_group_size(n)
    wide, narrow = _utilisations(runs, FIRST_STAGE)
    spare, zeros_spare = (growth.against(p, 4) is Verdict.LOOSE for p in (width, zeros_width))
    too_slow = growth.against(fitted, 0) is Verdict.FAILS
    in_time = Verdict.FAILS if too_slow else Verdict.HOLDS
    widths = (
        Series.of("widest step, random distances", widest),
        Series.of("widest step, equal distances", zeros_widest),
        Series.claimed("R(n)", paper_group_size, widest),
    )
    timings = (Series.of("random distances", time), Series.of("equal distances", zeros_time))
    return Finding(
        title="Stage",
        claim="One stage takes O(log n) steps on R(n) = n⁴/6 − n³/4 processors.",
        measurement=(
            f"The slowest first stage of {sizes.matrices} takes {span(time)}. A doubling of n adds "
            f"at most {max(added[0].values()):,.0f}.",
            f"The widest step grows as n^{width}, and is {percent(share, 2)} of R(n) at n = {n}. "
            + _use(wide[n], narrow[n]),
            f"With all distances equal, every arc is a zero: the widest step grows as "
            f"n^{zeros_width}, to {times(zeros_share)} R(n), and the stage takes "
            f"{zeros_time[n]:,.0f} steps.",
        ),
        verdict=worst(in_time, Verdict.LOOSE if spare and zeros_spare else Verdict.HOLDS),
        conclusion=f"The time grows {'faster' if too_slow else 'no faster'} than log n."
        + _ON_WIDTH.get((spare, zeros_spare), ""),
        rule=(
            f"It does not hold if the steps that a doubling of n adds grow faster than "
            f"n^{growth.ABOVE}. It is loose if the widest step's exponent is over {growth.BELOW} "
            "below 4, for equal distances too."
        ),
        figures={
            "n": n,
            "time": time[n],
            "steps_per_doubling": added[0][n],
            "widest_share": share,
            "widest_share_equal_distances": zeros_share,
            "utilisation": wide[n].value,
            "narrow_utilisation": narrow[n].value,
        },
        charts=(
            Chart(CITIES, STEPS, timings, logarithmic=False),
            Chart(CITIES, "Tasks or processors", widths),
        ),
    )


_ON_WIDTH = {  # by whether R(n) is loose for random distances, and for equal ones
    (True, True): " Far fewer processors would do.",
    (True, False): " Only a matrix with very many zeros has work for R(n) processors.",
}


def _dive_trials(sizes: Sizes) -> list[Trial]:
    return [*DIVE.on(sizes.dive_cities, sizes.matrices), *_narrow(DIVE).on(sizes.dive_cities)]


def _judge_dive(runs: Runs, sizes: Sizes) -> Finding:
    time, n = runs.curve(DIVE, "time"), max(sizes.dive_cities)
    fitted = growth.exponent_beside_log(time)
    verdict = growth.against(fitted, 1)
    wide, narrow = _utilisations(runs, DIVE)
    uses = (
        Series.of("on R(n)", {size: 100 * share.value for size, share in wide.items()}),
        Series.of(
            "on the widest step's width", {size: 100 * s.value for size, s in narrow.items()}
        ),
    )
    timings = (Series.of("one dive", time), growth.through("n log n", 1, time))
    return Finding(
        title="No return",
        claim="With no return, the method takes O(n log n) steps on R(n) processors.",
        measurement=(
            f"The slowest dive takes {span(time)}. {growth.fits(runs, DIVE)}",
            _use(wide[n], narrow[n]),
        ),
        verdict=verdict,
        conclusion=growth.conclusion(verdict, fitted, 1),
        rule=growth.RULE,
        figures={
            "n": n,
            "time": time[n],
            "exponent": fitted,
            "utilisation": wide[n].value,
            "narrow_utilisation": narrow[n].value,
        },
        charts=(Chart(CITIES, STEPS, timings), Chart(CITIES, "Utilisation (%)", uses)),
    )


STAGE = Claim(_stage_trials, _judge_stage)
NO_RETURN = Claim(_dive_trials, _judge_dive)
