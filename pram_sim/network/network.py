"""What holds under every cost model: computing, matching, noise and the measurements."""

import itertools
from collections.abc import Callable
from typing import Any

from pram_sim.cpus.uneven import UnevenCpus
from pram_sim.exchange.pricing import Price, Pricing
from pram_sim.network.agenda import Agenda, Handler, Moment, cause_of, delayed, later
from pram_sim.network.mailbox import Port
from pram_sim.network.message_rules import MessageRules
from pram_sim.network.operation import Operation
from pram_sim.network.rules import rules_for
from pram_sim.record.run import CriticalPath, Run, Split
from pram_sim.record.timeline import NOISE, TimelineRecorder

Listener = Callable[[Operation, Moment], None]

_MOST_DETOURS_DRAWN = 100  # in one operation; its last span covers any more


class Network:
    """Carries out operations: put `handlers[operation.kind]` on the agenda to start one.

    `done` is told of an operation as soon as its end is known, with the moment of that end.
    """

    def __init__(
        self,
        pricing: Pricing,
        cpus: UnevenCpus | None,
        ranks: int,
        timeline: TimelineRecorder | None,
        done: Listener,
    ) -> None:
        self.agenda = Agenda()
        self.pricing, self.ranks, self.timeline, self.done = pricing, ranks, timeline, done
        self.started: Listener | None = None
        self.noise = cpus if cpus and cpus.noisy else None
        self.next_turn = itertools.count().__next__
        self.exchanging = self.computing = self._lost_to_noise = 0.0
        self.knows_slope = pricing.has_latency
        self._cpus = cpus
        self.work: float = 0
        kinds = [rules_for(level.model) for level in pricing.levels]
        made = {kind: kind(self) for kind in kinds}
        self.rules = [made[kind] for kind in kinds]
        send, self._match = self.rules[0].send, self.rules[0].match
        if len(made) > 1:
            send, self._match = self._send_by_level, self._match_by_level
        self.handlers: tuple[Handler, ...] = (send, self._post, self._calc, self._barrier)

    def withdraw(self, operation: Operation) -> None:
        """Drop an operation, unless it has begun."""
        operation.withdrawn = True
        operation.port.posted.remove(operation)

    def give_back(self, message: Operation, moment: Moment) -> None:
        """Offer a message again, in its old place among those that wait."""
        port = message.target
        if receive := port.posted.meet(message, port.unexpected):
            self._match(receive, message, moment)
        else:
            port.unexpected.refill(sorted(port.unexpected, key=lambda each: each.turn))

    def busy_until(self) -> Moment | None:
        """A moment before which some message will not have arrived; None if all have."""
        handlers = [handler for rules in self.rules for handler in (rules.send, rules.arrive)]
        return self.agenda.latest((self.handlers[0], *handlers))

    def measure(self, finish: list[Moment], processors: int, **fields: Any) -> Run:
        """The run in which each rank finished at its moment in `finish`."""
        last = max(finish)
        total = processors * last[0]
        idle = max(0.0, total - self.computing - self.exchanging - self._lost_to_noise)
        noise = [self._lost_to_noise] if self.noise else []
        if self.timeline:
            self.timeline.allocated(0.0, processors)
            self.timeline.allocated(last[0], 0)
        return Run(
            time=last[0],
            work=self.work,
            processors=processors,
            peak_processors=processors,
            split=Split.of(total, self.computing, self.exchanging, idle, 0.0, *noise),
            critical_path=CriticalPath.of(
                cause_of(last), self.knows_slope, last[0] if self.noise else None
            ),
            finish=tuple(moment[0] for moment in finish),
            timeline=self.timeline.finish() if self.timeline else None,
            **fields,
        )

    def occupy(self, port: Port, start: Moment, price: Price, name: str) -> float:
        """Keep a CPU busy with exchange. Gives the time that noise adds to that."""
        port.cpu.free = later(start, *price)
        self.exchanging += price[0]
        return (
            self.finish_work(port, start[0], price[0], name) if self.noise or self.timeline else 0
        )

    def finish_work(
        self, port: Port, start: float, duration: float, name: str, *, computes: bool = False
    ) -> float:
        """Let noise delay the end of what a CPU has just begun, and record it. Gives the delay."""
        rank, cpu = port.rank, port.cpu
        delay = self.noise.delay(rank, start, duration) if self.noise else 0.0
        if delay:
            cpu.free = delayed(cpu.free, delay)
            self._lost_to_noise += delay
        if timeline := self.timeline:
            end = cpu.free[0]
            detours = self.noise.detours_after(rank, start) if self.noise and delay else ()
            for begins, ends in itertools.islice(detours, _MOST_DETOURS_DRAWN):
                if begins >= end:
                    break
                if begins > start:
                    timeline.span(rank, start, begins, name, (begins - start) * computes)
                    duration -= begins - start
                timeline.span(rank, max(begins, start), start := min(ends, end), NOISE, 0.0)
            if end > start and duration > 0:
                timeline.span(rank, start, end, name, duration * computes)
        return delay

    def _rules_of(self, message: Operation) -> MessageRules:
        cores = self.pricing.cores
        return self.rules[message.source // cores == message.target.rank // cores]

    def _send_by_level(self, ticket: int, send: Operation, moment: Moment) -> None:
        self._rules_of(send).send(ticket, send, moment)

    def _match_by_level(self, receive: Operation, message: Operation, moment: Moment) -> None:
        self._rules_of(message).match(receive, message, moment)

    def _post(self, ticket: int, receive: Operation, moment: Moment) -> None:
        port = receive.port
        if port.asked and receive in port.asked:
            port.asked.remove(receive)
            port.asked = port.asked or None
        if receive.withdrawn or receive.posted:
            return
        receive.posted = True
        if self.started:
            self.started(receive, moment)
        if message := port.unexpected.meet(receive, port.posted):
            self._match(receive, message, moment)

    def _calc(self, ticket: int, calc: Operation, moment: Moment) -> None:
        if calc.withdrawn:
            return
        cpu = calc.port.cpu
        if cpu.free > moment:
            if cpu.free[0] > moment[0]:
                self.agenda.hold((cpu,), ticket, self._calc, calc)
                return
            moment = cpu.free
        now, slope, computing, exchange, waiting = moment
        duration = calc.amount / self._cpus.speed(calc.port.rank) if self._cpus else calc.amount
        cpu.free = (now + duration, slope, computing + duration, exchange, waiting)
        self.computing += duration
        self.work += calc.payload
        if (self.timeline or self.noise) and duration:
            self.finish_work(calc.port, now, duration, "compute", computes=True)
        if self.started:
            self.started(calc, moment)
        self.done(calc, cpu.free)

    def _barrier(self, ticket: int, barrier: Operation, moment: Moment) -> None:
        """One rank's part in a barrier that the model prices as a whole."""
        cpu = barrier.port.cpu
        for rules in self.rules:
            rules.end_superstep(cpu)
        if cpu.free[0] > moment[0]:
            self.agenda.hold((cpu,), ticket, self._barrier, barrier)
            return
        moment = max(moment, cpu.free)
        if barrier.amount[0]:
            self.occupy(barrier.port, moment, barrier.amount, "barrier")
        else:  # it needs no CPU, so noise has no part
            cpu.free = later(moment, *barrier.amount)
        self.done(barrier, cpu.free)
