"""What a run measured."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass, field
from typing import Any

from pram_sim.kernel.loop import Cause
from pram_sim.record.recording import Recording
from pram_sim.record.timeline import Timeline


@dataclass(frozen=True)
class Split:
    """Shares of processor-time. They add up to 1."""

    computing: float
    exchanging: float
    idle: float
    unallocated: float

    @classmethod
    def of(cls, total: float, *parts: float) -> "Split":
        """Each of the four parts as a share of `total`. A run of no time allocated nothing."""
        return cls(*(part / total for part in parts)) if total else cls(0.0, 0.0, 0.0, 1.0)


@dataclass(frozen=True)
class CriticalPath:
    """The chain of events that ends the run. Its three times add up to the run's."""

    computing: float
    exchange: float
    waiting: float
    latency_slope: float | None
    """How much the time grows for one more unit of latency; None if the model has none."""
    steps: int

    @classmethod
    def of(cls, cause: Cause, has_latency: bool) -> "CriticalPath":
        computing, exchange, waiting, slope, steps = cause
        return cls(computing, exchange, waiting, slope if has_latency else None, steps)

    @property
    def length(self) -> float:
        return self.computing + self.exchange + self.waiting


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
