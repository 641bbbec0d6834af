"""Barriers among actors: priced as a whole if the model says so, otherwise made of messages."""

import asyncio
from functools import cached_property

import numpy as np

from pram_sim.machine.switchboard import Switchboard
from pram_sim.network.agenda import ZERO, Moment
from pram_sim.network.mailbox import Port
from pram_sim.network.operation import BARRIER, RECV, SEND, Operation


class Barrier:
    """The barrier of one run, used again and again."""

    def __init__(self, board: Switchboard) -> None:
        self._board = board
        self.arrived: dict[int, Operation] = {}
        self._last_arrival = ZERO

    def enter(self, rank: int) -> asyncio.Future[None]:
        """A future that is done when `rank` may leave."""
        board = self._board
        if self._price is None:
            return board.kernel.create_task(self._disseminate(rank))
        future = board.kernel.create_future()
        self.arrived[rank] = part = Operation(BARRIER, board.ports[rank], self._price, future)
        if board.log:
            board.log.issued(part, board.kernel.now)
        self._last_arrival = max(self._last_arrival, board.moment)
        if len(self.arrived) == len(board.ports):
            self._try_at(self._last_arrival)
        return future

    @cached_property
    def _price(self) -> tuple[float, float] | None:
        tariff = self._board.tariff
        if tariff.model.barrier(1) is None:
            return None
        hops = self._longest_route()
        return tariff.price(lambda model: model.barrier(hops) or 0.0)

    def _longest_route(self) -> int:
        """From rank 0, the last rank or a corner of the grid, and on from the farthest found."""
        topology, size = self._board.tariff.topology, len(self._board.ports)
        ranks, longest = np.arange(size), 1
        for start in (0, size - 1, int(np.sqrt(size - 1))):
            for _ in range(2):
                hops = topology.hops(np.full(size, start), ranks, size)
                start, longest = int(hops.argmax()), max(longest, int(hops.max()))
        return longest

    def _try_at(self, moment: Moment) -> None:
        agenda = self._board.network.agenda
        agenda[moment[0]].append((agenda.new_ticket(), self._open, None, moment))

    def _open(self, ticket: int, _: None, moment: Moment) -> None:
        if busy := self._board.network.busy_until():
            self._try_at(max(busy, moment))
            return
        for rank in range(len(self.arrived)):
            self._board.enter(self.arrived.pop(rank), moment)

    @cached_property
    def _ports(self) -> list[Port]:
        return [port.private() for port in self._board.ports]

    async def _disseminate(self, rank: int) -> None:
        board, ports = self._board, self._ports
        size, port = len(ports), ports[rank]
        for tag in range((size - 1).bit_length()):
            target, source = ports[(rank + 2**tag) % size], (rank - 2**tag) % size
            sent, received = board.kernel.create_future(), board.kernel.create_future()
            board.issue(Operation(SEND, port, 1, sent, None, rank, tag, target))
            board.issue(Operation(RECV, port, 1, received, None, source, tag))
            await sent
            await received
