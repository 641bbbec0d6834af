"""The LogGOPS rules for messages, as docs/messages.md gives them."""

from functools import lru_cache
from typing import cast

from pram_sim.exchange.loggp import LogGP
from pram_sim.exchange.pricing import Pricing
from pram_sim.network.agenda import Moment, later
from pram_sim.network.network import Listener, Network
from pram_sim.network.operation import Operation
from pram_sim.record.timeline import TimelineRecorder

_REMEMBERED = 64


class LogGops(Network):
    """A message takes CPU time and an interface's gap at both ends."""

    def __init__(
        self, pricing: Pricing, ranks: int, timeline: TimelineRecorder | None, done: Listener
    ) -> None:
        super().__init__(pricing, ranks, timeline, done)
        self._model = cast(LogGP, pricing.model)
        # Ranks in step with each other share their moments, which saves both time and memory.
        self._leaving = lru_cache(maxsize=_REMEMBERED)(self._time_sending)
        self._entering = lru_cache(maxsize=_REMEMBERED)(self._time_intake)
        self._arrival = self._arrive  # bound once, not for each message

    def _time_sending(
        self, start: Moment, size: int, hops: float
    ) -> tuple[float, Moment, Moment, Moment]:
        """The CPU time, when the CPU and the NIC are free again, and the first byte's arrival."""
        model, further = self._model, size - 1 if size else 0
        busy, gap = model.o + further * model.O, model.g + further * model.G
        latencies = model.latencies(size, hops)
        flight = model.o + model.L * latencies
        return busy, later(start, busy), later(start, gap), later(start, flight, latencies)

    def _time_intake(self, start: Moment, size: int) -> tuple[float, Moment, Moment]:
        """The CPU time, and when the CPU and the NIC are free again."""
        model, further = self._model, size - 1 if size else 0
        busy, gap = model.o + further * max(model.O, model.G), model.g + further * model.G
        return busy, later(start, busy), later(start, gap)

    def _send(self, ticket: int, send: Operation, moment: Moment) -> None:
        if send.withdrawn:
            return
        port, agenda = send.port, self.agenda
        cpu, tx = port.cpu, port.tx
        free = cpu.free if cpu.free > tx.free else tx.free
        if free > moment:
            if free[0] > moment[0]:
                agenda.hold((cpu, tx), ticket, self._send, send)
                return
            moment = free
        pricing = self._pricing
        hops = 1 if pricing.uniform else pricing.hops(port.rank, send.target.rank, self._ranks)
        busy, left, tx.free, arrival = self._leaving(moment, send.amount, hops)
        cpu.free = left
        if self._latest or (self._model.H and send.amount > self._model.S):
            arrival = self._in_order(send, arrival)  # only a handshake could be overtaken
        agenda[arrival[0]].append((agenda.new_ticket(), self._arrival, send, arrival))
        self._exchanging += busy
        if self._timeline:
            send.sent = moment[0]
            self._span(port, moment, "send")
        if self.started:
            self.started(send, moment)
        if send.amount > self._model.S:
            send.unconfirmed = left
        else:
            send.unconfirmed = None
            self._done(send, left)

    def _arrive(self, ticket: int, message: Operation, moment: Moment) -> None:
        if self._latest:
            self._landed(message, moment)
        port = message.target
        cpu, rx = port.cpu, port.rx
        free = cpu.free if cpu.free > rx.free else rx.free
        if free > moment:
            if free[0] > moment[0]:
                self.agenda.hold((cpu, rx), ticket, self._arrival, message)
                return
            moment = free
        busy, cpu.free, rx.free = self._entering(moment, message.amount)
        message.moment, message.turn = cpu.free, ticket
        self._exchanging += busy
        if self._timeline:
            self._draw(message, moment[0])
            self._span(port, moment, "receive")
        if receive := port.posted.meet(message, port.unexpected):
            self._match(receive, message, moment)

    def _match(self, receive: Operation, message: Operation, moment: Moment) -> None:
        receive.match = message
        received = message.moment if message.moment > moment else moment
        left = message.unconfirmed
        if left is None:
            self._done(receive, received)
            return
        message.unconfirmed = None
        cpu = message.port.cpu
        cpu.free = max(cpu.free, moment)
        ends = [(message, max(left, moment)), (receive, received)]
        for operation, end in sorted(ends, key=lambda pair: pair[0].port.rank):
            self._done(operation, end)
