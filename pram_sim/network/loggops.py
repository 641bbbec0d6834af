"""The LogGOPS rules for messages, as docs/messages.md gives them."""

from functools import lru_cache
from typing import TYPE_CHECKING, cast

from pram_sim.exchange.loggp import LogGP
from pram_sim.exchange.pricing import Pricing
from pram_sim.network.agenda import Moment, delayed, later
from pram_sim.network.message_rules import MessageRules
from pram_sim.network.operation import Operation

if TYPE_CHECKING:
    from pram_sim.network.network import Network

_REMEMBERED = 64


class LogGops(MessageRules):
    """A message takes CPU time and an interface's gap at both ends."""

    def __init__(self, network: "Network") -> None:
        super().__init__(network)
        # Ranks in step with each other share their moments, which saves both time and memory.
        self._leaving = lru_cache(maxsize=_REMEMBERED)(self._time_sending)
        self._entering = lru_cache(maxsize=_REMEMBERED)(self._time_intake)
        self._arrival = self.arrive  # bound once, not for each message
        self._is_observed = bool(network.timeline or network.noise)

    def _time_sending(
        self, start: Moment, size: int, level: Pricing, hops: float
    ) -> tuple[float, Moment, Moment, Moment]:
        """The CPU time, when the CPU and the NIC are free again, and the first byte's arrival."""
        model, further = cast(LogGP, level.model).piece(size), size - 1 if size else 0
        busy, gap = model.o + further * model.O, model.g + further * model.G
        latencies = model.latencies(size, hops)
        flight = model.o + model.L * latencies
        return busy, later(start, busy), later(start, gap), later(start, flight, latencies)

    def _time_intake(
        self, start: Moment, size: int, level: Pricing
    ) -> tuple[float, Moment, Moment]:
        """The CPU time, and when the CPU and the NIC are free again."""
        model, further = cast(LogGP, level.model).piece(size), size - 1 if size else 0
        busy, gap = model.o + further * max(model.O, model.G), model.g + further * model.G
        return busy, later(start, busy), later(start, gap)

    def send(self, ticket: int, send: Operation, moment: Moment) -> None:
        if send.withdrawn:
            return
        port, agenda, network = send.port, self._agenda, self._network
        cpu, tx = port.cpu, port.tx
        free = cpu.free if cpu.free > tx.free else tx.free
        if free > moment:
            if free[0] > moment[0]:
                agenda.hold((cpu, tx), ticket, self.send, send)
                return
            moment = free
        level = self._pricing
        if level.uniform:
            busy, cpu.free, tx.free, arrival = self._leaving(moment, send.amount, level, 1)
        else:
            level, hops = level.way(port.rank, send.target.rank, self._ranks)
            busy, cpu.free, tx.free, arrival = self._leaving(moment, send.amount, level, hops)
        network.exchanging += busy
        model: LogGP = level.model  # type: ignore[assignment]
        if self._is_observed:
            send.sent = moment[0]
            if network.finish_work(port, moment[0], busy, "send") and (noise := self._noise):
                tx.free = delayed(tx.free, noise.delay(port.rank, moment[0], 0.0))
                overhead = model.piece(send.amount).o
                arrival = delayed(arrival, noise.delay(port.rank, moment[0], overhead))
        if self._latest or model.in_pieces or (model.H and send.amount > model.S):
            arrival = self._in_order(send, arrival)  # no other could be overtaken
        agenda[arrival[0]].append((agenda.new_ticket(), self._arrival, send, arrival))
        if network.started:
            network.started(send, moment)
        if send.amount > model.S:
            send.unconfirmed = cpu.free
        else:
            send.unconfirmed = None
            self._done(send, cpu.free)

    def arrive(self, ticket: int, message: Operation, moment: Moment) -> None:
        if self._latest:
            self._landed(message, moment)
        port, network = message.target, self._network
        cpu, rx = port.cpu, port.rx
        free = cpu.free if cpu.free > rx.free else rx.free
        if free > moment:
            if free[0] > moment[0]:
                self._agenda.hold((cpu, rx), ticket, self._arrival, message)
                return
            moment = free
        level = self._pricing
        if level.within:
            level = level.level(message.source, port.rank)
        busy, cpu.free, rx.free = self._entering(moment, message.amount, level)
        network.exchanging += busy
        if self._is_observed:
            self._draw(message, moment[0])
            if network.finish_work(port, moment[0], busy, "receive") and self._noise:
                rx.free = delayed(rx.free, self._noise.delay(port.rank, moment[0], 0.0))
        message.moment, message.turn = cpu.free, self._next_turn()
        if receive := port.posted.meet(message, port.unexpected):
            self.match(receive, message, moment)

    def match(self, receive: Operation, message: Operation, moment: Moment) -> None:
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
