"""`MPI.Comm` and its subclasses: making communicators, and asking about them."""

import math
import sys
from collections.abc import Hashable, Sequence
from itertools import compress
from operator import index
from typing import Self

from pram_sim.machine.processor import Processor, among
from pram_sim.mpi.places import place_of
from pram_sim.mpi.process.patches import is_users_frame
from pram_sim.mpi.rank import RankExit, current_rank, local_call, mpi_call
from pram_sim.mpi.standin import constants as c
from pram_sim.mpi.standin.attributes import Attributes, copy_attributes
from pram_sim.mpi.standin.comm_base import alone, in_world
from pram_sim.mpi.standin.environment import node_of
from pram_sim.mpi.standin.errors import MPIError
from pram_sim.mpi.standin.groups import Group
from pram_sim.mpi.standin.handles import expect
from pram_sim.mpi.standin.membership import Membership, checked_tag
from pram_sim.mpi.standin.moving import Moving
from pram_sim.mpi.standin.neighbours import Neighbours, topology_of
from pram_sim.mpi.standin.point_to_point import PointToPoint, Probes
from pram_sim.mpi.standin.reductions import Reductions, Scans
from pram_sim.mpi.standin.topologies import Adjacency, Graph, Grid, Topology, graph_of, grid_of


def _joined(
    parent: Membership, cpu: Processor | None, topology: Topology | None = None
) -> Membership | None:
    if cpu is None:
        return None
    member = Membership(parent.rank, cpu)
    member.topology = topology
    return member


def _split(
    member: Membership, colour: Hashable, key: int = 0, topology: Topology | None = None
) -> Membership | None:
    member.meet({"a grid of {}": topology.dims if isinstance(topology, Grid) else None})
    return _joined(
        member, member.rank.wait(member.cpu.split(colour, key), member.absentees), topology
    )


def _places(member: Membership, group: Group) -> list[int]:
    ranks, places = expect(Group, group, "group").live().ranks, member.meetings.members.places
    if not all(rank in places for rank in ranks):
        raise MPIError(c.ERR_GROUP, "the group has ranks that are not in the communicator")
    return [places[rank] for rank in ranks]


class Comm(PointToPoint, Probes, Moving, Reductions, Attributes):
    def __new__(cls, comm: "Comm | None" = None) -> Self:
        return cls.like(comm)

    def Get_size(self) -> int:
        return self.membership().size

    def Get_rank(self) -> int:
        member, caller = self.membership(), sys._getframe(1)
        if caller.f_code.co_name == "<module>" and not is_users_frame(caller):
            name = caller.f_globals.get("__name__")
            member.rank.job.warn(
                "library",
                f"the library {name} asks for its rank as it is imported, and all ranks share it: "
                "put it beside the script, and each rank has its own copy",
            )
        return member.place

    def Get_group(self) -> Group:
        return Group.of(self.membership().meetings.members)

    def Get_name(self) -> str:
        return self.membership().name if self else "MPI_COMM_NULL"

    def Set_name(self, name: str) -> None:
        self.membership().name = name

    def Get_topology(self) -> int:
        topology = self.membership().topology
        return topology.kind if topology else c.UNDEFINED

    def Is_inter(self) -> bool:
        return not self.Is_intra()

    def Is_intra(self) -> bool:
        return bool(self.membership())

    size, rank, group = property(Get_size), property(Get_rank), property(Get_group)
    name, topology = property(Get_name, Set_name), property(Get_topology)
    is_inter, is_intra = property(Is_inter), property(Is_intra)
    is_topo = property(lambda self: self.topology != c.UNDEFINED)

    @classmethod
    def Get_parent(cls) -> "Comm":
        return COMM_NULL

    def Compare(self, comm: "Comm") -> int:
        if self.membership() is comm.membership():
            return c.IDENT
        alike = self.Get_group().Compare(comm.Get_group())
        return c.CONGRUENT if alike == c.IDENT else alike

    @mpi_call
    def Dup(self, info: object = None) -> Self:
        member = self.membership()
        member.meet()
        twin = self.of(
            _joined(member, member.rank.wait(member.cpu.dup(), member.absentees), member.topology)
        )
        copy_attributes(self, twin)
        return twin

    def Clone(self) -> Self:
        return self.Dup()

    @mpi_call
    def Split(self, color: int = 0, key: int = 0) -> "Comm":
        if index(color) < 0 and color != c.UNDEFINED:
            raise MPIError(c.ERR_ARG, f"the color is {color}: give 0 or more, or MPI.UNDEFINED")
        colour = None if color == c.UNDEFINED else index(color)
        return Intracomm.of(_split(self.membership(), colour, index(key)))

    @mpi_call
    def Split_type(self, split_type: int, key: int = 0, info: object = c.INFO_NULL) -> "Comm":
        if split_type not in (c.COMM_TYPE_SHARED, c.UNDEFINED):
            raise MPIError(c.ERR_ARG, "the type must be MPI.COMM_TYPE_SHARED or MPI.UNDEFINED")
        member = self.membership()
        colour = None if split_type == c.UNDEFINED else node_of(member.rank)
        return Intracomm.of(_split(member, colour, index(key)))

    @mpi_call
    def Create(self, group: Group) -> "Comm":
        member = self.membership()
        places = _places(member, group)
        if member.place not in places:
            return Intracomm.of(_split(member, None))
        return Intracomm.of(_split(member, places[0], places.index(member.place)))

    def Free(self) -> None:
        if self.target in (in_world, alone):
            raise MPIError(c.ERR_COMM, f"{self.Get_name()} cannot be freed")
        for keyval in list(self.membership().attributes):
            self.Delete_attr(keyval)
        self.target = None

    def Abort(self, errorcode: int = 0) -> None:
        rank = current_rank()
        rank.begin("Abort")
        text = f"rank {rank.number} called Abort({errorcode}) {place_of(sys._getframe())}"
        rank.abort(RankExit(text, index(errorcode)))


class Intracomm(Comm, Scans):
    @mpi_call
    def Create_group(self, group: Group, tag: int = 0) -> "Intracomm":
        member = self.membership()
        places = _places(member, group)
        if member.place not in places:
            return Intracomm()
        cpu = among(member.cpu, places, f"a group with tag {checked_tag(tag)}")
        made = member.rank.wait(cpu.dup(), lambda: "the rest of the group to call it")
        return Intracomm.of(_joined(member, made))

    @mpi_call
    def Create_cart(
        self, dims: Sequence[int], periods: Sequence[bool] | None = None, reorder: bool = False
    ) -> "Cartcomm":
        member = self.membership()
        grid = grid_of(dims, periods, member.size)
        return Cartcomm.of(
            _split(member, 0 if member.place < math.prod(grid.dims) else None, 0, grid)
        )

    def Cart_map(self, dims: Sequence[int], periods: Sequence[bool] | None = None) -> int:
        rank, grid = self.Get_rank(), grid_of(dims, periods, self.Get_size())
        return rank if rank < math.prod(grid.dims) else c.UNDEFINED

    @mpi_call
    def Create_graph(
        self, index: Sequence[int], edges: Sequence[int], reorder: bool = False
    ) -> "Graphcomm":
        member = self.membership()
        graph = graph_of(index, edges, member.size)
        return Graphcomm.of(_split(member, 0 if member.place < len(graph.ends) else None, 0, graph))

    def Graph_map(self, index: Sequence[int], edges: Sequence[int]) -> int:
        rank, graph = self.Get_rank(), graph_of(index, edges, self.Get_size())
        return rank if rank < len(graph.ends) else c.UNDEFINED

    @mpi_call
    def Create_dist_graph_adjacent(
        self,
        sources: Sequence[int],
        destinations: Sequence[int],
        sourceweights: Sequence[int] | None = None,
        destweights: Sequence[int] | None = None,
        info: object = c.INFO_NULL,
        reorder: bool = False,
    ) -> "Distgraphcomm":
        member, weights = self.membership(), None
        if sourceweights is not None and destweights is not None:
            weights = tuple(sourceweights), tuple(destweights)
        ins, outs = (
            tuple(member.peer(n, "a neighbour") for n in (() if each is None else each))
            for each in (sources, destinations)
        )
        return Distgraphcomm.of(_split(member, 0, 0, Adjacency(ins, outs, weights)))


class Topocomm(Intracomm, Neighbours):
    pass


class Graphcomm(Topocomm):
    def Get_topo(self) -> tuple[list[int], list[int]]:
        graph = topology_of(self.membership(), Graph)
        return list(graph.ends), list(graph.edges)

    def Get_dims(self) -> tuple[int, int]:
        graph = topology_of(self.membership(), Graph)
        return len(graph.ends), len(graph.edges)

    def Get_neighbors(self, rank: int) -> list[int]:
        member = self.membership()
        return topology_of(member, Graph).edges_of(member.peer(rank, "rank"))[0]

    def Get_neighbors_count(self, rank: int) -> int:
        return len(self.Get_neighbors(rank))

    topo, dims = property(Get_topo), property(Get_dims)
    index, edges = property(lambda self: self.topo[0]), property(lambda self: self.topo[1])
    nnodes, nedges = property(lambda self: self.dims[0]), property(lambda self: self.dims[1])
    neighbors, nneighbors = Neighbours.inedges, Neighbours.indegree


class Distgraphcomm(Topocomm):
    def Get_dist_neighbors(self) -> tuple[list[int], list[int], tuple[list[int], ...] | None]:
        weights = topology_of(self.membership(), Adjacency).weights
        return self.inedges, self.outedges, tuple(map(list, weights)) if weights else None

    def Get_dist_neighbors_count(self) -> tuple[int, int, bool]:
        sources, destinations, weights = self.Get_dist_neighbors()
        return len(sources), len(destinations), weights is not None


class Cartcomm(Topocomm):
    def Get_dim(self) -> int:
        return len(self._grid().dims)

    def Get_topo(self) -> tuple[list[int], list[int], list[int]]:
        grid = self._grid()
        return list(grid.dims), list(map(int, grid.periods)), grid.coords_of(self.Get_rank())

    dim = ndim = property(Get_dim)
    topo = property(Get_topo)
    dims = property(lambda self: self.topo[0])
    periods = property(lambda self: self.topo[1])
    coords = property(lambda self: self.topo[2])

    @local_call
    def Get_cart_rank(self, coords: Sequence[int]) -> int:
        grid = self._grid()
        if len(coords) != len(grid.dims):
            raise ValueError(f"expecting {len(grid.dims)} items, got {len(coords)}")
        if (rank := grid.rank_at(coords)) == c.PROC_NULL:
            raise MPIError(c.ERR_ARG, f"{list(coords)} is outside the grid of {list(grid.dims)}")
        return rank

    @local_call
    def Get_coords(self, rank: int) -> list[int]:
        return self._grid().coords_of(self.membership().peer(rank, "rank"))

    @local_call
    def Shift(self, direction: int, disp: int) -> tuple[int, int]:
        grid, rank = self._grid(), self.Get_rank()
        return grid.shifted(rank, direction, -disp), grid.shifted(rank, direction, disp)

    @mpi_call
    def Sub(self, remain_dims: Sequence[bool]) -> "Cartcomm":
        member, grid = self.membership(), self._grid()
        if len(remain_dims) != len(grid.dims):
            raise ValueError(f"expecting {len(grid.dims)} items, got {len(remain_dims)}")
        fixed = compress(grid.coords_of(member.place), (not each for each in remain_dims))
        kept = Grid(
            tuple(compress(grid.dims, remain_dims)), tuple(compress(grid.periods, remain_dims))
        )
        return Cartcomm.of(_split(member, tuple(fixed), 0, kept))

    def _grid(self) -> Grid:
        return topology_of(self.membership(), Grid)


COMM_NULL, COMM_WORLD, COMM_SELF = Comm(), Intracomm.of(in_world), Intracomm.of(alone)
