"""The processor that an actor runs on."""

import asyncio
import sys
from collections.abc import Callable, Coroutine, Hashable, Sequence
from numbers import Real
from operator import attrgetter
from typing import Any

from pram_sim.errors import InputError
from pram_sim.kernel.awaiting import body_of, must_be_awaited
from pram_sim.kernel.callers import is_users
from pram_sim.kernel.futures import Future, tried_when_overdue
from pram_sim.machine.barrier import Barrier
from pram_sim.machine.calls import TAG, Call
from pram_sim.machine.communicator import Communicator, Part
from pram_sim.machine.payloads import SCALARS, UNSTATED, measured, own_array, warn_if_large
from pram_sim.machine.transport import Message, Transport
from pram_sim.network.operation import ANY, CALC, RECV, SEND, Operation
from pram_sim.options import amount, whole_number

# The sizes and tags that GOAL can hold.
_SIZES = 2**63
_TAGS = 2**31
_ENTRY = 8  # bytes of a colour with its key, or of the number of a context


class Processor:
    """One rank of the machine, or of a communicator. All the tasks of its actor share one CPU."""

    __slots__ = (
        "_barrier",
        "_communicator",
        "_machine_rank",
        "_port",
        "_ports",
        "_rank",
        "_renumbered",
        "_size",
        "_transport",
    )

    def __init__(self, rank: int, communicator: Communicator, barrier: Barrier) -> None:
        self._rank, self._communicator, self._barrier = rank, communicator, barrier
        self._size, self._transport = communicator.size, communicator.transport
        self._port, self._ports = communicator.ports[rank], communicator.ports
        self._machine_rank = self._port.rank
        self._renumbered = communicator.ranks if communicator.renumbers else None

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

    def send(
        self, target: int, payload: Any = None, *, size: int | None = UNSTATED, tag: int = 0
    ) -> Coroutine[Any, Any, None]:
        """Send `payload` to the rank `target`, priced as `size` bytes.

        Await it: it returns when the sender is free. `size=None` measures and copies the payload.
        With no size given, an array is copied. A `tag` is from 0 to 2³¹ − 1.
        """
        coroutine = self._send(target, payload, size, tag)
        self._transport.unawaited.note(coroutine, sys._getframe(1))
        return coroutine

    @body_of("send")
    async def _send(self, target: int, payload: Any, size: int | None, tag: int) -> None:
        future = self._transport.kernel.plain_future()
        send = self._start_send(future, target, payload, size, tag)
        try:
            await future
        except asyncio.CancelledError:
            self._transport.withdraw(send)
            raise

    def recv(
        self, source: int | None = None, tag: int | None = None
    ) -> Coroutine[Any, Any, Message]:
        """Await it for the oldest message from the rank `source` with `tag`. None matches any."""
        coroutine = self._recv(source, tag)
        self._transport.unawaited.note(coroutine, sys._getframe(1))
        return coroutine

    @body_of("recv")
    @tried_when_overdue
    async def _recv(self, source: int | None, tag: int | None) -> Message:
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
        return self._transport.probe(self._port, *_wanted(self._communicator, source, tag))

    @must_be_awaited
    async def sendrecv(
        self,
        target: int,
        payload: Any = None,
        source: int | None = None,
        *,
        size: int | None = UNSTATED,
        tag: int = 0,
        recv_tag: int | None = None,
    ) -> Message:
        """A `send` and a `recv` at once, so that neither waits for the other to begin."""
        transport = self._transport
        sent = transport.kernel.plain_future()
        received: asyncio.Future[Message] = transport.kernel.plain_future()
        send = self._start_send(sent, target, payload, size, tag)
        try:
            receive = self._start_receive(received, source, recv_tag)
        except InputError:
            transport.withdraw(send)
            raise
        try:
            message = await received
            await sent
        except asyncio.CancelledError:
            sent.cancel()
            transport.withdraw(send)
            transport.withdraw(receive)
            raise
        return message

    @must_be_awaited
    async def barrier(self) -> None:
        """Wait until every rank has called this. If cancelled, the next call takes up the wait."""
        if self._size > 1:
            await self._barrier.wait(self._communicator, self._rank)

    @must_be_awaited
    async def split(self, colour: Hashable, key: float = 0) -> "Processor | None":
        """This processor among those of its colour, numbered by key and then by rank.

        Every rank must call it. The colour None gives None.
        """
        try:
            hash(colour)
        except TypeError:
            raise InputError(f"the colour must be a number or a name, not {colour!r}") from None
        if not isinstance(key, Real) or key != key:
            raise InputError(f"the key must be a number, not {key!r}")
        call = await self._agree("split", (colour, key))
        if call.outcome is None:
            call.outcome = self._communicator.split(call.table)
        return None if colour is None else self._within(call.outcome[self._rank])

    @must_be_awaited
    async def dup(self) -> "Processor":
        """The same ranks, with messages that match only each other. Every rank must call it."""
        call = await self._agree("dup", None)
        if call.outcome is None:
            call.outcome = self._communicator.new_part(range(self._size))
        return self._within(call.outcome)

    def _within(self, part: Part) -> "Processor":
        return Processor(part.place_of(self._rank), part.communicator, self._barrier)

    async def _agree(self, name: str, entry: object) -> Call:
        """Hear from every rank: the messages of an all-gather of entries, or else of a barrier."""
        rank, size, cpu = self._rank, self._size, for_collectives(self)
        call = self._communicator.calls.join(rank, TAG, name)
        call.table[rank] = entry
        for k in range((size - 1).bit_length()):
            entries = 1 if entry is None else min(2**k, size - 2**k)
            target, source = (rank - 2**k) % size, (rank + 2**k) % size
            await cpu.sendrecv(target, None, source, size=entries * _ENTRY, tag=TAG, recv_tag=TAG)
        return call

    # The checks pass plain ints at once, as they run for every message.

    def _start_send(
        self, future: Any, target: int, payload: Any, size: int | None, tag: int
    ) -> Operation:
        if type(target) is not int or not 0 <= target < self._size:
            target = _below(self._size, "the target rank", target)
        if size is UNSTATED:
            size = 8
            if type(payload) not in SCALARS:
                warn_if_large(payload, self._transport.kernel)
                payload = own_array(payload)
        elif size is None:
            payload, size = measured(payload)
        elif type(size) is not int or not 0 <= size < _SIZES:
            size = checked_size(size)
        if type(tag) is not int or not 0 <= tag < _TAGS:
            tag = checked_tag(tag)
        peer = self._ports[target]
        send = Operation(SEND, self._port, size, future, payload, self._machine_rank, tag, peer)
        self._transport.issue(send)
        return send

    def _start_receive(self, future: Any, source: int | None, tag: int | None) -> Operation:
        if source is None:
            source = ANY
        else:
            if type(source) is not int or not 0 <= source < self._size:
                source = _below(self._size, "the source rank", source)
            if self._renumbered:
                source = self._renumbered[source]
        if tag is None:
            tag = ANY
        elif type(tag) is not int or not 0 <= tag < _TAGS:
            tag = checked_tag(tag)
        receive = Operation(RECV, self._port, 0, future, None, source, tag)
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


def _wanted(communicator: Communicator, source: int | None, tag: int | None) -> tuple[int, int]:
    """The source, as a rank of the whole machine, and the tag of a receive."""
    ranks = communicator.ranks
    source = ANY if source is None else ranks[_below(len(ranks), "the source rank", source)]
    return source, ANY if tag is None else checked_tag(tag)


def checked_tag(tag: object) -> int:
    return _below(_TAGS, "the tag", tag)


def checked_size(size: object) -> int:
    return _below(_SIZES, "the size in bytes", size)


# The ways from a handle to what is behind it. None of what follows is for users.
communicator_of: Callable[[Processor], Communicator] = attrgetter("_communicator")
_barrier_of: Callable[[Processor], Barrier] = attrgetter("_barrier")
_sender_of: Callable[[Processor], Callable[..., Operation]] = attrgetter("_start_send")


def for_collectives(cpu: Processor) -> Processor:
    """The same processor, with messages that no receive of the user's can match."""
    return Processor(cpu.rank, communicator_of(cpu).for_collectives, _barrier_of(cpu))


def among(cpu: Processor, ranks: Sequence[int], name: str) -> Processor:
    """The handle for these of `cpu`'s ranks, its own among them, in the context `name`, for free.

    Ranks meet if they give the same ranks and name, and handles of the same communicator.
    """
    part = communicator_of(cpu).part(ranks, name)
    return Processor(part.place_of(cpu.rank), part.communicator, _barrier_of(cpu))


def issend(
    cpu: Processor, target: int, payload: Any = None, size: int | None = UNSTATED, tag: int = 0
) -> asyncio.Future[Any]:
    """An `isend` that ends when an empty message has come back to say that it was received."""
    communicator = communicator_of(cpu)
    transport, answers = communicator.transport, communicator.for_answers
    new_future, number = transport.kernel.plain_future, transport.new_number() % _TAGS
    send = _sender_of(cpu)(new_future(), target, payload, size, tag)
    here, there = answers.ports[cpu.rank], answers.ports[send.target.place]
    transport.answers[send] = Operation(
        SEND, there, 0, new_future(), None, there.rank, number, here
    )
    answer = Processor(cpu.rank, answers, _barrier_of(cpu)).irecv(there.place, number)
    answer.add_done_callback(lambda _: transport.withdraw(send) if answer.cancelled() else None)
    return answer


async def arrival(cpu: Processor, source: int | None = None, tag: int | None = None) -> Message:
    """Wait, without polling, until `probe` would give a message, and give it."""
    communicator = communicator_of(cpu)
    wanted = _wanted(communicator, source, tag)
    return await communicator.transport.arrival(communicator.ports[cpu.rank], *wanted)
