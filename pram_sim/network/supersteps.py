"""Messages under BSP, where words take time at both ends."""

from pram_sim.exchange.pricing import Pricing
from pram_sim.network.agenda import Moment, Resource, later
from pram_sim.network.network import Listener
from pram_sim.network.operation import Operation
from pram_sim.network.stated_prices import Price, StatedPrices
from pram_sim.record.timeline import TimelineRecorder

BARRIER_TAG = 2**32 - 2
"""An empty message with this tag, which no actor can use, ends its sender's superstep in GOAL."""

_ROUNDING = 1 + 1e-12


class Supersteps(StatedPrices):
    """A rank takes in one message at a time, so that a superstep costs g·h whatever its order.

    BSP may route a superstep's messages in any order. So the receiver's time for one counts from
    when it would have begun, had its sender's earlier messages taken no time.
    """

    def __init__(
        self, pricing: Pricing, ranks: int, timeline: TimelineRecorder | None, done: Listener
    ) -> None:
        super().__init__(pricing, ranks, timeline, done)
        self._spent: dict[Resource, float] = {}  # on sends, since a barrier or a wait to receive
        self._taken_in: dict[Resource, float] = {}  # when each interface has all that it was sent

    def _arrival(self, send: Operation, start: Moment, busy: Price, whole: Price) -> Moment:
        arrival, cpu, rx = later(start, *whole), send.port.cpu, send.target.rx
        if send.tag == BARRIER_TAG and not send.amount:
            self._spent.pop(cpu, None)
        elif length := busy[0]:
            spent = self._spent.get(cpu, 0.0)
            self._spent[cpu] = spent + length
            end = self._taken_in[rx] = max(self._taken_in.get(rx, 0.0), start[0] - spent) + length
            if end > arrival[0] * _ROUNDING:
                send.queued = True
                return end, *later(arrival, end - arrival[0])[1:]
        return arrival

    def _match(self, receive: Operation, message: Operation, moment: Moment) -> None:
        cpu = receive.port.cpu
        if message.moment[0] > cpu.free[0]:
            self._spent.pop(cpu, None)
        super()._match(receive, message, moment)

    def _barrier(self, ticket: int, barrier: Operation, moment: Moment) -> None:
        self._spent.pop(barrier.port.cpu, None)
        super()._barrier(ticket, barrier, moment)
