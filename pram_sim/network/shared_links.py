"""Messages under `links`, which share the bandwidth of their routes."""

import math
from collections import deque
from typing import TYPE_CHECKING, cast

from pram_sim.exchange.links import Links
from pram_sim.exchange.pricing import Price, Pricing
from pram_sim.exchange.sharing import Sharing
from pram_sim.network.agenda import Moment, later
from pram_sim.network.mailbox import Port
from pram_sim.network.operation import Operation
from pram_sim.network.stated_prices import StatedPrices

if TYPE_CHECKING:
    from pram_sim.network.network import Network

_UNDER_WAY: Moment = (math.inf, 0.0, 0.0, 0.0, 0.0)

_Flow = tuple[Operation, Moment]  # a message, and when its bytes began to flow


class SharedLinks(StatedPrices):
    """A message waits out its latency, and then flows.

    One that ends ahead of earlier ones of its pair has those offered to the receives first, so
    that matching keeps the order of sending. A receive that takes such a one waits for its end.
    """

    def __init__(self, network: "Network") -> None:
        super().__init__(network)
        self._sharings: dict[Pricing, Sharing[_Flow]] = {}
        for level in self._pricing.levels:
            if isinstance(level.model, Links):
                bandwidth, loads = level.model.bandwidth, self._timeline and self._timeline.links
                self._sharings[level] = Sharing(
                    bandwidth, loads.meter(bandwidth) if loads else None
                )
        self._unoffered: dict[tuple[int, Port], deque[Operation]] = {}
        self._awaited: dict[Operation, Operation] = {}  # the receive of a message under way
        self._alarms: set[float] = set()

    def _ask_prices(self, size: int, way: tuple[Pricing, float]) -> tuple[Price, Price]:
        level, hops = way
        return (0.0, 0.0), (cast(Links, level.model).latency * hops, hops)

    def _set_off(self, send: Operation, arrival: Moment, busy: float) -> None:
        send.moment, send.turn = _UNDER_WAY, -1
        self._unoffered.setdefault((send.source, send.target), deque()).append(send)
        self._agenda[arrival[0]].append((self._agenda.new_ticket(), self._flow, send, arrival))

    def _flow(self, ticket: int, message: Operation, moment: Moment) -> None:
        source, target, size = message.source, message.target.rank, message.amount
        level = self._pricing.level(source, target)
        sharing = self._sharings[level]
        if size and (route := level.route(source, target, self._ranks)):
            sharing.begin((message, moment), route, size, moment[0])
            if sharing.was_shared:  # then an end depends on more than its own chain of events
                self._network.knows_slope = False
            self._wake_at(moment[0])
        else:
            end = later(moment, size / sharing.bandwidth)
            self._agenda[end[0]].append((self._agenda.new_ticket(), self.arrive, message, end))

    def _wake_at(self, time: float) -> None:
        """A new ticket comes after all that is due then, so rates are set once for all of it."""
        if time < math.inf and time not in self._alarms:
            self._alarms.add(time)
            self._agenda[time].append((self._agenda.new_ticket(), self._share, time, _UNDER_WAY))

    def _share(self, ticket: int, now: float, _: Moment) -> None:
        self._alarms.remove(now)
        for sharing in self._sharings.values():
            for message, began in sharing.end(now):
                self.arrive(ticket, message, (now, *later(began, now - began[0])[1:]))
            self._wake_at(sharing.next_end())

    def arrive(self, ticket: int, message: Operation, moment: Moment) -> None:
        message.moment = moment
        self._draw(message, moment[0])
        if message.turn >= 0:  # it was offered while under way
            receive = self._awaited.pop(message, None)
            if receive and receive.match is message:
                self.match(receive, message, moment)
            message.target.posted.announce(message)
            return
        pair = message.source, message.target
        unoffered = self._unoffered[pair]
        while message.turn < 0:
            self._offer(unoffered.popleft(), moment)
        if not unoffered:
            del self._unoffered[pair]

    def match(self, receive: Operation, message: Operation, moment: Moment) -> None:
        if message.moment is _UNDER_WAY:
            receive.match, self._awaited[message] = message, receive
        else:
            super().match(receive, message, moment)
