"""What holds under every cost model: computing, matching and the measurements."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import Any

from pram_sim.exchange.load import WORD
from pram_sim.exchange.pricing import Pricing
from pram_sim.network.agenda import Agenda, Handler, Moment, cause_of, later
from pram_sim.network.mailbox import Port
from pram_sim.network.operation import Operation
from pram_sim.record.run import CriticalPath, Run, Split
from pram_sim.record.timeline import TimelineRecorder

Listener = Callable[[Operation, Moment], None]


class Network(ABC):
    """Carries out operations: put `handlers[operation.kind]` on the agenda to start one.

    `done` is told of an operation as soon as its end is known, with the moment of that end.
    """

    def __init__(
        self, pricing: Pricing, ranks: int, timeline: TimelineRecorder | None, done: Listener
    ) -> None:
        self.agenda = Agenda()
        self.handlers: tuple[Handler, ...] = (self._send, self._post, self._calc, self._barrier)
        self.started: Listener | None = None
        self._pricing, self._ranks, self._timeline, self._done = pricing, ranks, timeline, done
        self._computing = self._exchanging = 0.0
        self._work: float = 0
        self._latest: dict[tuple[int, int], Moment] = {}  # for each pair with a message under way

    def withdraw(self, operation: Operation) -> None:
        """Drop an operation, unless it has begun."""
        operation.withdrawn = True
        operation.port.posted.remove(operation)

    def post_now(self, port: Port, moment: Moment) -> None:
        """Post the receives that an actor has asked for, ahead of their turn."""
        for receive in list(port.asked):
            self._post(0, receive, moment)

    def give_back(self, message: Operation, moment: Moment) -> None:
        """Offer a message again, in its old place among those that wait."""
        port = message.target
        if receive := port.posted.meet(message, port.unexpected):
            self._match(receive, message, moment)
        else:
            port.unexpected.refill(sorted(port.unexpected, key=lambda m: (m.moment[0], m.turn)))

    def busy_until(self) -> Moment | None:
        """A moment before which some message will not have arrived; None if all have."""
        return self.agenda.latest((self._send, self._arrive))

    def measure(self, finish: list[Moment], processors: int, **fields: Any) -> Run:
        """The run in which each rank finished at its moment in `finish`."""
        last = max(finish)
        total = processors * last[0]
        idle = max(0.0, total - self._computing - self._exchanging)
        if self._timeline:
            self._timeline.allocated(0.0, processors)
            self._timeline.allocated(last[0], 0)
        return Run(
            time=last[0],
            work=self._work,
            processors=processors,
            peak_processors=processors,
            split=Split.of(total, self._computing, self._exchanging, idle, 0.0),
            critical_path=CriticalPath.of(cause_of(last), self._pricing.has_latency),
            finish=tuple(moment[0] for moment in finish),
            timeline=self._timeline.finish() if self._timeline else None,
            **fields,
        )

    @abstractmethod
    def _send(self, ticket: int, send: Operation, moment: Moment) -> None: ...

    @abstractmethod
    def _arrive(self, ticket: int, message: Operation, moment: Moment) -> None: ...

    @abstractmethod
    def _match(self, receive: Operation, message: Operation, moment: Moment) -> None: ...

    def _post(self, ticket: int, receive: Operation, moment: Moment) -> None:
        port = receive.port
        if receive in port.asked:
            port.asked.remove(receive)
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
        duration = calc.amount
        cpu.free = (now + duration, slope, computing + duration, exchange, waiting)
        self._computing += duration
        self._work += calc.payload
        if self._timeline and duration:
            self._timeline.span(calc.port.rank, now, now + duration, "compute", duration)
        if self.started:
            self.started(calc, moment)
        self._done(calc, cpu.free)

    def _barrier(self, ticket: int, barrier: Operation, moment: Moment) -> None:
        """One rank's part in a barrier that the model prices as a whole."""
        cpu = barrier.port.cpu
        if cpu.free[0] > moment[0]:
            self.agenda.hold((cpu,), ticket, self._barrier, barrier)
            return
        moment = max(moment, cpu.free)
        self._occupy(barrier, moment, barrier.amount, "barrier")
        self._done(barrier, cpu.free)

    def _in_order(self, send: Operation, arrival: Moment) -> Moment:
        """The arrival, put off so as not to overtake an earlier message of the same pair."""
        pair = send.source, send.target.rank
        arrival = self._latest[pair] = max(arrival, self._latest.get(pair, arrival))
        return arrival

    def _landed(self, message: Operation, moment: Moment) -> None:
        pair = message.source, message.target.rank
        if self._latest.get(pair) is moment:
            del self._latest[pair]

    def _occupy(
        self, operation: Operation, start: Moment, price: tuple[float, float], name: str
    ) -> None:
        """Keep an operation's CPU busy with exchange."""
        port = operation.port
        port.cpu.free = later(start, *price)
        self._exchanging += price[0]
        self._span(port, start, name)

    def _span(self, port: Port, start: Moment, name: str) -> None:
        """Record the exchange that keeps a port's CPU busy from `start`."""
        if self._timeline and port.cpu.free[0] > start[0]:
            self._timeline.span(port.rank, start[0], port.cpu.free[0], name, 0.0)

    def _draw(self, message: Operation, received: float) -> None:
        if self._timeline:
            target = message.target.rank
            self._timeline.arrow(message.source, message.sent, target, received, "message")
            self._timeline.traffic.add_one(message.source, target, message.amount / WORD)
