"""Messages under BSP, where words take time at both ends."""

from typing import TYPE_CHECKING

from pram_sim.network.agenda import Moment, Resource, later
from pram_sim.network.operation import Operation
from pram_sim.network.stated_prices import StatedPrices

if TYPE_CHECKING:
    from pram_sim.network.network import Network

BARRIER_TAG = 2**32 - 2
"""An empty message with this tag, which no actor can use, ends its sender's superstep in GOAL."""

_ROUNDING = 1 + 1e-12


class Supersteps(StatedPrices):
    """A rank takes in one message at a time, so that a superstep costs g·h whatever its order.

    BSP may route a superstep's messages in any order. So the receiver's time for one counts from
    when it would have begun, had its sender's earlier messages taken no time.
    """

    def __init__(self, network: "Network") -> None:
        super().__init__(network)
        self._spent: dict[Resource, float] = {}  # on sends, since a barrier or a wait to receive
        self._taken_in: dict[Resource, float] = {}  # when each interface has all that it was sent
        self._begun: list[tuple[Operation, float, float]] = []  # at one instant, and not in line
        self._due: dict[Operation, float] = {}
        self._put_off: dict[tuple[int, int], float] = {}  # until when, for each pair

    def _set_off(self, send: Operation, arrival: Moment, busy: float) -> None:
        super()._set_off(send, arrival, busy)
        self._line_up(send.sent)
        cpu = send.port.cpu
        if send.tag == BARRIER_TAG and not send.amount:
            self._spent.pop(cpu, None)
        elif busy:
            spent = self._spent.get(cpu, 0.0)
            self._spent[cpu] = spent + busy
            self._begun.append((send, send.sent - spent, busy))

    def _line_up(self, now: float) -> None:
        """Sends that began together queue by rank, so that a replay has them in the same order."""
        if self._begun and self._begun[0][0].sent < now:
            for send, ready, length in sorted(self._begun, key=lambda each: each[0].source):
                rx = send.target.rx
                end = max(self._taken_in.get(rx, 0.0), ready) + length
                self._due[send] = self._taken_in[rx] = end
            self._begun.clear()

    def arrive(self, ticket: int, message: Operation, moment: Moment) -> None:
        now, pair = moment[0], (message.source, message.target.rank)
        self._line_up(now)
        if not hasattr(message, "queued"):
            due = self._due.pop(message, now)
            end = max(due if due > now * _ROUNDING else now, self._put_off.get(pair, now))
            if end > now:
                self._landed(message, moment)
                message.queued, self._put_off[pair] = True, end
                taken_in = (end, *later(moment, end - now)[1:])
                self._agenda[end].append((ticket, self.arrive, message, taken_in))
                return
        elif self._put_off.get(pair) == now:
            del self._put_off[pair]
        super().arrive(ticket, message, moment)

    def match(self, receive: Operation, message: Operation, moment: Moment) -> None:
        cpu = receive.port.cpu
        if message.moment[0] > cpu.free[0]:
            self._spent.pop(cpu, None)
        super().match(receive, message, moment)

    def end_superstep(self, cpu: Resource) -> None:
        self._spent.pop(cpu, None)
