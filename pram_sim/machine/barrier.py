"""Barriers among actors: priced as a whole if the model says so, otherwise made of messages."""

import asyncio
from functools import cached_property

from pram_sim.exchange.routes import MOST_RANKS_PAIRED, diameter
from pram_sim.machine.transport import Transport
from pram_sim.network.agenda import ZERO, Moment
from pram_sim.network.mailbox import BARRIERS
from pram_sim.network.operation import BARRIER, RECV, SEND, Operation


class Barrier:
    """The barrier of one run, used again and again."""

    def __init__(self, transport: Transport) -> None:
        self._transport = transport
        self.arrived: dict[int, Operation] = {}
        self._last_arrival = ZERO
        self._meetings: dict[int, asyncio.Future[None]] = {}

    async def wait(self, rank: int) -> None:
        """Until `rank` may leave. If this is cancelled, the next call takes up the wait."""
        meeting = self._meetings[rank] = self._meetings.get(rank) or self._enter(rank)
        await asyncio.shield(meeting)
        if self._meetings.get(rank) is meeting:
            del self._meetings[rank]

    def holds(self, rank: int) -> bool:
        return rank in self._meetings and not self._meetings[rank].done()

    def _enter(self, rank: int) -> asyncio.Future[None]:
        """A future that is done when `rank` may leave."""
        transport = self._transport
        if self._price is None:
            return transport.kernel.create_task(self._disseminate(rank))
        future = transport.kernel.plain_future()
        self.arrived[rank] = part = Operation(BARRIER, transport.ports[rank], self._price, future)
        if transport.log:
            transport.log.issued(part, transport.kernel.now)
        self._last_arrival = max(self._last_arrival, transport.moment)
        if len(self.arrived) == len(transport.ports):
            self._try_at(self._last_arrival)
        return future

    @cached_property
    def _price(self) -> tuple[float, float] | None:
        pricing = self._transport.pricing
        if pricing.model.barrier(1) is None:
            return None
        if pricing.free:
            return 0.0, 0.0
        hops, certain = diameter(pricing.topology, len(self._transport.ports))
        if not certain:
            self._transport.kernel.warn(
                f"a barrier pays for {hops} hops, the longest route found from a few ranks: all "
                f"routes of your own topology are tried only up to {MOST_RANKS_PAIRED:,} ranks"
            )
        return pricing.price(lambda model: model.barrier(hops) or 0.0)

    def _try_at(self, moment: Moment) -> None:
        agenda = self._transport.network.agenda
        agenda[moment[0]].append((agenda.new_ticket(), self._open, None, moment))

    def _open(self, ticket: int, _: None, moment: Moment) -> None:
        if busy := self._transport.network.busy_until():
            self._try_at(max(busy, moment))
            return
        for rank in range(len(self.arrived)):
            self._transport.enter(self.arrived.pop(rank), moment)

    async def _disseminate(self, rank: int) -> None:
        transport, ports = self._transport, self._transport.context(BARRIERS)
        size, port = len(transport.ports), ports[rank]
        for tag in range((size - 1).bit_length()):
            target, source = ports[(rank + 2**tag) % size], (rank - 2**tag) % size
            sent, received = transport.kernel.plain_future(), transport.kernel.plain_future()
            transport.issue(Operation(SEND, port, 1, sent, None, rank, tag, target))
            transport.issue(Operation(RECV, port, 1, received, None, source, tag))
            await sent
            await received
