"""The audit itself: gather the claims' trials, run each once, and judge."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import asdict, dataclass
from typing import Any

from algorithms.tsp.audit import (
    dive,
    exchange,
    growth,
    intervals,
    known_bounds,
    optimality,
    primitives,
    returns,
)
from algorithms.tsp.audit.findings import Claim, Finding
from algorithms.tsp.audit.programs import measure
from algorithms.tsp.audit.sizes import FULL, QUICK, Sizes
from algorithms.tsp.audit.trials import Measured, Runs, Trial

FORMAT_VERSION = 1

CLAIMS = {
    "sort": primitives.SORT,
    "extrema": primitives.EXTREMA,
    "stage": dive.STAGE,
    "no-return": dive.NO_RETURN,
    "one-return": returns.ONE,
    "each-in-turn": returns.EACH_IN_TURN,
    "each-dynamically": returns.EACH_DYNAMICALLY,
    "shortest-tour": optimality.SHORTEST_TOUR,
    "exchange": exchange.EXCHANGE,
    "known-bounds": known_bounds.KNOWN_BOUNDS,
}

Mapper = Callable[[Callable[[Trial], Measured], Sequence[Trial]], Iterable[Measured]]


@dataclass(frozen=True)
class Audit:
    """What `audit` measured and concluded."""

    sizes: str
    """Either "quick" or "full"."""
    runs: int
    """The number of simulated runs."""
    findings: Mapping[str, Finding]
    """By the names of their claims."""

    @property
    def method(self) -> str:
        """How the claims were measured, in words."""
        return (
            f"Measured in {self.runs:,} simulated runs, at the {self.sizes} sizes. Unless stated "
            "otherwise, exchange and control are free, memory is crcw-sum and distances are "
            f"random. {intervals.METHODS} {growth.LIMITS}"
        )

    def as_dict(self) -> dict[str, Any]:
        """The audit as plain values: what `pram-sim audit --json` prints."""
        return {"version": FORMAT_VERSION, "method": self.method, **asdict(self)}


def audit(*, full: bool = False, mapper: Mapper = map) -> Audit:
    """Measure and judge every claim. `mapper` runs the trials; an executor's `map` will do."""
    sizes = FULL if full else QUICK
    return judge(gather(sizes, mapper), sizes)


def gather(sizes: Sizes, mapper: Mapper = map) -> dict[Trial, Measured]:
    measured: dict[Trial, Measured] = {}
    trials = plan(sizes)
    while trials:
        # A search reuses the stages that others have lately executed on its matrix.
        trials.sort(key=lambda trial: (trial.n, trial.seed))
        measured.update(zip(trials, mapper(measure, trials), strict=True))
        asked = (t for claim in CLAIMS.values() for t in claim.further(Runs(measured), sizes))
        trials = [trial for trial in dict.fromkeys(asked) if trial not in measured]
    return measured


def plan(sizes: Sizes) -> list[Trial]:
    return list(dict.fromkeys(trial for claim in CLAIMS.values() for trial in claim.trials(sizes)))


def judge(measured: Mapping[Trial, Measured], sizes: Sizes) -> Audit:
    def runs_of(claim: Claim) -> Runs:
        trials = claim.trials(sizes) + claim.further(Runs(measured), sizes)
        return Runs({trial: measured[trial] for trial in trials})

    findings = {name: claim.judge(runs_of(claim), sizes) for name, claim in CLAIMS.items()}
    return Audit(sizes.name, len(measured), findings)
