"""A claim, and what the audit found of it."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from enum import StrEnum

from algorithms.tsp.audit.intervals import Estimate
from algorithms.tsp.audit.sizes import Sizes
from algorithms.tsp.audit.trials import Runs, Trial


class Verdict(StrEnum):
    """From the best to the worst."""

    HOLDS = "holds"
    """The measurements bear the claim out."""
    LOOSE = "holds but is loose"
    """The claim is true, but far from tight."""
    PARTLY = "holds in part"
    """The claim is true only in some cases."""
    FAILS = "does not hold"
    """The measurements contradict the claim."""


def worst(*verdicts: Verdict) -> Verdict:
    return max(verdicts, key=list(Verdict).index)


Row = tuple[str | float | None, ...]


@dataclass(frozen=True)
class Table:
    title: str
    columns: tuple[str, ...]
    rows: tuple[Row, ...]


@dataclass(frozen=True)
class Series:
    label: str
    points: tuple[tuple[float, float], ...]
    measured: bool = True
    """False for a formula, which is drawn only to compare with."""
    intervals: tuple[tuple[float, float], ...] = ()
    """The 95% interval of each point, if they have any."""

    @classmethod
    def of(cls, label: str, curve: Mapping[int, float] | Mapping[float, float]) -> "Series":
        return cls(label, tuple(curve.items()))

    @classmethod
    def estimated(
        cls, label: str, curve: Mapping[int, Estimate] | Mapping[float, Estimate]
    ) -> "Series":
        points = tuple((x, each.value) for x, each in curve.items())
        return cls(label, points, True, tuple(e.interval for e in curve.values() if e.interval))

    @classmethod
    def claimed(cls, label: str, formula: Callable[[int], float], at: Iterable[int]) -> "Series":
        return cls(label, tuple((n, float(formula(n))) for n in at), measured=False)


@dataclass(frozen=True)
class Chart:
    x: str
    y: str
    series: tuple[Series, ...]
    logarithmic: bool = True
    """Of the vertical axis; the horizontal one always is."""


@dataclass(frozen=True, kw_only=True)
class Finding:
    """One claim, and what the audit found of it."""

    title: str
    """A short name for the claim."""
    claim: str
    """What is claimed."""
    measurement: tuple[str, ...]
    """What was measured, in words."""
    verdict: Verdict
    """How well the claim holds."""
    conclusion: str
    """The verdict's reason, in words."""
    rule: str
    """How the verdict follows from the measurements."""
    figures: Mapping[str, float | None]
    """The main numbers of `measurement`, for programs to read."""
    tables: tuple[Table, ...] = ()
    """Each has a `title`, `columns` and `rows`."""
    charts: tuple[Chart, ...] = ()
    """Each has the labels `x` and `y`, and `series` with a `label` and `points`."""


@dataclass(frozen=True)
class Claim:
    """The runs that test a claim, and the rule that judges it by them alone."""

    trials: Callable[[Sizes], list[Trial]]
    judge: Callable[[Runs, Sizes], Finding]
    further: Callable[[Runs, Sizes], list[Trial]] = lambda runs, sizes: []
    """The runs that those so far call for. It is asked until it names no new one."""
