"""Replay under plain LogGP, with a row's number in the place of each operation's object.

`LogGops` and `Network` define what happens here, and the tests hold this to them. The prices are
theirs, and the agenda is the same.
"""

from collections.abc import Callable, Iterator
from typing import cast

import numpy as np

from pram_sim.exchange.loggp import LogGP
from pram_sim.exchange.pricing import Pricing
from pram_sim.goal.player import Player
from pram_sim.goal.schedule import END, START, GoalSchedule, Numbers, Table
from pram_sim.network.agenda import Moment, Resource
from pram_sim.network.loggops import LogGops
from pram_sim.network.network import Listener, Network
from pram_sim.network.operation import ANY, CALC, RECV, SEND, Operation
from pram_sim.network.rules import rules_for

_NONE = -1


def has_shortcut(pricing: Pricing) -> bool:
    """Whether the rules are LogGOPS, and no message can overtake another."""
    model = cast(LogGP, pricing.model)
    return pricing.uniform and rules_for(model) is LogGops and not (model.in_pieces or model.H)


class Shortcut(Player):
    """For ranks with one CPU and one NIC, of equal speed, with no noise and no timeline."""

    def __init__(self, schedule: GoalSchedule, network: Callable[[Listener], Network]) -> None:
        super().__init__(schedule, network)
        self._pricing, self._rules = self._network.pricing, cast(LogGops, self._network.rules[0])
        self._eager, self._irequires = cast(LogGP, self._pricing.model).S, schedule.irequires
        self._handlers = (self._send, self._post, self._calc)
        self._arrival = self._arrive  # bound once, not for each message
        lanes, firsts = _channels(schedule.table)
        self._lane, self._cursor = lanes.data, np.repeat(firsts, 2).data
        # Lists are quicker than ports. Ranks that take no part share one idle resource.
        takes_part = np.zeros(schedule.ranks + 1, bool)  # the last place is that of ANY
        takes_part[schedule.table.rank] = takes_part[schedule.table.peer] = True
        idle, marks = Resource(), takes_part[:-1].tolist()
        self._cpus, self._tx, self._rx = (
            [Resource() if mark else idle for mark in marks] for _ in range(3)
        )
        self._slots = np.full(schedule.operations, _NONE, np.int32).data

    def _finish(self) -> list[Moment]:
        return [cpu.free for cpu in self._cpus]

    def _subject(self, number: int) -> object:
        return number

    def _release(self) -> None:
        ready, agenda = self._ready, self._agenda
        if len(ready) > 1:
            ready.sort(key=self._precedence.__getitem__)
        for number in ready:
            free, kind = self._cpus[self._rank[number]].free, self._kind[number]
            agenda[free[0]].append((agenda.new_ticket(), self._handlers[kind], number, free))
        ready.clear()

    def _calc(self, ticket: int, calc: int, moment: Moment) -> None:
        cpu = self._cpus[self._rank[calc]]
        if cpu.free > moment:
            if cpu.free[0] > moment[0]:
                self._agenda.hold((cpu,), ticket, self._calc, calc)
                return
            moment = cpu.free
        now, slope, computing, exchange, waiting = moment
        duration = self._amount[calc]
        cpu.free = (now + duration, slope, computing + duration, exchange, waiting)
        self._network.computing += duration
        self._network.work += duration
        if self._irequires:
            self._tell(2 * calc + START)
        self._tell(2 * calc + END)

    def _send(self, ticket: int, send: int, moment: Moment) -> None:
        rank, size, agenda = self._rank[send], self._amount[send], self._agenda
        cpu, tx = self._cpus[rank], self._tx[rank]
        free = cpu.free if cpu.free > tx.free else tx.free
        if free > moment:
            if free[0] > moment[0]:
                agenda.hold((cpu, tx), ticket, self._send, send)
                return
            moment = free
        busy, cpu.free, tx.free, arrival = self._rules.time_sending(moment, size, self._pricing, 1)
        self._network.exchanging += busy
        agenda[arrival[0]].append((agenda.new_ticket(), self._arrival, send, arrival))
        if self._irequires:
            self._tell(2 * send + START)
        if size <= self._eager:
            self._tell(2 * send + END)

    def _arrive(self, ticket: int, send: int, moment: Moment) -> None:
        rank, size = self._peer[send], self._amount[send]
        cpu, rx = self._cpus[rank], self._rx[rank]
        free = cpu.free if cpu.free > rx.free else rx.free
        if free > moment:
            if free[0] > moment[0]:
                self._agenda.hold((cpu, rx), ticket, self._arrival, send)
                return
            moment = free
        busy, cpu.free, rx.free = self._rules.time_intake(moment, size, self._pricing)
        self._network.exchanging += busy
        if (receive := self._meet(send)) != _NONE:
            if size > self._eager:
                self._confirm(send, moment)
            self._tell(2 * receive + END)

    def _post(self, ticket: int, receive: int, moment: Moment) -> None:
        if self._irequires:
            self._tell(2 * receive + START)
        if (send := self._meet(receive)) != _NONE:
            if self._amount[send] > self._eager:
                self._confirm(send, moment)
            self._tell(2 * receive + END)

    def _confirm(self, send: int, moment: Moment) -> None:
        cpu = self._cpus[self._rank[send]]
        cpu.free = max(cpu.free, moment)
        self._tell(2 * send + END)

    def _meet(self, number: int) -> int:
        """The nth message to come in a channel shares a slot with the nth receive."""
        lane = self._lane[number]
        if lane == _NONE:
            return self._meet_in_mailbox(self._operation(number))
        slot = self._cursor[lane]
        self._cursor[lane] = slot + 1
        other = self._slots[slot]
        self._slots[slot] = number
        return other

    def _meet_in_mailbox(self, operation: Operation) -> int:
        if operation.kind == RECV:
            other = operation.port.unexpected.meet(operation, operation.port.posted)
        else:
            other = operation.target.posted.meet(operation, operation.target.unexpected)
        return other.owner if other else _NONE

    def _unmatched(self) -> Iterator[tuple[int, bool]]:
        cursors = np.sort(np.reshape(self._cursor, (-1, 2)))
        numbers = [each.owner for each in self._in_mailboxes()]
        for first, beyond in cursors[cursors[:, 0] < cursors[:, 1]].tolist():
            numbers += self._slots[first:beyond]
        return ((number, self._amount[number] > self._eager) for number in numbers)


def _channels(table: Table) -> tuple[Numbers, Numbers]:
    """Each operation's lane, and each channel's first slot.

    A channel is a source, a target and a tag. It has a lane for its messages and one for its
    receives. A target that has to do with a wildcard has none, and uses its mailbox.
    """
    rank, kind, _, peer, tag, *_ = table
    target, source = np.where(kind == SEND, peer, rank), np.where(kind == SEND, rank, peer)
    wild = target[(kind != CALC) & ((peer == ANY) | (tag == ANY))]
    order = np.lexsort((tag, source, target))
    is_first = np.zeros(len(order), bool)
    is_first[:1] = True
    for key in (tag, source, target):
        in_order = key[order]
        is_first[1:] |= in_order[1:] != in_order[:-1]
    lanes = np.empty(len(order), np.int32)
    lanes[order] = 2 * is_first.cumsum(dtype=np.int32) - 2
    lanes += kind == RECV
    lanes[np.isin(target, wild)] = _NONE
    return lanes, np.flatnonzero(is_first).astype(np.int32)
