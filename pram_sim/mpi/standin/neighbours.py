"""A topology's collectives among neighbours."""

from collections.abc import Sequence
from typing import Any, TypeVar

from pram_sim.machine.processor import among
from pram_sim.mpi.standin.buffers import Spec, equal_blocks, region_of, typed_blocks, vector_blocks
from pram_sim.mpi.standin.comm_base import CommBase, Plan, blocking, immediate
from pram_sim.mpi.standin.constants import ERR_TOPOLOGY, PROC_NULL
from pram_sim.mpi.standin.errors import MPIError
from pram_sim.mpi.standin.membership import Membership
from pram_sim.mpi.standin.moving import Blocks, pickled_for_each, write_blocks
from pram_sim.mpi.standin.topologies import Grid
from pram_sim.mpi.standin.transfers import pickled, unpickled

T = TypeVar("T")


def topology_of(member: Membership, kind: type[T]) -> T:
    if not isinstance(member.topology, kind):
        raise MPIError(ERR_TOPOLOGY, "the communicator has no topology of the kind for this call")
    return member.topology


def _edges(member: Membership) -> tuple[list[int], list[int]]:
    return (member.topology or topology_of(member, Grid)).edges_of(member.place)


def _exchange(member: Membership, blocks: Sequence[bytes]) -> Any:
    """A block along each edge. In a grid, one that leaves to the left arrives from the right."""
    member.meet()
    member.rank.pay()
    cpu, (sources, targets) = among(member.cpu, range(member.size), "neighbours"), _edges(member)
    sided = isinstance(member.topology, Grid)
    sends = [
        cpu.isend(peer, blocks[side], size=len(blocks[side]), tag=side * sided)
        for side, peer in enumerate(targets)
        if peer != PROC_NULL
    ]
    receives = [
        None if peer == PROC_NULL else cpu.irecv(peer, (side ^ 1) * sided)
        for side, peer in enumerate(sources)
    ]

    async def finish() -> list[bytes]:
        for send in sends:
            await send
        return [(await each).payload if each else b"" for each in receives]

    return finish()


def _of_buffers(member: Membership, sendbuf: Spec, recvbuf: Spec, cut: Blocks, alike: bool) -> Plan:
    sources, targets = _edges(member)
    taken = cut(recvbuf, True, len(sources))
    given = [region_of(sendbuf)] * len(targets) if alike else cut(sendbuf, False, len(targets))
    work = _exchange(member, [each.read() for each in given])
    return work, lambda blocks: write_blocks(member, taken, sources, blocks)


def _of_objects(member: Membership, pickles: Sequence[bytes]) -> Plan:
    return _exchange(member, pickles), lambda blocks: [unpickled(member.rank, b) for b in blocks]


class Neighbours(CommBase):
    @blocking
    def Neighbor_allgather(self, sendbuf: Spec, recvbuf: Spec) -> Plan:
        return _of_buffers(self.membership(), sendbuf, recvbuf, equal_blocks, alike=True)

    @blocking
    def Neighbor_allgatherv(self, sendbuf: Spec, recvbuf: Spec) -> Plan:
        return _of_buffers(self.membership(), sendbuf, recvbuf, vector_blocks, alike=True)

    @blocking
    def Neighbor_alltoall(self, sendbuf: Spec, recvbuf: Spec) -> Plan:
        return _of_buffers(self.membership(), sendbuf, recvbuf, equal_blocks, alike=False)

    @blocking
    def Neighbor_alltoallv(self, sendbuf: Spec, recvbuf: Spec) -> Plan:
        return _of_buffers(self.membership(), sendbuf, recvbuf, vector_blocks, alike=False)

    @blocking
    def Neighbor_alltoallw(self, sendbuf: Spec, recvbuf: Spec) -> Plan:
        return _of_buffers(self.membership(), sendbuf, recvbuf, typed_blocks, alike=False)

    Ineighbor_allgather = immediate(Neighbor_allgather)
    Ineighbor_allgatherv = immediate(Neighbor_allgatherv)
    Ineighbor_alltoall = immediate(Neighbor_alltoall)
    Ineighbor_alltoallv = immediate(Neighbor_alltoallv)
    Ineighbor_alltoallw = immediate(Neighbor_alltoallw)

    @blocking
    def neighbor_allgather(self, sendobj: object) -> Plan:
        member = self.membership()
        return _of_objects(member, [pickled(member.rank, sendobj)] * self.outdegree)

    @blocking
    def neighbor_alltoall(self, sendobj: Any) -> Plan:
        member = self.membership()
        return _of_objects(member, pickled_for_each(member, sendobj, self.outdegree))

    inoutedges = property(lambda self: _edges(self.membership()))
    inedges = property(lambda self: self.inoutedges[0])
    outedges = property(lambda self: self.inoutedges[1])
    indegree = property(lambda self: len(self.inedges))
    outdegree = property(lambda self: len(self.outedges))
    degrees = property(lambda self: (self.indegree, self.outdegree))
