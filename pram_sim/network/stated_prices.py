"""Messages under any model that just states `message` and `sender_busy`."""

from functools import lru_cache

from pram_sim.exchange.pricing import Pricing
from pram_sim.network.agenda import Moment, later
from pram_sim.network.network import Listener, Network
from pram_sim.network.operation import Operation
from pram_sim.record.timeline import TimelineRecorder

Price = tuple[float, float]


class StatedPrices(Network):
    """A message may occupy its sender, and costs its receiver nothing."""

    def __init__(
        self, pricing: Pricing, ranks: int, timeline: TimelineRecorder | None, done: Listener
    ) -> None:
        super().__init__(pricing, ranks, timeline, done)
        self._prices = lru_cache(maxsize=4096)(self._ask_prices)

    def _ask_prices(self, size: int, hops: float) -> tuple[Price, Price]:
        busy = self._pricing.price(lambda model: model.sender_busy(size, hops))
        return busy, self._pricing.message(size, hops)

    def _send(self, ticket: int, send: Operation, moment: Moment) -> None:
        if send.withdrawn:
            return
        cpu, agenda = send.port.cpu, self.agenda
        if cpu.free[0] > moment[0]:
            agenda.hold((cpu,), ticket, self._send, send)
            return
        moment = max(moment, cpu.free)
        hops = self._pricing.hops(send.source, send.target.rank, self._ranks)
        busy, whole = self._prices(send.amount, hops)
        self._begin(send, moment, busy)
        arrival = self._in_order(send, later(moment, *whole))
        agenda[arrival[0]].append((agenda.new_ticket(), self._arrive, send, arrival))
        send.sent, send.unconfirmed = moment[0], None
        if self.started:
            self.started(send, moment)
        self._done(send, cpu.free)

    def _begin(self, send: Operation, start: Moment, busy: Price) -> None:
        self._occupy(send, start, busy, "send")

    def _arrive(self, ticket: int, message: Operation, moment: Moment) -> None:
        port = message.target
        self._landed(message, moment)
        message.moment, message.turn = moment, ticket
        self._draw(message, moment[0])
        if receive := port.posted.meet(message, port.unexpected):
            self._match(receive, message, moment)

    def _match(self, receive: Operation, message: Operation, moment: Moment) -> None:
        receive.match = message
        received, cpu = max(moment, message.moment), receive.port.cpu
        cpu.free = max(cpu.free, received)  # a rank finishes no sooner than its receives
        self._done(receive, received)
