"""Joining actors to the network: their operations go in, and their wake-ups come out.

An actor is woken with the ticket drawn when its operation's end became known, and what it asks
for next inherits that ticket. So ties fall just as they do for the same schedule in GOAL.
"""

import asyncio
import itertools
import math
from collections.abc import Sequence
from operator import attrgetter
from typing import Any, NamedTuple

from pram_sim.errors import InputError
from pram_sim.goal.log import GoalLog
from pram_sim.kernel.loop import wake
from pram_sim.machine.simulation import Simulation
from pram_sim.network.agenda import Moment, cause_of, moment_of
from pram_sim.network.mailbox import Context, MatchingContext, Port, Watched
from pram_sim.network.network import Network
from pram_sim.network.operation import CALC, RECV, Operation

_FIRST = -2
_BEFORE_TIMERS = -1  # so that what ends just at a deadline is in time
_NOBODY = -1
_kind_of = attrgetter("kind")
_is_done = asyncio.Future.done  # a request's own `done` is a look


class Message(NamedTuple):
    """What a receive gives."""

    payload: Any
    """What was sent."""
    source: int
    """The sender's rank."""
    tag: int
    """The tag that the sender gave it."""
    size: int
    """The bytes for which it was priced."""


class Transport:
    """The machinery behind all the processors of one run. An operation's owner is its future."""

    def __init__(self, simulation: Simulation) -> None:
        self.kernel, self.pricing = simulation.kernel, simulation.pricing
        self.unawaited = self.kernel.unawaited
        self.task_time, ranks = simulation.task_time, simulation.processors
        self.network = Network(
            self.pricing, simulation.cpus, ranks, simulation.timeline, self._done
        )
        self.ports: list[Port] = []
        self._further_ports: dict[int, list[Port]] = {}
        self.new_number = itertools.count(1).__next__
        self.answers: dict[Operation, Operation] = {}  # to send when a message has been received
        self.log = GoalLog(simulation.script) if simulation.script else None
        self.network.started = self.log.started if self.log else None
        self._agenda, self._handlers = self.network.agenda, self.network.handlers
        self._agenda.on_new_instant = self._attend
        self._waker = self._wake  # bound once, not for each operation
        self._awake = _NOBODY
        self._batch: list[Operation] = []  # from the rank that is awake
        self._looked_at = 0  # how many of them a look has searched for receives
        self._others: list[tuple[Operation, Moment]] = []  # after a sleep, say, or at the start
        self._newest = [0] * ranks  # each rank's latest ticket that was not inherited
        self._closed = False
        self.all_returned = False

    @property
    def moment(self) -> Moment:
        return moment_of(self.kernel.now, self.kernel.cause)

    def new_context(self, name: str, ranks: Sequence[int]) -> MatchingContext:
        context = Context(self.new_number(), name)
        return MatchingContext(context, ranks, self.ports, self._further_ports)

    def ports_of(self, rank: int) -> list[Port]:
        """The rank's port in each matching context that it has used, the user's first."""
        return [self.ports[rank], *self._further_ports.get(rank, ())]

    def issue(self, operation: Operation) -> None:
        """Start an operation once every task that can run at this point has had its turn."""
        if self.kernel.overdue and operation.amount:
            self.kernel.expire_overdue()  # so that it is dropped before it begins
        if operation.port.rank == self._awake:
            self._batch.append(operation)
            return
        if self._closed:
            raise InputError("this processor's run has ended")
        if not self._others:
            self.kernel.schedule(self.kernel.now, self.kernel.cause, self._admit, order=_FIRST)
        _note_if_receive(operation)
        moment = self.moment
        if self._others and self._others[-1][1] == moment:
            moment = self._others[-1][1]  # one for all the ranks that start together
        self._others.append((operation, moment))

    def probe(self, port: Port, source: int, tag: int) -> Message | None:
        """The message that a receive would take, if it has been taken in."""
        self._post_asked(port)
        message = port.unexpected.oldest(source, tag)
        if message and message.moment[0] <= self.kernel.now:
            return _received(message)
        self.kernel.polled()
        return None

    async def arrival(self, port: Port, source: int, tag: int) -> Message:
        """Wait until `probe` gives a message."""
        if not isinstance(watched := port.posted, Watched):
            watched = port.posted = Watched(watched, self._tell)
        while not (message := self.probe(port, source, tag)):
            probe = Operation(RECV, port, 0, self.kernel.plain_future(), None, source, tag)
            if coming := port.unexpected.oldest(source, tag):  # the CPU is taking it in
                self._tell(probe, coming)
            watched.probes.append(probe)
            try:
                await probe.owner
            finally:
                watched.probes.remove(probe)
        return message

    def look(self, operation: Operation) -> None:
        """End an operation that is complete, though its wake-up has not had its turn."""
        if self._closed:
            return
        self._post_asked(operation.port)
        now = self.kernel.now
        if not hasattr(operation, "end") or operation.end[0] > now:
            self.kernel.polled()
            return
        operation.owner.set_result(operation.match and _received(operation.match))
        if self.log:
            self.log.issued(operation, now)
            self.log.ended(operation, now)
        if self.answers:
            self._answer(operation)

    def withdraw(self, operation: Operation) -> None:
        """Nobody waits for `operation` any more. What has begun goes on; a message is kept."""
        self.network.withdraw(operation)
        counted = operation.kind == CALC and operation.amount and hasattr(operation, "end")
        if counted and self.all_returned:
            self.kernel.warn(
                "the actors returned while this task computed, so the computation is counted but "
                "the rest of the task never ran: await the task, or cancel it"
            )
        if message := operation.match:
            operation.match = None
            self.network.give_back(message, self.moment)

    def enter(self, operation: Operation, moment: Moment) -> None:
        """Put an operation on the agenda behind all that is there."""
        port = operation.port
        self._newest[port.rank] = ticket = self._agenda.new_ticket()
        self._agenda[moment[0]].append((ticket, self._handlers[operation.kind], operation, moment))

    def run_out(self) -> None:
        """After the last actor has returned, let the messages under way arrive."""
        self._agenda.on_new_instant = None
        self._admit()
        self._run(math.inf)

    def close(self) -> None:
        """Wake nobody any more, and take no new operations."""
        self._closed = True

    def _tell(self, probe: Operation, message: Operation) -> None:
        if probe.match is None and not self.all_returned and message.moment[0] < math.inf:
            probe.match, moment = message, max(message.moment, self.moment)
            self.kernel.schedule(moment[0], cause_of(moment), wake, probe.owner)

    def _answer(self, receive: Operation) -> None:
        if receive.match in self.answers:
            self.issue(self.answers.pop(receive.match))

    def _attend(self, time: float) -> None:
        self.kernel.schedule(time, self.kernel.cause, self._run, time, order=_BEFORE_TIMERS)

    def _run(self, until: float) -> None:
        self._agenda.run(until, self.kernel, self._others, self._admit)

    def _admit(self) -> None:
        self._others.sort(key=lambda each: (each[0].port.rank, each[0].kind))
        for operation, moment in self._others:
            if self.log:
                self.log.issued(operation, moment[0])
            self.enter(operation, moment)
        self._others.clear()

    def _post_asked(self, port: Port) -> None:
        """A look must not see a message that an earlier receive is about to take."""
        if self._closed:
            raise InputError("this processor's run has ended")
        if any(port.unexpected):
            for operation in self._batch[self._looked_at :]:
                _note_if_receive(operation)
            self._looked_at = len(self._batch)
            for receive in list(port.asked or ()):
                self._handlers[RECV](0, receive, self.moment)

    def _done(self, operation: Operation, end: Moment) -> None:
        operation.end = end
        free = operation.port.cpu.free
        if free > end:
            end = free
        agenda = self._agenda
        agenda[end[0]].append((agenda.new_ticket(), self._waker, operation, end))

    def _wake(self, ticket: int, operation: Operation, moment: Moment) -> None:
        future: asyncio.Future[Message | None] = operation.owner
        operation.owner = None  # a request refers back to its operation
        if _is_done(future) or self._closed:
            return
        kernel, rank, message = self.kernel, operation.port.rank, operation.match
        kernel.cause = (moment[2], moment[3], moment[4], moment[1], 0)
        if message is None:
            future.set_result(None)
        else:
            fields = (message.payload, message.port.place, message.tag, message.amount)
            future.set_result(tuple.__new__(Message, fields))
        if self.log:
            self.log.ended(operation, moment[0])
        # An old ticket must not let a send overtake one that the rank has asked for since.
        self._awake = rank if ticket > self._newest[rank] else _NOBODY
        if self.answers:
            self._answer(operation)
        kernel.drain()
        self._awake = _NOBODY
        if batch := self._batch:
            if len(batch) > 1:
                batch.sort(key=_kind_of)
            for operation in batch:
                if self.log:
                    self.log.issued(operation, moment[0])
                ticket += 1
                self._handlers[operation.kind](ticket, operation, moment)
            batch.clear()
            self._looked_at = 0


def _note_if_receive(operation: Operation) -> None:
    if operation.kind == RECV:
        operation.port.asked = asked = operation.port.asked or []
        asked.append(operation)


def _received(message: Operation) -> Message:
    return Message(message.payload, message.port.place, message.tag, message.amount)
