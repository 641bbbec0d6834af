"""The machine that a user builds and runs programs on."""

import functools
import inspect
import warnings
from collections.abc import Callable
from dataclasses import KW_ONLY, dataclass
from typing import Any, NamedTuple

from pram_sim.cpus.noise import Noise
from pram_sim.cpus.speeds import Speeds
from pram_sim.cpus.uneven import uneven_cpus
from pram_sim.errors import DeadlockError, InputError, Interrupted, LimitError
from pram_sim.exchange.models import CostModel
from pram_sim.exchange.pricing import pricing_from
from pram_sim.exchange.topology import Topology
from pram_sim.files import PathLike
from pram_sim.goal.writer import GoalScript
from pram_sim.kernel.loop import Kernel
from pram_sim.kernel.worker import run_awaiting, run_blocking
from pram_sim.machine.actors import run_on_each
from pram_sim.machine.engines import ENGINES
from pram_sim.machine.pool import run_on_group, run_on_pool
from pram_sim.machine.simulation import Program, Simulation
from pram_sim.machine.watcher import Watcher
from pram_sim.options import amount, choose, unknown, whole_number
from pram_sim.record.ledger import SHORTEST_TASK
from pram_sim.record.run import Run
from pram_sim.record.timeline import TimelineRecorder
from pram_sim.steps.memory import DEFAULT_MEMORY, MEMORIES, Memory, Unchosen

MOST_PROCESSORS = 10**18  # ranks are 64-bit integers
_CONTROLS = ("free", "priced")
_RUNNERS = {"each": run_on_each, "group": run_on_group, "pool": run_on_pool}


class _Settings(NamedTuple):
    """The keyword arguments that `run` keeps for itself."""

    on: str = "each"
    timeline: bool = False
    goal: PathLike | None = None
    time_limit: float | None = None
    watch: bool = False


@dataclass(frozen=True)
class Machine:
    """A parallel machine. It keeps nothing from one run to the next.

    All times are simulated, in one unit of your choice: that of `task_time` and of the exchange
    model's parameters. The host is the real computer that runs the simulation.
    """

    processors: int
    """How many it has, up to 10¹⁸. Those that are idle in a step cost the host nothing."""
    _: KW_ONLY
    exchange: str | CostModel = "free"
    """What moving data costs: a spec such as "bsp:g=2,l=50", a preset such as "alps", or a model.
    """
    topology: str | Topology = "full"
    """How the processors are linked: a name such as "torus", or a network of your own."""
    memory: str | Memory = DEFAULT_MEMORY
    """The rule for tasks of one step that meet at a cell.

    It is "erew", "crew", "crcw-common", "crcw-arbitrary", "crcw-priority" or "crcw-sum".
    """
    task_time: float = 1
    """The time of one task, the unit of computing. At least 10⁻¹⁸."""
    allocation_cost: float = 0
    """The dispatcher's time for handing work from one group to another."""
    engine: str = "auto"
    """How the host executes steps: "auto", "vector" or "actors". All give the same results."""
    seed: int = 0
    """For `Group.random`, noise, and the winners under "crcw-arbitrary"."""
    control: str = "free"
    """Whether loading input and looking at values are "free", or "priced" as exchange."""
    cores: int | None = None
    """The processors in each node. With None the machine has no nodes."""
    exchange_within: str | CostModel | None = None
    """The model for data that stay within a node; free if None."""
    speeds: Speeds | None = None
    """Each rank's speed, where 1 is normal: a list, a function of the rank, or as "0-7=0.5"."""
    noise: PathLike | Noise | None = None
    """Interruptions of computing: a spec such as "periodic:period=1000,length=10", or a file."""

    def __post_init__(self) -> None:
        self._simulation()  # so that a wrong setting is refused on the line that made it

    def run(
        self,
        program: Program,
        *args: Any,
        on: str = "each",
        timeline: bool = False,
        goal: PathLike | None = None,
        time_limit: float | None = None,
        watch: bool = False,
        **named: Any,
    ) -> Run:
        """Run `program`, an `async def` function, to its end and measure it.

        `on` says what the program gets before `args`: "each" runs it as an actor on every
        `Processor`; "group" runs it once, on a `Group` of all processors; "pool" runs it once, on a
        `Pool` from which it allocates groups. It gets any other keyword arguments too.

        `timeline` records what a report or a trace needs, and `watch` every task of a small run of
        steps. `goal` is a file to write the run to, in GOAL. `time_limit` is in the host's seconds.
        Ctrl-C raises `Interrupted`, whose `result` is the run as far as it got.
        """
        settings = _Settings(on, timeline, goal, time_limit, watch)
        job, kernel = self._prepare(program, args, named, settings)
        run = run_blocking(job, kernel, time_limit)
        if kernel.stopped_by == "interrupt":
            raise Interrupted(run)
        return run

    async def run_async(
        self,
        program: Program,
        *args: Any,
        on: str = "each",
        timeline: bool = False,
        goal: PathLike | None = None,
        time_limit: float | None = None,
        watch: bool = False,
        **named: Any,
    ) -> Run:
        """As `run`, while the caller's event loop goes on. It can be cancelled."""
        settings = _Settings(on, timeline, goal, time_limit, watch)
        job, kernel = self._prepare(program, args, named, settings)
        return await run_awaiting(job, kernel, time_limit)

    def _prepare(
        self,
        program: Program,
        args: tuple[Any, ...],
        named: dict[str, Any],
        settings: _Settings,
    ) -> tuple[Callable[[], Run], Kernel]:
        on, timeline, goal, time_limit, watch = settings
        if not isinstance(on, str) or on not in _RUNNERS:
            raise unknown("value of on=", on, _RUNNERS)
        if time_limit is not None:
            amount("the time limit", time_limit)
        if watch and on == "each":
            raise InputError('watch=True is for steps: give on="group" or on="pool"')
        _check_keywords(program, args, named, settings)
        simulation = self._simulation(
            TimelineRecorder("rank" if on == "each" else "group") if timeline else None,
            None if goal is None else GoalScript(self.processors),
            Watcher() if watch else None,
        )
        simulation.kernel.program = program
        bound = functools.partial(program, **named) if named else program

        def job() -> Run:
            try:
                run = _RUNNERS[on](simulation, bound, args)
            except DeadlockError:
                simulation.kernel.unawaited.check()  # the likelier cause, if there is one
                raise
            if not run.stopped_by:
                simulation.kernel.unawaited.check()
            if simulation.script is not None and goal is not None and not run.stopped_by:
                simulation.script.write(goal)
            return run

        return job, simulation.kernel

    def _simulation(
        self,
        timeline: TimelineRecorder | None = None,
        script: GoalScript | None = None,
        watcher: Watcher | None = None,
    ) -> Simulation:
        processors = whole_number("processors", self.processors, least=1)
        if processors > MOST_PROCESSORS:
            raise LimitError(f"{processors:,} processors are past the limit of 10^18: give fewer")
        if not isinstance(self.engine, str) or self.engine not in ENGINES:
            raise unknown("engine", self.engine, ENGINES)
        if not isinstance(self.control, str) or self.control not in _CONTROLS:
            raise unknown("control", self.control, _CONTROLS)
        pricing = pricing_from(self.exchange, self.topology, self.cores, self.exchange_within)
        kernel, seed = Kernel(), whole_number("the seed", self.seed)
        pricing.poll = kernel.poll
        return Simulation(
            kernel=kernel,
            processors=processors,
            task_time=amount("the task time", self.task_time, least=SHORTEST_TASK),
            allocation_cost=amount("the allocation cost", self.allocation_cost),
            pricing=pricing,
            cpus=uneven_cpus(processors, self.speeds, self.noise, seed),
            memory=choose("memory", self.memory, MEMORIES, Memory),
            memory_was_chosen=not isinstance(self.memory, Unchosen),
            prices_control=self.control == "priced",
            engine="actors" if watcher else self.engine,
            seed=seed,
            timeline=timeline,
            script=script,
            watcher=watcher,
        )


def _check_keywords(
    program: Program, args: tuple[Any, ...], named: dict[str, Any], settings: _Settings
) -> None:
    """Refuse a keyword that nobody takes, and one that both `run` and the program would."""
    try:
        signature = inspect.signature(program)
        open_ones = signature.parameters.keys() - signature.bind_partial(None, *args).arguments
    except (TypeError, ValueError):
        return  # the call itself will say what is wrong
    parameters = signature.parameters
    takes_any = any(each.kind is each.VAR_KEYWORD for each in parameters.values())
    for name in named:
        if name not in parameters and not takes_any:
            raise unknown("keyword argument", name, [*_Settings._fields, *sorted(open_ones)])
    for name, value, default in zip(_Settings._fields, settings, _Settings(), strict=True):
        if name in open_ones and (type(value), value) != (type(default), default):
            clash = f"{name}= is an argument of run(), so the program's own {name} does not get it"
            if parameters[name].default is inspect.Parameter.empty:
                raise InputError(f"{clash}: pass that by position, or rename it")
            warnings.warn(clash, stacklevel=4)
