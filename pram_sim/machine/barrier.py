"""Barriers among actors: priced as a whole if the model says so, otherwise made of messages."""

import asyncio
from functools import cached_property

import numpy as np

from pram_sim.machine.transport import Transport
from pram_sim.network.agenda import ZERO, Moment
from pram_sim.network.mailbox import Port
from pram_sim.network.operation import BARRIER, RECV, SEND, Operation


class Barrier:
    """The barrier of one run, used again and again."""

    def __init__(self, transport: Transport) -> None:
        self._transport = transport
        self.arrived: dict[int, Operation] = {}
        self._last_arrival = ZERO

    def enter(self, rank: int) -> asyncio.Future[None]:
        """A future that is done when `rank` may leave."""
        transport = self._transport
        if self._price is None:
            return transport.kernel.create_task(self._disseminate(rank))
        future = transport.kernel.create_future()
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
        hops = self._longest_route()
        return pricing.price(lambda model: model.barrier(hops) or 0.0)

    def _longest_route(self) -> int:
        """From rank 0, the last rank or a corner of the grid, and on from the farthest found."""
        topology, size = self._transport.pricing.topology, len(self._transport.ports)
        ranks, longest = np.arange(size), 1
        for start in (0, size - 1, int(np.sqrt(size - 1))):
            for _ in range(2):
                hops = topology.hops(np.full(size, start), ranks, size)
                start, longest = int(hops.argmax()), max(longest, int(hops.max()))
        return longest

    def _try_at(self, moment: Moment) -> None:
        agenda = self._transport.network.agenda
        agenda[moment[0]].append((agenda.new_ticket(), self._open, None, moment))

    def _open(self, ticket: int, _: None, moment: Moment) -> None:
        if busy := self._transport.network.busy_until():
            self._try_at(max(busy, moment))
            return
        for rank in range(len(self.arrived)):
            self._transport.enter(self.arrived.pop(rank), moment)

    @cached_property
    def _ports(self) -> list[Port]:
        return [port.private() for port in self._transport.ports]

    async def _disseminate(self, rank: int) -> None:
        transport, ports = self._transport, self._ports
        size, port = len(ports), ports[rank]
        for tag in range((size - 1).bit_length()):
            target, source = ports[(rank + 2**tag) % size], (rank - 2**tag) % size
            sent, received = transport.kernel.create_future(), transport.kernel.create_future()
            transport.issue(Operation(SEND, port, 1, sent, None, rank, tag, target))
            transport.issue(Operation(RECV, port, 1, received, None, source, tag))
            await sent
            await received
