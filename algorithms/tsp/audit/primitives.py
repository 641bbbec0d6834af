"""The claims that the sort and the extrema take constant time."""

from functools import partial

from algorithms.tsp.audit import growth
from algorithms.tsp.audit.findings import Chart, Claim, Finding, Series, Verdict, worst
from algorithms.tsp.audit.sizes import Sizes
from algorithms.tsp.audit.trials import Curve, Runs, Setup, Trial
from algorithms.tsp.audit.wording import STEPS, listed, span
from pram_sim.report import percent

MEMORIES = ("crcw-sum", "crcw-priority", "crcw-arbitrary", "crcw-common", "crew", "erew")

_VALUES = "Values, n"
_RULE = (
    "It holds if the time stays level as n grows on every kind of memory, in part if on some, "
    "and not at all if on none."
)


def _trials(program: str, sizes: Sizes) -> list[Trial]:
    setups = [Setup(program=program, memory=memory) for memory in MEMORIES]
    return [trial for setup in setups for trial in setup.on(sizes.values)]


class _Times:
    """A primitive's time against n, on each kind of memory."""

    def __init__(self, runs: Runs, program: str) -> None:
        self._curves = {m: runs.curve(Setup(program=program, memory=m), "time") for m in MEMORIES}
        self.constant = [memory for memory, curve in self._curves.items() if _is_flat(curve)]

    def verdict(self) -> Verdict:
        if not self.constant:
            return Verdict.FAILS
        return Verdict.HOLDS if len(self.constant) == len(MEMORIES) else Verdict.PARTLY

    def conclusion(self) -> str:
        if not self.constant:
            return "The time rises with n on every kind of memory."
        if len(self.constant) == len(MEMORIES):
            return "The time is constant on every kind of memory."
        return f"The time is constant on {listed(self.constant)} memory, and on no other."

    def sentences(self) -> list[str]:
        return [
            f"{names}: {max(curve.values()):,.0f} steps at most, up to n = {max(curve):,}."
            if _is_flat(curve)
            else f"{names}: {span(curve)}."
            for names, curve in self._alike().items()
        ]

    def figures(self) -> dict[str, float]:
        return {f"steps_{memory}": curve[max(curve)] for memory, curve in self._curves.items()}

    def chart(self) -> Chart:
        series = tuple(Series.of(names, curve) for names, curve in self._alike().items())
        return Chart(_VALUES, STEPS, series, logarithmic=False)

    def _alike(self) -> dict[str, Curve]:
        """Each distinct curve, under the names of all the memories that gave it."""
        return {
            ", ".join(name for name, other in self._curves.items() if other == curve): curve
            for curve in self._curves.values()
        }


def _is_flat(curve: Curve) -> bool:
    return max(curve.values()) == curve[min(curve)]


def _judge_sort(runs: Runs, sizes: Sizes) -> Finding:
    times = _Times(runs, "sort")
    return Finding(
        title="Sort",
        claim="n values are sorted in O(1) steps on n²/2 processors. No memory rule is named.",
        measurement=tuple(times.sentences()),
        verdict=times.verdict(),
        conclusion=times.conclusion(),
        rule=_RULE,
        figures={"n": max(sizes.values), **times.figures()},
        charts=(times.chart(),),
    )


def _judge_extrema(runs: Runs, sizes: Sizes) -> Finding:
    times, n = _Times(runs, "extrema"), max(sizes.values)
    widest, given = (runs.curve(Setup(program="extrema"), f) for f in ("widest", "processors"))
    fitted = growth.exponent(widest)
    spare = growth.against(fitted, 3) is Verdict.LOOSE
    widths = (
        Series.of("widest step", widest),
        Series.claimed("n³/6 − n²/4", given.__getitem__, given),
    )
    return Finding(
        title="Extrema",
        claim="After the sort, all local minima are found in O(1) steps on n³/6 − n²/4 processors.",
        measurement=(
            *times.sentences(),
            f"The widest step grows as n^{fitted}. At n = {n:,} it has {widest[n]:,} tasks, for "
            f"{percent(widest[n] / given[n], 2)} of the processors.",
        ),
        verdict=worst(times.verdict(), Verdict.LOOSE if spare else Verdict.HOLDS),
        conclusion=times.conclusion() + " Far fewer processors would do." * spare,
        rule=f"{_RULE} It is loose if the widest step's exponent is over {growth.BELOW} below 3.",
        figures={"n": n, **times.figures(), "widest": widest[n], "width_exponent": fitted},
        charts=(times.chart(), Chart(_VALUES, "Tasks or processors", widths)),
    )


SORT = Claim(partial(_trials, "sort"), _judge_sort)
EXTREMA = Claim(partial(_trials, "extrema"), _judge_extrema)
