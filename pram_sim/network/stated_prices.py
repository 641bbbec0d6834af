"""Messages under any model that just states `message` and `sender_busy`."""

from functools import lru_cache
from typing import TYPE_CHECKING

from pram_sim.exchange.pricing import Price, Pricing
from pram_sim.network.agenda import Moment, delayed, later
from pram_sim.network.message_rules import MessageRules
from pram_sim.network.operation import Operation

if TYPE_CHECKING:
    from pram_sim.network.network import Network


class StatedPrices(MessageRules):
    """A message may occupy its sender, and costs its receiver nothing."""

    def __init__(self, network: "Network") -> None:
        super().__init__(network)
        self._prices = lru_cache(maxsize=4096)(self._ask_prices)

    def _ask_prices(self, size: int, way: tuple[Pricing, float]) -> tuple[Price, Price]:
        level, hops = way
        return level.price(lambda model: model.sender_busy(size, hops)), level.message(size, hops)

    def send(self, ticket: int, send: Operation, moment: Moment) -> None:
        if send.withdrawn:
            return
        cpu, network = send.port.cpu, self._network
        if cpu.free[0] > moment[0]:
            self._agenda.hold((cpu,), ticket, self.send, send)
            return
        moment = max(moment, cpu.free)
        way = self._pricing.way(send.source, send.target.rank, self._ranks)
        busy, whole = self._prices(send.amount, way)
        delay = network.occupy(send.port, moment, busy, "send")
        send.sent, send.unconfirmed = moment[0], None
        arrival = later(moment, *whole)
        self._set_off(send, delayed(arrival, delay) if delay else arrival, busy[0])
        if network.started:
            network.started(send, moment)
        self._done(send, cpu.free)

    def _set_off(self, send: Operation, arrival: Moment, busy: float) -> None:
        agenda, arrival = self._agenda, self._in_order(send, arrival)
        agenda[arrival[0]].append((agenda.new_ticket(), self.arrive, send, arrival))

    def arrive(self, ticket: int, message: Operation, moment: Moment) -> None:
        self._landed(message, moment)
        message.moment = moment
        self._draw(message, moment[0])
        self._offer(message, moment)

    def _offer(self, message: Operation, moment: Moment) -> None:
        port, message.turn = message.target, self._next_turn()
        if receive := port.posted.meet(message, port.unexpected):
            self.match(receive, message, moment)

    def match(self, receive: Operation, message: Operation, moment: Moment) -> None:
        receive.match = message
        received, cpu = max(moment, message.moment), receive.port.cpu
        cpu.free = max(cpu.free, received)  # a rank finishes no sooner than its receives
        self._done(receive, received)
