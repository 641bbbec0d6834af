"""Replaying a GOAL schedule message by message."""

from functools import partial

from pram_sim.cpus.noise import Noise
from pram_sim.cpus.speeds import Speeds
from pram_sim.cpus.uneven import uneven_cpus
from pram_sim.errors import Interrupted
from pram_sim.exchange.models import CostModel
from pram_sim.exchange.pricing import pricing_from
from pram_sim.exchange.topology import Topology
from pram_sim.files import PathLike
from pram_sim.goal.player import Player, WidePlayer
from pram_sim.goal.reader import read_goal
from pram_sim.goal.schedule import GoalSchedule
from pram_sim.goal.shortcut import Shortcut, has_shortcut
from pram_sim.kernel.loop import Kernel
from pram_sim.kernel.worker import run_blocking
from pram_sim.network.collector import rare_collections
from pram_sim.network.network import Network
from pram_sim.options import whole_number
from pram_sim.record.run import CriticalPath, Run, Split
from pram_sim.record.timeline import TimelineRecorder

_OBJECTS_PER_RANK = 40


def replay(
    schedule_or_path: GoalSchedule | PathLike,
    *,
    exchange: str | CostModel,
    topology: str | Topology = "full",
    cores: int | None = None,
    exchange_within: str | CostModel | None = None,
    speeds: Speeds | None = None,
    noise: PathLike | Noise | None = None,
    seed: int = 0,
    timeline: bool = False,
) -> Run:
    """Time a GOAL schedule on a machine with these settings, which are those of `Machine`.

    `work` is the total duration of its calcs.
    """
    pricing = pricing_from(exchange, topology, cores, exchange_within)
    schedule = _schedule(schedule_or_path)
    cpus = uneven_cpus(schedule.ranks, speeds, noise, whole_number("the seed", seed))
    recorder = TimelineRecorder("rank") if timeline else None
    network = partial(Network, pricing, cpus, schedule.ranks, recorder)
    kernel = Kernel()  # only to be halted: with no tasks to run, the agenda keeps the time

    def job() -> Run:
        player = Player if schedule.cpus == schedule.nics == 1 else WidePlayer
        if player is Player and has_shortcut(pricing) and not (cpus or recorder):
            player = Shortcut
        with rare_collections(_OBJECTS_PER_RANK * schedule.ranks + schedule.operations):
            return player(schedule, network).play(kernel)

    run = run_blocking(job, kernel)
    if kernel.stopped_by:
        raise Interrupted(run)
    return run


def _schedule(given: GoalSchedule | PathLike) -> GoalSchedule:
    try:
        return given if isinstance(given, GoalSchedule) else read_goal(given)
    except KeyboardInterrupt:
        path = CriticalPath(0.0, 0.0, 0.0, None, 0)
        raise Interrupted(Run(0.0, 0, 0, 0, Split.of(0), path, stopped_by="interrupt")) from None
