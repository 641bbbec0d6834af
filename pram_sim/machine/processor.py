"""The processor that an actor runs on."""

import asyncio
import sys
from operator import attrgetter
from typing import Any

from pram_sim.errors import InputError
from pram_sim.kernel.awaiting import must_be_awaited
from pram_sim.kernel.callers import is_users
from pram_sim.kernel.futures import Future, tried_when_overdue
from pram_sim.machine.barrier import Barrier
from pram_sim.machine.payloads import LARGE, SCALARS, UNSTATED, measured, own_array, rough_size
from pram_sim.machine.transport import Message, Transport
from pram_sim.network.mailbox import MatchingContext, Port
from pram_sim.network.operation import ANY, CALC, RECV, SEND, Operation
from pram_sim.options import amount, whole_number

# The sizes and tags that GOAL can hold.
_SIZES = 2**63
_TAGS = 2**31


class Processor:
    """One rank of the machine. All the tasks of its actor share its one CPU."""

    __slots__ = ("_barrier", "_port", "_ports", "_rank", "_size", "_transport")

    def __init__(
        self,
        rank: int,
        size: int,
        transport: Transport,
        barrier: Barrier,
        ports: list[Port] | MatchingContext,
    ) -> None:
        self._rank, self._size, self._transport, self._barrier = rank, size, transport, barrier
        self._port, self._ports = ports[rank], ports

    def __repr__(self) -> str:
        return f"<Processor {self._rank} of {self._size}>"

    @property
    def rank(self) -> int:
        """This processor's number, from 0."""
        return self._rank

    @property
    def size(self) -> int:
        """The number of processors."""
        return self._size

    @property
    def now(self) -> float:
        """The simulated time."""
        return self._transport.kernel.now

    @must_be_awaited
    async def compute(self, tasks: float) -> None:
        """Occupy the CPU for `tasks` times the machine's task time."""
        transport = self._transport
        if type(tasks) is not int or not 0 <= tasks < _SIZES:
            tasks = amount("the number of tasks", tasks)
        future = transport.kernel.plain_future()
        calc = Operation(CALC, self._port, tasks * transport.task_time, future, tasks)
        transport.issue(calc)
        try:
            await future
        except asyncio.CancelledError:
            transport.withdraw(calc)
            raise

    @must_be_awaited
    async def send(
        self, target: int, payload: Any = None, *, size: int | None = UNSTATED, tag: int = 0
    ) -> None:
        """Send `payload`, priced as `size` bytes. Returns when the sender is free.

        `size=None` measures and copies the payload. With no size given, an array is copied.
        """
        future = self._transport.kernel.plain_future()
        send = self._start_send(future, target, payload, size, tag)
        try:
            await future
        except asyncio.CancelledError:
            self._transport.withdraw(send)
            raise

    @must_be_awaited
    @tried_when_overdue
    async def recv(self, source: int | None = None, tag: int | None = None) -> Message:
        """The oldest message from `source` with `tag`. None matches any."""
        future: asyncio.Future[Message] = self._transport.kernel.plain_future()
        receive = self._start_receive(future, source, tag)
        try:
            return await future
        except asyncio.CancelledError:
            self._transport.withdraw(receive)
            raise

    def isend(
        self, target: int, payload: Any = None, *, size: int | None = UNSTATED, tag: int = 0
    ) -> asyncio.Future[None]:
        """Start a `send` and go on. The future need not be awaited."""
        request = _Request(self._transport)
        request.operation = self._start_send(request, target, payload, size, tag)
        return request

    def irecv(self, source: int | None = None, tag: int | None = None) -> asyncio.Future[Message]:
        """Start a `recv` and go on. The future gives the message."""
        request = _Request(self._transport)
        request.operation = self._start_receive(request, source, tag)
        return request

    def probe(self, source: int | None = None, tag: int | None = None) -> Message | None:
        """The arrived message that `recv` would take, left in place, or None. It takes no time."""
        source = ANY if source is None else _below(self._size, "the source rank", source)
        tag = ANY if tag is None else _below(_TAGS, "the tag", tag)
        return self._transport.probe(self._port, source, tag)

    @must_be_awaited
    async def barrier(self) -> None:
        """Wait until every rank has called this. If cancelled, the next call takes up the wait."""
        if self._size > 1:
            await self._barrier.wait(self._rank)

    # The checks pass plain ints at once, as they run for every message.

    def _start_send(
        self, future: Any, target: int, payload: Any, size: int | None, tag: int
    ) -> Operation:
        if type(target) is not int or not 0 <= target < self._size:
            target = _below(self._size, "the target rank", target)
        if size is UNSTATED:
            size = 8
            if type(payload) not in SCALARS:
                payload = self._unmeasured(payload)
        elif size is None:
            payload, size = measured(payload)
        elif type(size) is not int or not 0 <= size < _SIZES:
            size = _below(_SIZES, "the size in bytes", size)
        if type(tag) is not int or not 0 <= tag < _TAGS:
            tag = _below(_TAGS, "the tag", tag)
        peer = self._ports[target]
        send = Operation(SEND, self._port, size, future, payload, self._rank, tag, peer)
        self._transport.issue(send)
        return send

    def _unmeasured(self, payload: Any) -> Any:
        if rough_size(payload) > LARGE:
            self._transport.kernel.warn(
                f"a payload of more than {LARGE:,} bytes is priced as 8, since it has no size: "
                "give size=None to measure it, or size= its bytes"
            )
        return own_array(payload)

    def _start_receive(self, future: Any, source: int | None, tag: int | None) -> Operation:
        if source is None:
            source = ANY
        elif type(source) is not int or not 0 <= source < self._size:
            source = _below(self._size, "the source rank", source)
        if tag is None:
            tag = ANY
        elif type(tag) is not int or not 0 <= tag < _TAGS:
            tag = _below(_TAGS, "the tag", tag)
        receive = Operation(RECV, self._port, 0, future, None, source, tag)
        self._port.asked.append(receive)
        self._transport.issue(receive)
        return receive


class _Request(Future):
    """A future that can be polled, and whose cancellation withdraws its operation."""

    __slots__ = ("_transport", "operation")
    operation: Operation

    def __init__(self, transport: Transport) -> None:
        super().__init__(loop=transport.kernel)  # type: ignore[arg-type]
        self._transport, self.number = transport, transport.kernel.new_number()

    def done(self) -> bool:
        if super().done():
            return True
        caller = sys._getframe(1)  # asyncio asks for its own books, which is no poll
        if is_users(caller) or caller.f_code is asyncio.wait_for.__code__:
            self._transport.look(self.operation)
        return super().done()

    def result(self) -> Any:
        if not super().done():
            self._transport.look(self.operation)
        return super().result()

    def cancel(self, msg: Any = None) -> bool:
        if cancelled := super().cancel(msg):
            self._transport.withdraw(self.operation)
        return cancelled


def _below(limit: int, what: str, value: object) -> int:
    number = value if type(value) is int and value >= 0 else whole_number(what, value)
    if number >= limit:
        raise InputError(f"{what} must be from 0 to {limit - 1}, not {value!r}")
    return number


_parts_of = attrgetter("_transport", "_barrier")  # the one way from a handle to what is behind it


def in_context(cpu: Processor, name: str) -> Processor:
    """The same processor, with messages that match only within the context of this name."""
    transport, barrier = _parts_of(cpu)
    return Processor(cpu.rank, cpu.size, transport, barrier, transport.context(name))
