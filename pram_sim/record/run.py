"""What a run measured."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass, field
from typing import Any

from pram_sim.kernel.loop import Cause
from pram_sim.record.recording import Recording
from pram_sim.record.timeline import Timeline

_ROUNDING = 1e-12


@dataclass(frozen=True)
class Split:
    """Shares of processor-time. They add up to 1."""

    computing: float
    exchanging: float
    idle: float
    unallocated: float
    noise = 0.0  # a field only where the machine has noise, so that other runs' keys are four

    @staticmethod
    def of(total: float, *parts: float) -> "Split":
        """Each part as a share of `total`. A run of no time allocated nothing."""
        kind = NoisySplit if len(parts) > 4 else Split
        return kind(*(part / total for part in parts)) if total else kind(0.0, 0.0, 0.0, 1.0)


@dataclass(frozen=True)
class NoisySplit(Split):
    noise: float = 0.0
    """In detours that held up work."""


@dataclass(frozen=True)
class CriticalPath:
    """The chain of events that ends the run. Its times add up to the run's."""

    computing: float
    exchange: float
    waiting: float
    latency_slope: float | None
    """How much the time grows for one more unit of latency; None if that is not known."""
    steps: int
    noise = 0.0  # as in `Split`

    @staticmethod
    def of(cause: Cause, has_latency: bool, noisy_end: float | None = None) -> "CriticalPath":
        """A chain keeps no account of noise: that is what is missing of the time at its end."""
        computing, exchange, waiting, slope, steps = cause
        parts = computing, exchange, waiting, slope if has_latency else None, steps
        if noisy_end is None:
            return CriticalPath(*parts)
        noise = noisy_end - (computing + exchange + waiting)
        return NoisyPath(*parts, noise if noise > _ROUNDING * noisy_end else 0.0)

    @property
    def length(self) -> float:
        return self.computing + self.exchange + self.waiting + self.noise


@dataclass(frozen=True)
class NoisyPath(CriticalPath):
    noise: float = 0.0


@dataclass(frozen=True)
class StepTotal:
    """All the steps of one name, over all groups."""

    count: int
    time: float
    work: int
    widest: int
    words: int | None = None
    """Between processors. Under free exchange traffic is not counted, and this is None."""
    messages: int | None = None


@dataclass(frozen=True)
class Run:
    """The measurements of one run, and what its program returned."""

    time: float
    work: float
    processors: int
    peak_processors: int
    split: Split
    critical_path: CriticalPath
    results: tuple[Any, ...] = field(default=(), repr=False)
    """What each rank returned, or what the one schedule did."""
    finish: tuple[float, ...] = field(default=(), repr=False)
    """When each rank finished; empty for a schedule of steps."""
    steps: Mapping[str, StepTotal] = field(default_factory=dict, repr=False)
    timeline: Timeline | None = field(default=None, repr=False)
    stopped_by: str | None = None
    recording: Recording | None = field(default=None, repr=False, compare=False)
    """Every task of every step, if the run was watched."""

    @property
    def utilisation(self) -> float:
        return self.split.computing

    @property
    def result(self) -> Any:
        """What the schedule returned, or rank 0 did."""
        return self.results[0] if self.results else None

    def _repr_html_(self) -> str:
        from pram_sim.report.runs.page import summary_of

        return summary_of(self)._repr_html_()

    def as_dict(self) -> dict[str, Any]:
        """The measurements as plain values, fit for JSON."""
        return {
            "time": self.time,
            "work": self.work,
            "utilisation": self.utilisation,
            "processors": self.processors,
            "peak_processors": self.peak_processors,
            "split": asdict(self.split),
            "critical_path": asdict(self.critical_path),
            "finish": list(self.finish),
            "stopped_by": self.stopped_by,
        }
