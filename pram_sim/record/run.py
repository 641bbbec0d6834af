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
    """Shares of processor-time, which is a run's processors times its time. They add up to 1."""

    computing: float
    """In tasks."""
    exchanging: float
    """In moving data: a whole group during a step's exchange, or an actor's CPU in messages."""
    idle: float
    """Allocated, but waiting or with nothing to do."""
    unallocated: float
    """In no group."""
    noise = 0.0  # a field only where the machine has noise, so that other runs' keys are four
    """In interruptions that held up work; 0 on a machine without noise."""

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
    """Its time in tasks."""
    exchange: float
    """Its time in moving data."""
    waiting: float
    """Its time asleep, or with work that was ready but had no processors."""
    latency_slope: float | None
    """How much the time grows for one more unit of latency; None if that is not known."""
    steps: int
    """The parallel steps on it, one after another."""
    noise = 0.0  # as in `Split`
    """Its time in interruptions; 0 on a machine without noise."""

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
        """The sum of its times."""
        return self.computing + self.exchange + self.waiting + self.noise


@dataclass(frozen=True)
class NoisyPath(CriticalPath):
    noise: float = 0.0


@dataclass(frozen=True)
class StepTotal:
    """All the steps of one name, over all groups. For an mpi4py program, all calls of one kind."""

    count: int
    """How many there were."""
    time: float
    """Their simulated times, added up."""
    work: int
    """Their tasks, added up."""
    widest: int
    """The tasks of the largest; for an MPI call, the number of ranks that made it."""
    words: int | None = None
    """Words of 8 bytes between processors. None under free exchange, which counts no traffic."""
    messages: int | None = None
    """The messages that carried those words, or None as for `words`."""


@dataclass(frozen=True)
class Run:
    """The measurements of one run, and what its program returned."""

    time: float
    """The simulated time at which the last step or actor ended."""
    work: float
    """The number of tasks, each counted by its weight."""
    processors: int
    """The size of the machine."""
    peak_processors: int
    """The most that were allocated at once."""
    split: Split
    """Where the processors' time went."""
    critical_path: CriticalPath
    """The chain of events that ends the run."""
    results: tuple[Any, ...] = field(default=(), repr=False)
    """What each rank returned, or what the one schedule did."""
    finish: tuple[float, ...] = field(default=(), repr=False)
    """When each rank finished; empty for a schedule of steps."""
    steps: Mapping[str, StepTotal] = field(default_factory=dict, repr=False)
    """The totals for each name of a step."""
    timeline: Timeline | None = field(default=None, repr=False)
    """Who did what when, if the run had `timeline=True`."""
    stopped_by: str | None = None
    """None, or what cut the run short: "time-limit" or "interrupt"."""
    recording: Recording | None = field(default=None, repr=False, compare=False)
    """Every task of every step, if the run had `watch=True`.

    It has `processors`, the name of the `memory` rule, the `steps` in order, and `owners`: for each
    array's name, the rank that owns each cell. An array is named after its variable, or else after
    the step that made it. A cell is a tuple of indices into the whole array. Each step has:

    - `name`, `group`, `start` and `end`.
    - `processors`: the rank of each task, also of those that were switched off.
    - `reads` and `writes`: each as `(task, processor, array, cell, value)`.
    - `conflicts`: each as `(kind, array, cell, tasks)`, allowed or not; of kind "read" or "write".
    - `words`: for each `(sender, receiver)`, also under free exchange.
    - `before` and `after`: by name, the arrays that it met, and those that it wrote or made.
    - `error`: None, or the rule that it broke. It then wrote nothing.
    """

    @property
    def utilisation(self) -> float:
        """The share of processor-time spent computing, from 0 to 1."""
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
