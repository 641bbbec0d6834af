"""A communicator's collectives that move buffers or objects without combining them."""

from collections.abc import Callable, Hashable, Iterable, Sequence
from functools import partial
from typing import Any

import numpy as np

from pram_sim import collectives
from pram_sim.mpi.standin.buffers import (
    Spec,
    equal_blocks,
    is_in_place,
    region_of,
    typed_blocks,
    vector_blocks,
)
from pram_sim.mpi.standin.comm_base import CommBase, Plan, blocking, immediate
from pram_sim.mpi.standin.membership import Membership
from pram_sim.mpi.standin.memory import Region
from pram_sim.mpi.standin.transfers import check_types, pickled, too_small, unpickled

Blocks = Callable[[Spec, bool, int], list[Region]]
ROOT, BYTES, BYTES_EACH = "root {}", "{:,} bytes", "{:,} bytes for each rank"


def ignore(_: object) -> None:
    pass


def write_blocks(
    member: Membership, regions: Iterable[Region], senders: Iterable[int], blocks: Iterable[bytes]
) -> None:
    for region, sender, data in zip(regions, senders, blocks, strict=True):
        if len(data) > region.size:
            raise too_small(member.named(sender), len(data), region.size)
        region.write(data)


def pickled_for_each(member: Membership, objects: Any, count: int) -> list[bytes]:
    listed = [None] * count if objects is None else list(objects)
    if len(listed) != count:
        raise ValueError(f"expecting {count} items, one for each rank, got {len(listed)}")
    return [pickled(member.rank, each) for each in listed]


def unpickled_all(member: Membership, pickles: Sequence[bytes] | None) -> list[Any] | None:
    return None if pickles is None else [unpickled(member.rank, each) for each in pickles]


def _meet(
    member: Membership, even: bool, own: Region, blocks: Sequence[Region], root: int = 0
) -> int:
    """Join a collective in which each rank has one region, and some have one for every rank."""
    rank = member.rank
    if blocks:
        if even and own.size != blocks[0].size:
            raise ValueError(
                f"mismatch in the buffers of {rank.call}: one has {own.size:,} bytes, and the "
                f"other {blocks[0].size:,} for each of the {len(blocks):,} ranks"
            )
        check_types(rank, own.typemap.basic, blocks[0])
    return _meet_with(member, own, {ROOT: root, BYTES_EACH: own.size if even else None})


def _meet_with(member: Membership, own: Region, terms: dict[str, Hashable]) -> int:
    tag, meeting = member.meet(terms), member.latest
    if meeting and own.size and member.rank.call[-1] != "w":
        if meeting.elements is None:
            meeting.elements = own.typemap.basic
        check_types(member.rank, meeting.elements, own)
    return tag


def _gather(
    member: Membership, sendbuf: Spec, recvbuf: Spec, root: int | None, cut: Blocks
) -> Plan:
    """To all ranks, if there is no root."""
    receives = root is None or member.root(root) == member.place
    blocks = cut(recvbuf, True, member.size) if receives else []
    own = blocks[member.place] if receives and is_in_place(sendbuf) else region_of(sendbuf)
    tag, cpu = _meet(member, cut is equal_blocks, own, blocks, root or 0), member.cpu
    deliver = partial(write_blocks, member, blocks, range(member.size)) if receives else ignore
    if root is None:
        return collectives.all_gather(cpu, own.read(), size=None, tag=tag), deliver
    return collectives.gather(cpu, own.read(), root=root, size=None, tag=tag), deliver


def _scatter(member: Membership, sendbuf: Spec, recvbuf: Spec, root: int, cut: Blocks) -> Plan:
    blocks = cut(sendbuf, False, member.size) if member.root(root) == member.place else []
    stays = bool(blocks) and is_in_place(recvbuf)
    own = blocks[root] if stays else region_of(recvbuf, writable=True)
    tag = _meet(member, cut is equal_blocks, own, blocks, root)
    work = collectives.scatter(
        member.cpu, [b.read() for b in blocks], root=root, size=None, tag=tag
    )
    return work, ignore if stays else lambda data: write_blocks(member, [own], [root], [data])


def _all_to_all(member: Membership, sendbuf: Spec, recvbuf: Spec, cut: Blocks) -> Plan:
    taken = cut(recvbuf, True, member.size)
    given = taken if is_in_place(sendbuf) else cut(sendbuf, False, member.size)
    tag = _meet(member, cut is equal_blocks, given[0], taken if cut is not typed_blocks else ())
    size = given[0].size if cut is equal_blocks else None
    work = collectives.all_to_all(member.cpu, [b.read() for b in given], size=size, tag=tag)
    return work, partial(write_blocks, member, taken, range(member.size))


def _broadcast(member: Membership, data: bytes, root: int, tag: int) -> Any:
    algorithm, array = member.rank.job.algorithms["broadcast"], np.frombuffer(data, np.uint8)
    return collectives.broadcast(
        member.cpu, array, root=root, size=None, algorithm=algorithm, tag=tag
    )


class Moving(CommBase):
    @blocking
    def Barrier(self) -> Plan:
        member = self.membership()
        if member.rank.call == "Ibarrier":
            return collectives.dissemination_barrier(member.cpu, tag=member.meet()), ignore
        member.meet()
        return member.cpu.barrier(), ignore

    @blocking
    def Bcast(self, buf: Spec, root: int = 0) -> Plan:
        member = self.membership()
        sends = member.root(root) == member.place
        region = region_of(buf, writable=not sends)
        tag = _meet_with(member, region, {ROOT: root, BYTES: region.size})
        if sends:
            return _broadcast(member, region.read(), root, tag), ignore
        return _broadcast(member, b"", root, tag), lambda array: region.write(array.data)

    @blocking
    def Gather(self, sendbuf: Spec, recvbuf: Spec, root: int = 0) -> Plan:
        return _gather(self.membership(), sendbuf, recvbuf, root, equal_blocks)

    @blocking
    def Gatherv(self, sendbuf: Spec, recvbuf: Spec, root: int = 0) -> Plan:
        return _gather(self.membership(), sendbuf, recvbuf, root, vector_blocks)

    @blocking
    def Allgather(self, sendbuf: Spec, recvbuf: Spec) -> Plan:
        return _gather(self.membership(), sendbuf, recvbuf, None, equal_blocks)

    @blocking
    def Allgatherv(self, sendbuf: Spec, recvbuf: Spec) -> Plan:
        return _gather(self.membership(), sendbuf, recvbuf, None, vector_blocks)

    @blocking
    def Scatter(self, sendbuf: Spec, recvbuf: Spec, root: int = 0) -> Plan:
        return _scatter(self.membership(), sendbuf, recvbuf, root, equal_blocks)

    @blocking
    def Scatterv(self, sendbuf: Spec, recvbuf: Spec, root: int = 0) -> Plan:
        return _scatter(self.membership(), sendbuf, recvbuf, root, vector_blocks)

    @blocking
    def Alltoall(self, sendbuf: Spec, recvbuf: Spec) -> Plan:
        return _all_to_all(self.membership(), sendbuf, recvbuf, equal_blocks)

    @blocking
    def Alltoallv(self, sendbuf: Spec, recvbuf: Spec) -> Plan:
        return _all_to_all(self.membership(), sendbuf, recvbuf, vector_blocks)

    @blocking
    def Alltoallw(self, sendbuf: Spec, recvbuf: Spec) -> Plan:
        return _all_to_all(self.membership(), sendbuf, recvbuf, typed_blocks)

    barrier = Barrier
    Ibarrier, Ibcast = immediate(Barrier), immediate(Bcast)
    Igather, Igatherv = immediate(Gather), immediate(Gatherv)
    Iallgather, Iallgatherv = immediate(Allgather), immediate(Allgatherv)
    Iscatter, Iscatterv = immediate(Scatter), immediate(Scatterv)
    Ialltoall, Ialltoallv = immediate(Alltoall), immediate(Alltoallv)
    Ialltoallw = immediate(Alltoallw)

    @blocking
    def bcast(self, obj: object, root: int = 0) -> Plan:
        member = self.membership()
        data = pickled(member.rank, obj) if member.root(root) == member.place else b""
        work = _broadcast(member, data, root, member.meet({ROOT: root}))
        return work, lambda array: unpickled(member.rank, array.data)

    @blocking
    def gather(self, sendobj: object, root: int = 0) -> Plan:
        member = self.membership()
        data, tag = pickled(member.rank, sendobj), member.meet({ROOT: member.root(root)})
        work = collectives.gather(member.cpu, data, root=root, size=None, tag=tag)
        return work, partial(unpickled_all, member)

    @blocking
    def allgather(self, sendobj: object) -> Plan:
        member = self.membership()
        work = collectives.all_gather(
            member.cpu, pickled(member.rank, sendobj), size=None, tag=member.meet()
        )
        return work, partial(unpickled_all, member)

    @blocking
    def scatter(self, sendobj: Any, root: int = 0) -> Plan:
        member = self.membership()
        sends = member.root(root) == member.place
        pickles = pickled_for_each(member, sendobj, member.size) if sends else None
        work = collectives.scatter(
            member.cpu, pickles, root=root, size=None, tag=member.meet({ROOT: root})
        )
        return work, partial(unpickled, member.rank)

    @blocking
    def alltoall(self, sendobj: Any) -> Plan:
        member = self.membership()
        pickles = pickled_for_each(member, sendobj, member.size)
        work = collectives.all_to_all(member.cpu, pickles, size=None, tag=member.meet())
        return work, partial(unpickled_all, member)
