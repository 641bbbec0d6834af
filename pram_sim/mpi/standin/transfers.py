"""One send, receive or collective, from its start until the user has its outcome."""

import asyncio
import pickle
from collections.abc import Awaitable, Callable, Coroutine
from typing import Any, Self

import numpy as np

from pram_sim.machine.processor import issend
from pram_sim.machine.transport import Message
from pram_sim.mpi.rank import Rank
from pram_sim.mpi.standin import constants as c
from pram_sim.mpi.standin.errors import MPIError
from pram_sim.mpi.standin.membership import Membership, checked_tag
from pram_sim.mpi.standin.memory import Region
from pram_sim.mpi.standin.stalls import MOST_BUFFERED, Stall
from pram_sim.mpi.standin.status import Status, fill

PICKLE = "a pickled object"
is_done = asyncio.Future.done  # a request's own `done` is a poll


def pickled(rank: Rank, value: object) -> bytes:
    return rank.compute(pickle.dumps, value, pickle.HIGHEST_PROTOCOL)


def unpickled(rank: Rank, data: bytes) -> Any:
    return rank.compute(pickle.loads, data) if data else None


def check_types(rank: Rank, sent: object, region: Region) -> None:
    """MPI does not convert, and does not complain."""
    wanted = region.typemap.basic
    if sent is wanted or sent is None or wanted is None or wanted.itemsize == 1:
        return
    if not isinstance(sent, np.dtype) or (sent.itemsize > 1 and sent != wanted):
        rank.job.warn(
            "types",
            f"rank {rank.number} has a buffer of {wanted}, and the other side has {sent}: "
            "the bytes are copied, as in a real MPI, and not converted",
        )


def too_small(sender: str, size: int, room: int, advice: str = "") -> MPIError:
    text = f"the message from {sender} has {size:,} bytes, and the buffer has room for {room:,}"
    return MPIError(c.ERR_TRUNCATE, text + advice)


class Transfer:
    """One that is complete from the start, unless it has a `future` or is yet to get one."""

    future: asyncio.Future[Any] | None = None
    has_started = True

    def is_complete(self) -> bool:
        return self.has_started and (self.future is None or is_done(self.future))

    def start(self) -> Self:
        """For a request. A blocking call is quicker through `exchange`."""
        return self

    def awaits(self) -> str:
        return ""

    def cancel(self) -> None:
        """Only a receive can be."""

    def describe(self, status: Status | None) -> None:
        fill(status)

    def finish(self, status: Status | None) -> object:
        """Once it is complete: raise its error, or give the object that it received."""
        self.describe(status)
        return None


class FromNobody(Transfer):
    def describe(self, status: Status | None) -> None:
        fill(status, c.PROC_NULL)


class Send(Transfer):
    """`mode` is "", or MPI's letter for a buffered or a synchronous one.

    `sent_as` is the type of the elements, or `PICKLE`. A `region` must not change meanwhile.
    """

    def __init__(
        self,
        member: Membership,
        data: bytes,
        sent_as: object,
        dest: int,
        tag: int,
        mode: str = "",
        region: Region | None = None,
    ) -> None:
        self._member, self._data, self._region = member, data, region
        self.dest, self.tag, size = member.peer(dest), checked_tag(tag), len(data)
        stall = None
        if size > MOST_BUFFERED and member.rank.call in ("Send", "send"):
            stall = member.rank.stall = Stall()
        if mode == "b":
            _check_attached(member.rank, size)
        self.payload, self.mode, self.has_started = (data, sent_as, stall), mode, False

    def start(self) -> Self:
        self._member.rank.in_turn(self._start, sends=True)
        return self

    def _start(self) -> None:
        cpu, size = self._member.cpu, len(self._data)
        if self.mode == "s":
            future = issend(cpu, self.dest, self.payload, size, self.tag)
        else:
            future = cpu.isend(self.dest, self.payload, size=size, tag=self.tag)
        self.future, self.has_started = None if self.mode == "b" else future, True

    def awaits(self) -> str:
        target = self._member.named(self.dest)
        return f"{target} to receive {len(self._data):,} bytes with tag {self.tag}"

    def finish(self, status: Status | None) -> None:
        if self._region and self._region.read() != self._data:
            rank = self._member.rank
            rank.job.warn(
                "overwritten",
                f"rank {rank.number} changed the buffer of a send before it had waited for it: "
                "the old values were sent, but a real MPI may send the new",
            )
        fill(status)


def _check_attached(rank: Rank, size: int) -> None:
    room = 0 if rank.attached is None else memoryview(rank.attached).nbytes
    if size + c.BSEND_OVERHEAD > room:
        raise MPIError(
            c.ERR_BUFFER,
            f"a buffered send of {size:,} bytes needs those and MPI.BSEND_OVERHEAD more from "
            f"MPI.Attach_buffer, which has given {room:,}",
        )


class Receive(Transfer):
    """Into a region, or else of an object whose pickle has at most `room` bytes."""

    future: asyncio.Future[Message]

    def __init__(
        self,
        member: Membership,
        source: int,
        tag: int,
        region: Region | None = None,
        room: int | None = None,
    ) -> None:
        self._member, self.wanted = member, member.wanted(source, tag)
        self._region, self._room, self._is_written = region, room, False
        self._behind, self.has_started = member.rank.stall, False

    def start(self) -> Self:
        self._member.rank.in_turn(self._start)
        return self

    def _start(self) -> None:
        self.future, self.has_started = self._member.cpu.irecv(*self.wanted), True
        if self._region:  # a real MPI writes the buffer whether or not the user ever waits
            self.future.add_done_callback(self._write)

    def into(self, region: Region) -> None:
        self._region = region

    def _write(self, future: asyncio.Future[Message]) -> None:
        if self._region and not self._is_written and not future.cancelled():
            self._is_written = True
            self._region.write(asyncio.Future.result(future).payload[0][: self._region.size])

    def awaits(self) -> str:
        return self._member.message_from(*self.wanted)

    def cancel(self) -> None:
        self.future.cancel()

    def describe(self, status: Status | None) -> None:
        if status is None:
            return
        if self.future.cancelled():
            fill(status)
            status.cancelled = True
        else:
            fill(status, *self.future.result()[1:])

    def finish(self, status: Status | None) -> object:
        self.describe(status)
        if self.future.cancelled():
            return None
        return self.take(asyncio.Future.result(self.future))

    def take(self, message: Message) -> object:
        (data, sent_as, stall), source, _, size = message
        member, region = self._member, self._region
        if stall and self._behind:
            stall.received(member.rank, self._behind)
        if region:
            if not self._is_written:
                self._is_written = True
                region.write(data[: region.size])
            if size > region.size:
                advice = f". It was sent as {sent_as}" * (sent_as is not region.typemap.basic)
                raise too_small(member.named(source), size, region.size, advice * bool(sent_as))
            check_types(member.rank, sent_as, region)
            return None
        if self._room is not None and size > self._room:
            advice = ": give irecv a larger one, such as bytearray(n), or use recv"
            raise too_small(member.named(source), size, self._room, advice)
        try:
            return unpickled(member.rank, data)
        except Exception as error:
            if sent_as is not PICKLE:
                error.add_note(f"{member.named(source)} sent a buffer: receive it with Recv")
            raise


class Collective(Transfer):
    """A non-blocking one: a task of the rank's actor."""

    def __init__(
        self, member: Membership, work: Coroutine[Any, Any, Any], deliver: Callable[[Any], object]
    ) -> None:
        self._member, self._meeting = member, member.latest
        self._error: Exception | None = None
        member.rank.pay()
        self.future = asyncio.ensure_future(self._run(work, deliver))
        self.future.add_done_callback(lambda _: work.close())  # it may not have begun

    async def _run(self, work: Awaitable[Any], deliver: Callable[[Any], object]) -> None:
        try:
            deliver(await work)
        except Exception as error:
            self._error = error

    def awaits(self) -> str:
        return self._member.absentees(self._meeting)

    def finish(self, status: Status | None) -> None:
        if self._error is not None:
            raise self._error
        fill(status)


def exchange(
    member: Membership,
    send: Transfer | None,
    receive: Transfer | None,
    status: Status | None = None,
) -> Any:
    """A blocking send, a blocking receive, or both at once. Gives the object that came."""
    rank, cpu = member.rank, member.cpu
    if not isinstance(receive, Receive):
        if isinstance(send, Send) and send.mode:
            wait_for(rank, send.start())
        elif isinstance(send, Send):
            size = len(send.payload[0])
            rank.wait(cpu.send(send.dest, send.payload, size=size, tag=send.tag), send.awaits)
        return receive and receive.finish(status)
    source, tag = receive.wanted
    if isinstance(send, Send):
        size, awaits = len(send.payload[0]), send.awaits
        both = cpu.sendrecv(send.dest, send.payload, source, size=size, tag=send.tag, recv_tag=tag)
        message = rank.wait(both, lambda: awaits() if cpu.probe(source, tag) else receive.awaits())
    else:
        message = rank.wait(cpu.recv(source, tag), receive.awaits)
    if status is not None:
        fill(status, *message[1:])
    return receive.take(message)


def wait_for(rank: Rank, *transfers: Transfer) -> None:
    waiting = [each for each in transfers if not each.is_complete()]
    if len(waiting) == 1 and waiting[0].future:
        rank.wait(waiting[0].future, waiting[0].awaits)
    elif waiting:
        rank.wait(_all_of(waiting), lambda: waiting[0].awaits())


async def _all_of(waiting: list[Transfer]) -> None:
    """Takes each off the list when it is complete."""
    for each in list(waiting):
        if each.future and not is_done(each.future):
            await each.future
        if len(waiting) > 1:
            del waiting[0]
