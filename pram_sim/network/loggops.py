"""The LogGOPS rules for messages, as docs/reference/messages.md gives them."""

from typing import TYPE_CHECKING

from pram_sim.exchange.loggp import LogGP
from pram_sim.exchange.pricing import Pricing
from pram_sim.network.agenda import ZERO, Moment, delayed
from pram_sim.network.message_rules import MessageRules
from pram_sim.network.operation import Operation

if TYPE_CHECKING:
    from pram_sim.network.network import Network


class LogGops(MessageRules):
    """A message takes CPU time and an interface's gap at both ends."""

    def __init__(self, network: "Network") -> None:
        super().__init__(network)
        # Ranks in step with each other share their moments, which saves both time and memory.
        self._last_send: object = None
        self._last_intake: object = None
        self._leaving, self._entering = (0.0, ZERO, ZERO, ZERO), (0.0, ZERO, ZERO)
        self._arrival = self.arrive  # bound once, not for each message
        self._is_observed = bool(network.timeline or network.noise)

    def time_sending(
        self, start: Moment, size: int, level: Pricing, hops: float
    ) -> tuple[float, Moment, Moment, Moment]:
        """The CPU time, when the CPU and the NIC are free again, and the first byte's arrival."""
        if (asked := (start, size, level, hops)) != self._last_send:
            model: LogGP = level.model.piece(size)  # type: ignore[attr-defined]
            further, latencies = size - 1 if size else 0, model.latencies(size, hops)
            busy, gap = model.o + further * model.O, model.g + further * model.G
            flight = model.o + model.L * latencies
            time, slope, computing, exchange, waiting = start
            self._last_send = asked
            self._leaving = (
                busy,
                (time + busy, slope, computing, exchange + busy, waiting),
                (time + gap, slope, computing, exchange + gap, waiting),
                (time + flight, slope + latencies, computing, exchange + flight, waiting),
            )
        return self._leaving

    def time_intake(self, start: Moment, size: int, level: Pricing) -> tuple[float, Moment, Moment]:
        """The CPU time, and when the CPU and the NIC are free again."""
        if (asked := (start, size, level)) != self._last_intake:
            model: LogGP = level.model.piece(size)  # type: ignore[attr-defined]
            further = size - 1 if size else 0
            busy, gap = model.o + further * max(model.O, model.G), model.g + further * model.G
            time, slope, computing, exchange, waiting = start
            self._last_intake = asked
            self._entering = (
                busy,
                (time + busy, slope, computing, exchange + busy, waiting),
                (time + gap, slope, computing, exchange + gap, waiting),
            )
        return self._entering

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
            busy, cpu.free, tx.free, arrival = self.time_sending(moment, send.amount, level, 1)
        else:
            level, hops = level.way(port.rank, send.target.rank, self._ranks)
            busy, cpu.free, tx.free, arrival = self.time_sending(moment, send.amount, level, hops)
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
        busy, cpu.free, rx.free = self.time_intake(moment, message.amount, level)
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
