"""Replaying a GOAL schedule message by message."""

import math
from collections import defaultdict
from collections.abc import Callable
from functools import partial
from operator import itemgetter

from pram_sim.cpus.noise import Noise
from pram_sim.cpus.speeds import Speeds
from pram_sim.cpus.uneven import uneven_cpus
from pram_sim.errors import Interrupted
from pram_sim.exchange.models import CostModel
from pram_sim.exchange.pricing import pricing_from
from pram_sim.exchange.topology import Topology
from pram_sim.files import PathLike
from pram_sim.goal.reader import read_goal
from pram_sim.goal.schedule import GoalSchedule, Statement
from pram_sim.goal.stuck import check_all_done
from pram_sim.kernel.loop import Kernel
from pram_sim.kernel.worker import run_blocking
from pram_sim.network.agenda import ZERO, Moment, Resource
from pram_sim.network.collector import rare_collections
from pram_sim.network.mailbox import Port
from pram_sim.network.network import Listener, Network
from pram_sim.network.operation import RECV, SEND, Operation
from pram_sim.options import whole_number
from pram_sim.record.run import CriticalPath, Run, Split
from pram_sim.record.timeline import TimelineRecorder

_OBJECTS_PER_RANK = 40
_rank_and_kind = itemgetter(0, 1)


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
        player = _Player if schedule.cpus == schedule.nics == 1 else _WidePlayer
        with rare_collections(_OBJECTS_PER_RANK * schedule.ranks):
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


class _Rank(Port):
    """A rank's first port, with its program and how far that has got."""

    __slots__ = ("peers", "statements", "unmet")
    peers: tuple[int, ...]
    statements: tuple[Statement, ...]
    unmet: list[int]


class _Ranks(dict[int, _Rank]):
    """Made when first used, so that a rank without a block takes no memory."""

    def __missing__(self, number: int) -> _Rank:
        rank = self[number] = _Rank(number)
        return rank


class _Player:
    """Releases each operation when its dependencies are met. An owner is a statement."""

    def __init__(self, schedule: GoalSchedule, network: Callable[[Listener], Network]) -> None:
        self._schedule = schedule
        self._network = network(self._count_down)
        self._agenda, self._handlers = self._network.agenda, self._network.handlers
        self._ranks = _Ranks()
        self._ready: list[tuple[int, int, _Rank, Statement]] = []

    def play(self, kernel: Kernel) -> Run:
        schedule = self._schedule
        if schedule.irequires:
            self._network.started = self._started
        for number, (block, peers, _) in schedule.programs.items():
            if kernel.stopped_by:
                break
            rank = self._ranks[number]
            rank.statements, rank.peers = block.statements, peers
            rank.unmet = list(block.dependencies)
            self._ready += [(number, first.kind, rank, first) for first in block.independent]
            self._release()
        self._agenda.run(math.inf, kernel, self._ready, self._release)
        finish = self._finish()
        if not kernel.stopped_by:
            unmet = {number: self._ranks[number].unmet for number in schedule.programs}
            check_all_done(schedule, self._ranks.values(), unmet, max(finish)[0])
        processors = schedule.ranks * schedule.cpus
        return self._network.measure(finish, processors, stopped_by=kernel.stopped_by)

    def _finish(self) -> list[Moment]:
        finish = [ZERO] * self._schedule.ranks
        for number, rank in self._ranks.items():
            finish[number] = rank.cpu.free
        return finish

    def _started(self, operation: Operation, start: Moment) -> None:
        self._count_down(operation, start, operation.owner.after_start)

    def _count_down(
        self, operation: Operation, moment: Moment, dependents: tuple[int, ...] | None = None
    ) -> None:
        """Tell the dependents, by default those that wait for the operation's end."""
        rank: _Rank = operation.port  # type: ignore[assignment]
        unmet = rank.unmet
        for place in operation.owner.after_end if dependents is None else dependents:
            unmet[place] -= 1
            if not unmet[place]:
                statement = rank.statements[place]
                self._ready.append((rank.rank, statement.kind, rank, statement))

    def _release(self) -> None:
        """With one CPU, whatever an operation depended on has ended when that CPU is free."""
        ready, agenda = self._ready, self._agenda
        if len(ready) > 1:
            ready.sort(key=_rank_and_kind)
        for number, kind, rank, statement in ready:
            amount, peer = statement.amount, rank.peers[statement.peer]
            if kind == SEND:
                target = self._ranks[peer]
                operation = Operation(
                    kind, rank, amount, statement, None, number, statement.tag, target
                )
            else:
                operation = Operation(kind, rank, amount, statement, amount, peer, statement.tag)
            free = rank.cpu.free
            agenda[free[0]].append((agenda.new_ticket(), self._handlers[kind], operation, free))
        ready.clear()


class _WidePlayer(_Player):
    """For ranks with several CPUs or NICs."""

    def __init__(self, schedule: GoalSchedule, network: Callable[[Listener], Network]) -> None:
        super().__init__(schedule, network)
        self._ports: dict[tuple[int, int, int], Port] = {}
        self._resources: defaultdict[tuple[str, int, int], Resource] = defaultdict(Resource)
        self._earliest: dict[tuple[int, int], Moment] = {}  # by rank and line

    def _port(self, number: int, statement: Statement) -> Port:
        cpu, nic = statement.cpu, statement.nic
        port = self._ports.get((number, cpu, nic))
        if port is None:
            port = self._ports[number, cpu, nic] = Port(number)
            rank, resources = self._ranks[number], self._resources
            port.cpu = resources["cpu", number, cpu]
            port.tx, port.rx = resources["tx", number, nic], resources["rx", number, nic]
            port.posted, port.unexpected = rank.posted, rank.unexpected
        return port

    def _finish(self) -> list[Moment]:
        finish = [ZERO] * self._schedule.ranks
        for port in self._ports.values():
            finish[port.rank] = max(finish[port.rank], port.cpu.free)
        return finish

    def _count_down(
        self, operation: Operation, moment: Moment, dependents: tuple[int, ...] | None = None
    ) -> None:
        rank = self._ranks[operation.port.rank]
        for place in operation.owner.after_end if dependents is None else dependents:
            statement = rank.statements[place]
            key = rank.rank, statement.line
            self._earliest[key] = max(moment, self._earliest.get(key, ZERO))
            rank.unmet[place] -= 1
            if not rank.unmet[place]:
                self._ready.append((rank.rank, statement.kind, rank, statement))

    def _release(self) -> None:
        agenda = self._agenda
        for number, kind, rank, statement in sorted(self._ready, key=_rank_and_kind):
            port, peer = self._port(number, statement), rank.peers[statement.peer]
            amount, source = statement.amount, peer if kind == RECV else number
            target = self._port(peer, statement) if kind == SEND else None
            operation = Operation(
                kind, port, amount, statement, amount, source, statement.tag, target
            )
            start = max(port.cpu.free, self._earliest.pop((number, statement.line), ZERO))
            agenda[start[0]].append((agenda.new_ticket(), self._handlers[kind], operation, start))
        self._ready.clear()
