"""A communicator's sends, receives and probes."""

from functools import partial
from numbers import Integral
from typing import Any, Self

from pram_sim.kernel.callers import warn_user
from pram_sim.machine.processor import arrival
from pram_sim.mpi.rank import current_rank, mpi_call
from pram_sim.mpi.standin.buffers import Spec, region_of
from pram_sim.mpi.standin.comm_base import CommBase
from pram_sim.mpi.standin.constants import ANY_SOURCE, ANY_TAG, ERR_REQUEST, PROC_NULL
from pram_sim.mpi.standin.handles import Handle
from pram_sim.mpi.standin.membership import Membership
from pram_sim.mpi.standin.memory import memory_of
from pram_sim.mpi.standin.requests import Prequest, Request, Slot
from pram_sim.mpi.standin.status import Status, fill
from pram_sim.mpi.standin.transfers import (
    PICKLE,
    FromNobody,
    Receive,
    Send,
    Transfer,
    exchange,
    pickled,
    wait_for,
)


def _send(
    member: Membership, buf: Spec, dest: int, tag: int, mode: str = "", waits: bool = True
) -> Transfer:
    if dest == PROC_NULL:
        return Transfer()
    region = region_of(buf)
    return Send(
        member,
        region.read(),
        region.typemap.basic,
        dest,
        tag,
        mode,
        None if waits or mode == "b" else region,
    )


def _send_object(member: Membership, obj: object, dest: int, tag: int, mode: str = "") -> Transfer:
    if dest == PROC_NULL:
        return Transfer()
    return Send(member, pickled(member.rank, obj), PICKLE, dest, tag, mode)


def _receive(member: Membership, buf: Spec, source: int, tag: int) -> Transfer:
    if source == PROC_NULL:
        return FromNobody()
    return Receive(member, source, tag, region_of(buf, writable=True))


def _receive_object(member: Membership, buf: Any, source: int, tag: int) -> Transfer:
    if source == PROC_NULL:
        return FromNobody()
    if buf is None:
        return Receive(member, source, tag)
    room = int(buf) if isinstance(buf, Integral) else len(memory_of(buf, writable=True))
    return Receive(member, source, tag, room=room)


def _complete(transfer: Transfer, status: Status | None) -> Any:
    wait_for(current_rank(), transfer)
    return transfer.finish(status)


def _request(transfer: Transfer) -> Request:
    return Request.of(Slot(transfer.start()))


def _probe(member: Membership, source: int, tag: int, status: Status | None, block: bool) -> bool:
    if source == PROC_NULL:
        fill(status, PROC_NULL)
        return True
    wanted = member.wanted(source, tag)
    member.rank.pay()
    arrives, awaits = partial(arrival, member.cpu, *wanted), partial(member.message_from, *wanted)
    message = member.rank.wait(arrives(), awaits) if block else member.cpu.probe(*wanted)
    if message is None:
        member.rank.poller.found_nothing({(member, wanted): (arrives, awaits)})
        return False
    fill(status, message.source, message.tag, message.size)
    return True


def _match(
    member: Membership, source: int, tag: int, status: Status | None, block: bool
) -> Transfer | None:
    """Probe, and put the message out of the reach of other receives."""
    found = Status() if status is None else status
    if not _probe(member, source, tag, found, block):
        return None
    return _NO_PROC if source == PROC_NULL else Receive(member, found.source, found.tag).start()


# The modes differ only in a letter, and a ready send is as a standard one.


def _sends(name: str, mode: str) -> tuple[Any, Any, Any]:
    """The blocking, non-blocking and persistent method."""

    def blocking(self: CommBase, buf: Spec, dest: int, tag: int = 0) -> None:
        member = self.membership()
        exchange(member, _send(member, buf, dest, tag, mode), None)

    def immediate(self: CommBase, buf: Spec, dest: int, tag: int = 0) -> Request:
        return _request(_send(self.membership(), buf, dest, tag, mode, waits=False))

    def persistent(self: CommBase, buf: Spec, dest: int, tag: int = 0) -> Prequest:
        start = partial(_send, self.membership(), _kept(buf, dest), dest, tag, mode, waits=False)
        return Prequest.of(Slot(None, start))

    return (
        mpi_call(blocking, name),
        mpi_call(immediate, f"I{name.lower()}"),
        mpi_call(persistent, f"{name}_init"),
    )


def _object_sends(mode: str) -> tuple[Any, Any]:
    def blocking(self: CommBase, obj: object, dest: int, tag: int = 0) -> None:
        member = self.membership()
        exchange(member, _send_object(member, obj, dest, tag, mode), None)

    def immediate(self: CommBase, obj: object, dest: int, tag: int = 0) -> Request:
        return _request(_send_object(self.membership(), obj, dest, tag, mode))

    return mpi_call(blocking, f"{mode}send"), mpi_call(immediate, f"i{mode}send")


def _kept(buf: Spec, peer: int, writable: bool = False) -> Spec:
    """Checked now, for a request that is started later."""
    return None if peer == PROC_NULL else region_of(buf, writable)


class PointToPoint(CommBase):
    Send, Isend, Send_init = _sends("Send", "")
    Rsend, Irsend, Rsend_init = _sends("Rsend", "")
    Bsend, Ibsend, Bsend_init = _sends("Bsend", "b")
    Ssend, Issend, Ssend_init = _sends("Ssend", "s")
    send, isend = _object_sends("")
    bsend, ibsend = _object_sends("b")
    ssend, issend = _object_sends("s")

    @mpi_call
    def Recv(
        self, buf: Spec, source: int = ANY_SOURCE, tag: int = ANY_TAG, status: Status | None = None
    ) -> None:
        member = self.membership()
        exchange(member, None, _receive(member, buf, source, tag), status)

    @mpi_call
    def Irecv(self, buf: Spec, source: int = ANY_SOURCE, tag: int = ANY_TAG) -> Request:
        return _request(_receive(self.membership(), buf, source, tag))

    @mpi_call
    def Recv_init(self, buf: Spec, source: int = ANY_SOURCE, tag: int = ANY_TAG) -> Prequest:
        kept = _kept(buf, source, writable=True)
        return Prequest.of(Slot(None, partial(_receive, self.membership(), kept, source, tag)))

    @mpi_call
    def recv(
        self,
        buf: Any = None,
        source: int = ANY_SOURCE,
        tag: int = ANY_TAG,
        status: Status | None = None,
    ) -> Any:
        if buf is not None:
            warn_user("the 'buf' argument is deprecated", None, None)  # as mpi4py does
        member = self.membership()
        return exchange(member, None, _receive_object(member, buf, source, tag), status)

    @mpi_call
    def irecv(self, buf: Any = None, source: int = ANY_SOURCE, tag: int = ANY_TAG) -> Request:
        member = self.membership()
        room = member.rank.job.rc.irecv_bufsz if buf is None else buf
        return _request(_receive_object(member, room, source, tag))

    @mpi_call
    def Sendrecv(
        self,
        sendbuf: Spec,
        dest: int,
        sendtag: int = 0,
        recvbuf: Spec = None,
        source: int = ANY_SOURCE,
        recvtag: int = ANY_TAG,
        status: Status | None = None,
    ) -> None:
        member = self.membership()
        send = _send(member, sendbuf, dest, sendtag)
        exchange(member, send, _receive(member, recvbuf, source, recvtag), status)

    @mpi_call
    def Sendrecv_replace(
        self,
        buf: Spec,
        dest: int,
        sendtag: int = 0,
        source: int = ANY_SOURCE,
        recvtag: int = ANY_TAG,
        status: Status | None = None,
    ) -> None:
        member = self.membership()
        send = _send(member, buf, dest, sendtag)
        exchange(member, send, _receive(member, buf, source, recvtag), status)

    @mpi_call
    def sendrecv(
        self,
        sendobj: object,
        dest: int,
        sendtag: int = 0,
        recvbuf: Any = None,
        source: int = ANY_SOURCE,
        recvtag: int = ANY_TAG,
        status: Status | None = None,
    ) -> Any:
        member = self.membership()
        send = _send_object(member, sendobj, dest, sendtag)
        return exchange(member, send, _receive_object(member, recvbuf, source, recvtag), status)


def _probes(name: str, block: bool, matched: bool) -> Any:
    def probe(
        self: CommBase, source: int = ANY_SOURCE, tag: int = ANY_TAG, status: Status | None = None
    ) -> "bool | Message | None":
        if not matched:
            return _probe(self.membership(), source, tag, status, block)
        transfer = _match(self.membership(), source, tag, status, block)
        return Message.of(transfer) if transfer else None

    return mpi_call(probe, name)


def _message_probes(name: str) -> Any:
    def probe(
        cls: "type[Message]",
        comm: "Probes",
        source: int = ANY_SOURCE,
        tag: int = ANY_TAG,
        status: Status | None = None,
    ) -> "Message | None":
        message = getattr(comm, name)(source, tag, status)
        return message and cls.of(message.target)

    return classmethod(probe)


class Probes(CommBase):
    Probe, probe = (_probes(name, True, False) for name in ("Probe", "probe"))
    Iprobe, iprobe = (_probes(name, False, False) for name in ("Iprobe", "iprobe"))
    Mprobe, mprobe = (_probes(name, True, True) for name in ("Mprobe", "mprobe"))
    Improbe, improbe = (_probes(name, False, True) for name in ("Improbe", "improbe"))


class Message(Handle[Transfer]):
    """One that a matched probe has set aside."""

    null = ERR_REQUEST, "message"
    Probe, Iprobe, probe, iprobe = map(_message_probes, ("Mprobe", "Improbe", "mprobe", "improbe"))

    def __new__(cls, message: "Message | None" = None) -> Self:
        return cls.like(message)

    @mpi_call
    def Recv(self, buf: Spec, status: Status | None = None) -> None:
        _complete(self._taken_into(buf), status)

    @mpi_call
    def Irecv(self, buf: Spec) -> Request:
        return Request.of(Slot(self._taken_into(buf)))

    @mpi_call
    def recv(self, status: Status | None = None) -> Any:
        return _complete(self._taken(), status)

    @mpi_call
    def irecv(self) -> Request:
        return Request.of(Slot(self._taken()))

    def _taken(self) -> Transfer:
        transfer = self.live()
        if not self.constant:
            self.target = None
        return transfer

    def _taken_into(self, buf: Spec) -> Transfer:
        if isinstance(transfer := self.live(), Receive):
            transfer.into(region_of(buf, writable=True))
        return self._taken()


_NO_PROC = FromNobody()
MESSAGE_NULL, MESSAGE_NO_PROC = Message(), Message.of(_NO_PROC)
