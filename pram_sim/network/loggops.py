"""The LogGOPS rules for messages, as docs/messages.md gives them.

This is the hottest code of a run with messages, so moments are built in place.
"""

from typing import cast

from pram_sim.exchange.loggp import LogGP
from pram_sim.exchange.tariff import Tariff
from pram_sim.network.agenda import Moment
from pram_sim.network.network import Listener, Network
from pram_sim.network.operation import Operation
from pram_sim.record.timeline import TimelineRecorder


class LogGops(Network):
    """A message takes CPU time and an interface's gap at both ends."""

    def __init__(
        self, tariff: Tariff, ranks: int, timeline: TimelineRecorder | None, done: Listener
    ) -> None:
        super().__init__(tariff, ranks, timeline, done)
        self._model = model = cast(LogGP, tariff.model)
        self._intake_per_byte = max(model.O, model.G)
        self._arrival = self._arrive  # bound once, not for each message

    def _send(self, ticket: int, send: Operation, moment: Moment) -> None:
        if send.withdrawn:
            return
        port, model, agenda = send.port, self._model, self.agenda
        cpu, tx = port.cpu, port.tx
        free = cpu.free if cpu.free > tx.free else tx.free
        if free > moment:
            if free[0] > moment[0]:
                agenda.hold((cpu, tx), ticket, self._send, send)
                return
            moment = free
        now, slope, computing, exchange, waiting = moment
        further = send.amount - 1.0 if send.amount else 0.0  # bytes after the first
        busy, gap = model.o + further * model.O, model.g + further * model.G
        cpu.free = left = (now + busy, slope, computing, exchange + busy, waiting)
        tx.free = (now + gap, slope, computing, exchange + gap, waiting)
        tariff = self._tariff
        hops = 1.0 if tariff.uniform else tariff.hops(port.rank, send.target.rank, self._ranks)
        flight = model.o + model.L * hops
        arrival = (now + flight, slope + hops, computing, exchange + flight, waiting)
        agenda[arrival[0]].append((agenda.new_ticket(), self._arrival, send, arrival))
        self._exchanging += busy
        if self._timeline:
            send.sent = now
            if busy:
                self._timeline.span(port.rank, now, left[0], "send", 0.0)
        if self.started:
            self.started(send, moment)
        if send.amount > model.S:
            send.unconfirmed = left
        else:
            send.unconfirmed = None
            self._done(send, left)

    def _arrive(self, ticket: int, message: Operation, moment: Moment) -> None:
        port, model = message.target, self._model
        cpu, rx = port.cpu, port.rx
        free = cpu.free if cpu.free > rx.free else rx.free
        if free > moment:
            if free[0] > moment[0]:
                self.agenda.hold((cpu, rx), ticket, self._arrival, message)
                return
            moment = free
        now, slope, computing, exchange, waiting = moment
        further = message.amount - 1.0 if message.amount else 0.0
        busy, gap = model.o + further * self._intake_per_byte, model.g + further * model.G
        cpu.free = message.moment = (now + busy, slope, computing, exchange + busy, waiting)
        rx.free = (now + gap, slope, computing, exchange + gap, waiting)
        message.turn = ticket
        self._exchanging += busy
        if self._timeline:
            self._draw(message, now)
            if busy:
                self._timeline.span(port.rank, now, now + busy, "receive", 0.0)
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
