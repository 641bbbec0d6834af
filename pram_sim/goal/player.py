"""Handing a schedule's operations to the network, each when its dependencies are met."""

import math
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from functools import partial

import numpy as np

from pram_sim.goal.schedule import END, START, GoalSchedule
from pram_sim.goal.stuck import check_all_done
from pram_sim.kernel.loop import Kernel
from pram_sim.network.agenda import ZERO, Moment, Resource
from pram_sim.network.mailbox import Port
from pram_sim.network.network import Listener, Network
from pram_sim.network.operation import RECV, SEND, Operation
from pram_sim.record.run import Run


class _Ports(dict[int, Port]):
    """Each rank's first. Made when first used, so that a rank without a block takes no memory."""

    def __missing__(self, rank: int) -> Port:
        port = self[rank] = Port(rank)
        return port


class Player:
    """Releases each operation when its dependencies are met. An owner is a row's number."""

    def __init__(self, schedule: GoalSchedule, network: Callable[[Listener], Network]) -> None:
        self._schedule = schedule
        self._network = network(self._count_down)
        self._agenda, self._handlers = self._network.agenda, self._network.handlers
        self._ports = _Ports()
        self._ready: list[int] = []
        # A memoryview gives plain numbers, and gives them sooner than an array does.
        table = schedule.table
        self._rank, self._kind, self._amount, self._peer, self._tag, self._cpu, self._nic, _ = (
            column.data for column in table
        )
        self._bounds, self._waiters = schedule.bounds.data, schedule.waiters.data
        self._unmet = schedule.dependencies.copy().data
        if schedule.irequires:
            self._network.started = partial(self._count_down, event=START)
        # The order of those that are ready together.
        self._precedence = (4 * table.rank.astype(np.int32) + table.kind).data

    def play(self, kernel: Kernel) -> Run:
        schedule, unmet = self._schedule, np.asarray(self._unmet)
        roots = np.flatnonzero(unmet == 0)
        roots = roots[np.argsort(np.asarray(self._precedence)[roots], kind="stable")]
        self._begin(roots.data, kernel)
        self._agenda.run(math.inf, kernel, self._ready, self._release)
        finish = self._finish()
        if not kernel.stopped_by:
            check_all_done(schedule, self._unmatched(), unmet, max(finish)[0])
        processors = schedule.ranks * schedule.cpus
        return self._network.measure(finish, processors, stopped_by=kernel.stopped_by)

    def _begin(self, roots: Sequence[int], kernel: Kernel) -> None:
        """They are older than all that they set off, so they need not queue."""
        for ticket, number in enumerate(roots, -len(roots)):
            if kernel.stopped_by:
                break
            self._handlers[self._kind[number]](ticket, self._subject(number), ZERO)
            if self._ready:
                self._release()

    def _unmatched(self) -> Iterator[tuple[int, bool]]:
        """Each send and receive that has met no other, and whether it waits for one."""
        for each in self._in_mailboxes():
            yield each.owner, each.kind == RECV or bool(each.unconfirmed)

    def _in_mailboxes(self) -> Iterator[Operation]:
        for port in self._ports.values():
            yield from port.posted
            yield from port.unexpected

    def _finish(self) -> list[Moment]:
        finish = [ZERO] * self._schedule.ranks
        for rank, port in self._ports.items():
            finish[rank] = port.cpu.free
        return finish

    def _subject(self, number: int) -> object:
        """What the handlers take."""
        return self._operation(number)

    def _operation(self, number: int) -> Operation:
        kind, amount, tag = self._kind[number], self._amount[number], self._tag[number]
        port, peer = self._ports[self._rank[number]], self._peer[number]
        if kind == SEND:
            return Operation(kind, port, amount, number, None, port.rank, tag, self._ports[peer])
        return Operation(kind, port, amount, number, amount, peer, tag)

    def _count_down(self, operation: Operation, moment: Moment, event: int = END) -> None:
        self._tell(2 * operation.owner + event)

    def _tell(self, event: int) -> None:
        link, beyond = self._bounds[event], self._bounds[event + 1]
        while link < beyond:
            number = self._waiters[link]
            self._unmet[number] = left = self._unmet[number] - 1
            if not left:
                self._ready.append(number)
            link += 1

    def _release(self) -> None:
        """With one CPU, whatever an operation depended on has ended when that CPU is free."""
        ready, agenda = self._ready, self._agenda
        if len(ready) > 1:
            ready.sort(key=self._precedence.__getitem__)
        for number in ready:
            operation = self._operation(number)
            free, handler = operation.port.cpu.free, self._handlers[operation.kind]
            agenda[free[0]].append((agenda.new_ticket(), handler, operation, free))
        ready.clear()


class WidePlayer(Player):
    """For ranks with several CPUs or NICs."""

    def __init__(self, schedule: GoalSchedule, network: Callable[[Listener], Network]) -> None:
        super().__init__(schedule, network)
        self._further: dict[tuple[int, int, int], Port] = {}
        self._resources: defaultdict[tuple[str, int, int], Resource] = defaultdict(Resource)
        self._earliest: dict[int, Moment] = {}

    def _port(self, rank: int, cpu: int, nic: int) -> Port:
        port = self._further.get((rank, cpu, nic))
        if port is None:
            port = self._further[rank, cpu, nic] = Port(rank)
            first, resources = self._ports[rank], self._resources
            port.cpu = resources["cpu", rank, cpu]
            port.tx, port.rx = resources["tx", rank, nic], resources["rx", rank, nic]
            port.posted, port.unexpected = first.posted, first.unexpected
        return port

    def _finish(self) -> list[Moment]:
        finish = [ZERO] * self._schedule.ranks
        for port in self._further.values():
            finish[port.rank] = max(finish[port.rank], port.cpu.free)
        return finish

    def _operation(self, number: int) -> Operation:
        operation, cpu, nic = super()._operation(number), self._cpu[number], self._nic[number]
        operation.port = self._port(operation.port.rank, cpu, nic)
        if operation.kind == SEND:
            operation.target = self._port(operation.target.rank, cpu, nic)
        return operation

    def _count_down(self, operation: Operation, moment: Moment, event: int = END) -> None:
        super()._count_down(operation, moment, event)
        event += 2 * operation.owner
        for number in self._waiters[self._bounds[event] : self._bounds[event + 1]]:
            self._earliest[number] = max(moment, self._earliest.get(number, ZERO))

    def _release(self) -> None:
        agenda = self._agenda
        for number in sorted(self._ready, key=self._precedence.__getitem__):
            operation = self._operation(number)
            start = max(operation.port.cpu.free, self._earliest.pop(number))
            handler = self._handlers[operation.kind]
            agenda[start[0]].append((agenda.new_ticket(), handler, operation, start))
        self._ready.clear()
