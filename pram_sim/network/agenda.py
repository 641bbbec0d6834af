"""The queue of what is to happen: earliest time first, and then the oldest ticket."""

import itertools
from bisect import insort
from collections.abc import Callable
from heapq import heappop, heappush
from operator import itemgetter
from typing import Any

from pram_sim.kernel.loop import Cause, Kernel

Moment = tuple[float, float, float, float, float]
"""A time, its growth for one more unit of latency, and the computing, exchange and waiting on
the chain of events that leads to it. So the larger of two moments is the one that is critical."""

Handler = Callable[[int, Any, Moment], None]
Entry = tuple[int, Handler, Any, Moment]
"""A ticket, and a handler to call with the ticket, the subject and the moment."""

ZERO: Moment = (0.0, 0.0, 0.0, 0.0, 0.0)
_TICKET_SPACING = 2**30  # an actor that is woken numbers its next operations from its ticket
_ticket_of = itemgetter(0)


def moment_of(time: float, cause: Cause) -> Moment:
    computing, exchange, waiting, slope, _ = cause
    return time, slope, computing, exchange, waiting


def cause_of(moment: Moment) -> Cause:
    _, slope, computing, exchange, waiting = moment
    return computing, exchange, waiting, slope, 0


def later(moment: Moment, exchange: float, slope: float = 0.0) -> Moment:
    """The moment after exchange that takes this time, and grows so with the latency."""
    time, steepness, computing, exchanged, waiting = moment
    return time + exchange, steepness + slope, computing, exchanged + exchange, waiting


def delayed(moment: Moment, noise: float) -> Moment:
    """Noise is the part of a moment's time that its chain of events does not account for."""
    time, slope, computing, exchange, waiting = moment
    return time + noise, slope, computing, exchange, waiting


class Resource:
    """A CPU, or one direction of a network interface."""

    __slots__ = ("free",)

    def __init__(self) -> None:
        self.free = ZERO


Needs = tuple[Resource, ...]


class Agenda(dict[float, list[Entry]]):
    """The entries of each instant to come. Append to `agenda[time]`, with a new ticket."""

    def __init__(self) -> None:
        self.new_ticket = itertools.count(0, _TICKET_SPACING).__next__
        self.on_new_instant: Callable[[float], None] | None = None
        self._times: list[float] = []
        self._due: list[Entry] = []  # of the present instant, the oldest last
        self._lines: dict[Needs, list[tuple[int, Handler, Any]]] = {}

    def __missing__(self, time: float) -> list[Entry]:
        entries = self[time] = []
        heappush(self._times, time)
        if self.on_new_instant:
            self.on_new_instant(time)
        return entries

    def run(
        self, until: float, kernel: Kernel, ready: list[Any], release: Callable[[], None]
    ) -> None:
        """Handle the entries up to a time, or until the kernel is halted.

        After each entry that leaves something in `ready`, `release` is called.
        """
        times, due = self._times, self._due
        while not kernel.stopped_by:
            while due:
                ticket, handler, subject, moment = due.pop()
                handler(ticket, subject, moment)
                if ready:
                    release()
                if kernel.stopped_by:
                    return
            if not times or times[0] > until:
                return
            # What these entries add to their own instant has newer tickets, and is the next lot.
            if entries := self[times[0]]:
                due += entries
                due.sort(key=_ticket_of, reverse=True)
                entries.clear()
            else:
                del self[heappop(times)]

    def hold(self, needs: Needs, ticket: int, handler: Handler, subject: Any) -> None:
        """Put back an entry whose resources are busy. It keeps its ticket.

        Of the entries that wait for the same resources only the oldest is on the agenda, since
        putting them all back after each one's turn would take quadratic time.
        """
        line = self._lines.setdefault(needs, [])
        heappush(line, (ticket, handler, subject))
        if line[0][0] == ticket:
            free = _free(needs)
            self[free[0]].append((ticket, self._take_turn, needs, free))

    def latest(self, handlers: tuple[Handler, ...]) -> Moment | None:
        """When the last entry for any of these handlers is due."""
        entries = itertools.chain(self._due, *self.values())
        due = [moment for _, handler, _, moment in entries if handler in handlers]
        for needs, line in self._lines.items():
            if any(handler in handlers for _, handler, _ in line):
                due.append(_free(needs))
        return max(due, default=None)

    def _take_turn(self, ticket: int, needs: Needs, moment: Moment) -> None:
        line = self._lines.get(needs)
        if not line or line[0][0] != ticket:
            return  # an older entry has come to the head of the line
        free = _free(needs)
        if free[0] == moment[0]:
            _, handler, subject = heappop(line)
            handler(ticket, subject, free)
            if not line:
                del self._lines[needs]
                return
            free = _free(needs)
        turn = (line[0][0], self._take_turn, needs, free)
        if free[0] == moment[0]:
            insort(self._due, turn, key=lambda entry: -entry[0])
        else:
            self[free[0]].append(turn)


def _free(needs: Needs) -> Moment:
    return max(needs[0].free, needs[-1].free)  # a CPU, and perhaps an interface
