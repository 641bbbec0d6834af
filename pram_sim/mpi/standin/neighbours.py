"""A topology's collectives among neighbours."""

from collections.abc import Sequence
from typing import Any

from pram_sim.machine.processor import among
from pram_sim.mpi.standin.buffers import Spec, equal_blocks, region_of, typed_blocks, vector_blocks
from pram_sim.mpi.standin.comm_base import CommBase, Plan, blocking, immediate
from pram_sim.mpi.standin.constants import ERR_TOPOLOGY, PROC_NULL
from pram_sim.mpi.standin.errors import MPIError
from pram_sim.mpi.standin.grids import Grid
from pram_sim.mpi.standin.membership import Membership
from pram_sim.mpi.standin.moving import Blocks, pickled_for_each, pickled_once, write_blocks
from pram_sim.mpi.standin.transfers import unpickled


def grid_in(member: Membership) -> Grid:
    if member.grid is None:
        raise MPIError(ERR_TOPOLOGY, "the communicator has no topology: make one with Create_cart")
    return member.grid


def _neighbours(member: Membership) -> list[int]:
    return grid_in(member).neighbours(member.place)


def _exchange(member: Membership, blocks: Sequence[bytes]) -> Any:
    """A block to each neighbour, and one from each. One that leaves left arrives right."""
    member.meet()
    cpu, neighbours = among(member.cpu, range(member.size), "neighbours"), _neighbours(member)
    sides = [(side, peer) for side, peer in enumerate(neighbours) if peer != PROC_NULL]
    sends = [
        cpu.isend(peer, blocks[side], size=len(blocks[side]), tag=side) for side, peer in sides
    ]
    receives = {side: cpu.irecv(peer, side ^ 1) for side, peer in sides}

    async def finish() -> list[bytes]:
        for send in sends:
            await send
        return [
            (await receives[side]).payload if side in receives else b""
            for side in range(len(neighbours))
        ]

    return finish()


def _of_buffers(member: Membership, sendbuf: Spec, recvbuf: Spec, cut: Blocks, alike: bool) -> Plan:
    neighbours = _neighbours(member)
    taken = cut(recvbuf, True, len(neighbours))
    given = [region_of(sendbuf)] * len(taken) if alike else cut(sendbuf, False, len(taken))
    work = _exchange(member, [each.read() for each in given])
    return work, lambda blocks: write_blocks(member, taken, neighbours, blocks)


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
        return _of_objects(member, [pickled_once(member, sendobj)] * self.outdegree)

    @blocking
    def neighbor_alltoall(self, sendobj: Any) -> Plan:
        member = self.membership()
        return _of_objects(member, pickled_for_each(member, sendobj, self.outdegree))

    indegree = outdegree = property(lambda self: len(self.inedges))
    inedges = outedges = property(lambda self: _neighbours(self.membership()))
    degrees = property(lambda self: (self.indegree, self.outdegree))
    inoutedges = property(lambda self: (self.inedges, self.outedges))
