"""What all the parts of one run share."""

from collections.abc import Callable, Coroutine
from dataclasses import dataclass
from typing import Any

from pram_sim.cpus.uneven import UnevenCpus
from pram_sim.exchange.pricing import Pricing
from pram_sim.goal.writer import GoalScript
from pram_sim.kernel.loop import Kernel
from pram_sim.machine.watcher import Watcher
from pram_sim.record.timeline import TimelineRecorder
from pram_sim.steps.memory import Memory

Program = Callable[..., Coroutine[Any, Any, Any]]


@dataclass(frozen=True)
class Simulation:
    """A machine's settings in working form, with the kernel and recorders of one run."""

    kernel: Kernel
    processors: int
    task_time: float
    allocation_cost: float
    pricing: Pricing
    cpus: UnevenCpus | None
    memory: Memory
    memory_was_chosen: bool
    prices_control: bool
    engine: str
    seed: int
    timeline: TimelineRecorder | None
    script: GoalScript | None
    watcher: Watcher | None
