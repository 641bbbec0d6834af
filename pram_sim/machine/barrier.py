"""Barriers among actors: priced as a whole if the model says so, otherwise made of messages."""

import asyncio
from functools import cached_property

from pram_sim.machine.communicator import Communicator
from pram_sim.machine.transport import Transport
from pram_sim.network.agenda import ZERO, Moment
from pram_sim.network.mailbox import Port
from pram_sim.network.operation import BARRIER, CALC, RECV, SEND, Operation


class _Gathering:
    """Those who have come to a priced barrier, by their places."""

    def __init__(self, communicator: Communicator) -> None:
        self.communicator, self.last_arrival = communicator, ZERO
        self.arrived: dict[int, Operation] = {}


class Barrier:
    """The barriers of one run's communicators, each used again and again."""

    def __init__(self, transport: Transport) -> None:
        self._transport = transport
        self._gatherings: dict[Communicator, _Gathering] = {}
        self._meetings: dict[Port, asyncio.Future[None]] = {}

    async def wait(self, communicator: Communicator, place: int) -> None:
        """Until the rank may leave. If this is cancelled, the next call takes up the wait."""
        port = communicator.ports[place]
        meeting = self._meetings.get(port) or self._enter(communicator, place)
        self._meetings[port] = meeting
        await asyncio.shield(meeting)
        if self._meetings.get(port) is meeting:
            del self._meetings[port]

    def holds(self, port: Port) -> bool:
        return port in self._meetings and not self._meetings[port].done()

    def _enter(self, communicator: Communicator, place: int) -> asyncio.Future[None]:
        """A future that is done when the rank may leave."""
        kernel = self._transport.kernel
        if self._price is None:
            return kernel.create_task(self._disseminate(communicator.for_barriers, place))
        if communicator.size < len(self._transport.ports):
            return kernel.create_task(self._arrive_in_turn(communicator, place))
        return self._arrive(communicator, place)

    async def _arrive_in_turn(self, communicator: Communicator, place: int) -> None:
        """Queue for the CPU first, so that the rank's earlier sends are under way."""
        turn = self._transport.kernel.plain_future()
        self._transport.issue(Operation(CALC, communicator.ports[place], 0.0, turn, 0))
        await turn
        await self._arrive(communicator, place)

    def _arrive(self, communicator: Communicator, place: int) -> asyncio.Future[None]:
        transport, future = self._transport, self._transport.kernel.plain_future()
        if (gathering := self._gatherings.get(communicator)) is None:
            gathering = self._gatherings[communicator] = _Gathering(communicator)
        port = communicator.ports[place]
        part = Operation(BARRIER, port, self._price, future, communicator.ranks)
        gathering.arrived[place] = part
        if transport.log:
            transport.log.issued(part, transport.kernel.now)
        gathering.last_arrival = max(gathering.last_arrival, transport.moment)
        if len(gathering.arrived) == communicator.size:
            self._try_at(self._gatherings.pop(communicator), gathering.last_arrival)
        return future

    @cached_property
    def _price(self) -> tuple[float, float] | None:
        transport = self._transport
        return transport.pricing.barrier(len(transport.ports), transport.kernel.warn)

    def _try_at(self, gathering: _Gathering, moment: Moment) -> None:
        agenda = self._transport.network.agenda
        agenda[moment[0]].append((agenda.new_ticket(), self._open, gathering, moment))

    def _open(self, ticket: int, gathering: _Gathering, moment: Moment) -> None:
        if busy := self._busy_until(gathering.communicator):
            self._try_at(gathering, max(busy, moment))
            return
        for place in range(len(gathering.arrived)):
            part = gathering.arrived.pop(place)
            if self._transport.log:
                self._transport.log.opened(part)
            self._transport.enter(part, moment)

    def _busy_until(self, communicator: Communicator) -> Moment | None:
        """A moment before which some message among these ranks will not have arrived."""
        transport = self._transport
        if communicator.size == len(transport.ports):
            return transport.network.busy_until()
        if transport.pricing.free:
            return None
        members, now = communicator.members, transport.kernel.now
        due = (
            moment
            for time, entries in transport.network.agenda.items()
            if time > now
            for _, _, subject, moment in entries
            if isinstance(subject, Operation) and subject.kind == SEND
            if subject.source in members and subject.target.rank in members
        )
        return max(due, default=None)

    async def _disseminate(self, communicator: Communicator, place: int) -> None:
        transport, ports, size = self._transport, communicator.ports, communicator.size
        port = ports[place]
        for tag in range((size - 1).bit_length()):
            target = ports[(place + 2**tag) % size]
            source = communicator.ranks[(place - 2**tag) % size]
            sent, received = transport.kernel.plain_future(), transport.kernel.plain_future()
            transport.issue(Operation(SEND, port, 1, sent, None, port.rank, tag, target))
            transport.issue(Operation(RECV, port, 1, received, None, source, tag))
            await sent
            await received
