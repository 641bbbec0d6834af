"""Uses every family of calls, and writes what each rank computed to FOLDER/RANK.json.

Nothing that it writes may depend on timing, or on what MPI leaves undefined.
"""

import array
import json
import pickle
import random
import sys
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import tally
from mpi4py import MPI
from mpi4py.util import dtlib

comm = MPI.COMM_WORLD
rank, size = comm.Get_rank(), comm.size
left, right, last = (rank - 1) % size, (rank + 1) % size, size - 1


@dataclass
class Token:
    owner: int


def ramp(count, dtype="d"):
    return (np.arange(count) * (rank + 2) - rank).astype(dtype)


def blank(count, dtype="d"):
    return np.full(count, 99, dtype)


def of(status):
    return status.Get_source(), status.Get_tag(), status.Get_count(), status.Is_cancelled()


def failure(call, *args):
    try:
        call(*args)
    except MPI.Exception as error:
        return error.Get_error_class()
    except Exception as error:
        return type(error).__name__
    return "no error"


def both(communicator, name):
    """The blocking call, and its twin followed by a wait."""
    yield getattr(communicator, name)
    yield lambda *args, **named: getattr(communicator, f"I{name.lower()}")(*args, **named).Wait()


def process():
    yield MPI.Is_initialized(), MPI.Is_finalized(), MPI.Is_thread_main(), __name__
    yield comm.Get_name(), comm.is_inter, comm.Is_intra(), comm.topology, MPI.COMM_SELF.size
    yield comm.Get_attr(MPI.TAG_UB) >= 32767, bool(MPI.COMM_NULL), bool(MPI.Comm.Get_parent())
    random.seed(rank)
    np.random.seed(rank)
    for _ in range(3):  # an odd number of normal deviates leaves one in store
        yield random.gauss(0, 1), np.random.randn(), tally.add(rank)
        comm.barrier()
    yield tally.RANK, pickle.loads(pickle.dumps(MPI.SUM)) is MPI.SUM


def objects_between_two():
    status = MPI.Status()
    yield (
        comm.sendrecv(Token(rank), right, 3, source=left, status=status) == Token(left),
        of(status),
    )
    MPI.Attach_buffer(bytearray(10_000))
    for send in (comm.send, comm.bsend, comm.ssend):
        request = comm.irecv(source=left, tag=4)
        send(obj={"from": rank}, dest=right, tag=4)
        yield request.wait(status), of(status), bool(request)
    for send in (comm.isend, comm.ibsend, comm.issend):
        request = send([rank] * rank, right, 5)
        yield comm.recv(source=left), request.wait()
    yield len(MPI.Detach_buffer())
    requests = [comm.isend(tag, right, tag) for tag in (7, 8, 7)]
    yield [comm.recv(source=left, tag=tag) for tag in (8, MPI.ANY_TAG, 7)]
    yield MPI.Request.waitall(requests)
    yield comm.recv(source=MPI.PROC_NULL, status=status), of(status), comm.send(1, MPI.PROC_NULL)


def buffers_between_two():
    status = MPI.Status()
    MPI.Attach_buffer(MPI.Alloc_mem(10_000))
    for mode in ("Send", "Bsend", "Ssend", "Rsend"):
        into = [blank(6) for _ in range(3)]
        requests = [comm.Irecv(into[0], left), comm.Irecv([into[1], MPI.DOUBLE], left)]
        requests.append(comm.Recv_init((into[2], 5, "d"), left))
        requests[-1].Start()
        comm.Barrier()
        getattr(comm, mode)(ramp(6), right, 1)
        requests.append(getattr(comm, f"I{mode.lower()}")([ramp(6), 2, MPI.DOUBLE], right, 2))
        requests.append(getattr(comm, f"{mode}_init")([ramp(6), (3, 2), MPI.DOUBLE], right, 3))
        MPI.Prequest.Startall(requests[-1:])
        statuses = []
        MPI.Request.Waitall(requests, statuses)
        yield into, list(map(of, statuses[:3])), list(map(bool, requests))
        yield [each.free() for each in requests]
    MPI.Free_mem(MPI.Detach_buffer())
    for given, taken in (
        (array.array("i", [rank, 5]), array.array("i", [0, 0, 0])),
        (b"rank %d" % rank, bytearray(8)),
        (np.array(rank + 0.5), np.array(0.0)),
        (np.asfortranarray(ramp(6).reshape(2, 3)), np.zeros((2, 3))),
        (ramp(20_000, "f")[10:], blank(20_000, "f")),
        (ramp(2, "D"), blank(2, "D")),
    ):
        request = comm.Isend(given, dest=right)
        comm.Recv(taken, source=left, status=status)
        yield (
            np.ravel(taken)[-12:].astype(str),
            of(status),
            status.Get_count(MPI.INT),
            request.Wait(),
        )
    data = ramp(3, "l")
    comm.Sendrecv_replace(data, right, source=left)
    comm.Sendrecv([None, 0, MPI.BYTE], right, 0, [None, MPI.BYTE], left, 0, status)
    yield data, of(status)


def probes():
    status = MPI.Status()
    for name in ("Probe", "probe", "Iprobe", "iprobe"):
        request = comm.Isend(ramp(rank + 1), right, 9)
        while not getattr(comm, name)(left, MPI.ANY_TAG, status):
            pass
        data = blank(status.Get_count(MPI.DOUBLE))
        comm.Recv(data, status.source, status.tag)
        yield data, request.Wait()
    for name in ("Mprobe", "Improbe", "mprobe", "improbe"):
        requests = [comm.isend(f"{n} of {rank}", right, n) for n in range(2)]
        while not (message := getattr(comm, name)(left, status=status)):
            pass
        yield comm.recv(source=left), of(status)
        data = bytearray(status.count)
        yield message.recv() if name.islower() else message.Recv(data), list(data), bool(message)
        MPI.Request.Waitall(requests)
    requests = [comm.isend(1, right), comm.Isend(ramp(2), right)]
    requests += [comm.mprobe(left).irecv(), comm.Mprobe(left).Irecv(data := blank(2))]
    yield MPI.Request.waitall(requests), data
    yield comm.iprobe(rank, 77), MPI.Message.probe(comm, MPI.PROC_NULL) == MPI.MESSAGE_NO_PROC


def requests():
    Request, status = MPI.Request, MPI.Status()

    def pair():
        """The first never completes."""
        return [comm.irecv(source=rank, tag=21), comm.irecv(source=rank, tag=22)]

    for wait, is_done in (
        (Request.Waitany, bool),
        (Request.waitany, bool),
        (Request.Waitsome, bool),
        (Request.waitsome, bool),
        (Request.Testsome, bool),
        (Request.testsome, lambda found: found[0]),
        (Request.Testany, lambda found: found[1]),
        (Request.testany, lambda found: found[1]),
    ):
        waiting = pair()
        yield Request.Testall(waiting), Request.testall(waiting), waiting[0].test()
        comm.send("here", rank, 22)
        while not is_done(found := wait(waiting)):
            pass
        yield found, list(map(bool, waiting)), waiting[0].Test(), waiting[0].Get_status()
        waiting[0].Cancel()
        waiting[0].Wait(status)
        yield status.Is_cancelled(), wait(waiting), waiting[0] == MPI.REQUEST_NULL


def object_collectives():
    for root in (0, last):
        yield comm.bcast(Token(rank), root).owner, comm.gather([rank] * rank, root=root)
        yield comm.scatter(map(str, range(size)) if rank == root else None, root)
        yield comm.reduce([rank], root=root), comm.reduce(rank, op=MPI.MAX, root=root)
    yield comm.allgather(str(rank)), comm.alltoall([(rank, other) for other in range(size)])
    yield comm.scan(str(rank)), comm.exscan([rank]), comm.allreduce(ramp(3))
    yield comm.allreduce(str(rank), lambda a, b: b + a)
    for op in (MPI.PROD, MPI.MIN, MPI.LAND, MPI.LOR, MPI.LXOR, MPI.BAND, MPI.BOR, MPI.BXOR):
        yield comm.allreduce(rank + 3, op)
    yield [comm.allreduce((rank % 2, rank), op) for op in (MPI.MAXLOC, MPI.MINLOC)]


def moving_buffers():
    counts = [other + 1 for other in range(size)]
    backwards = [sum(counts[other + 1 :]) + 1 for other in range(size)]
    for call in both(comm, "Barrier"):
        call()
    for call in both(comm, "Bcast"):
        call(data := ramp(2000), root=last)
        yield data[::400]
    for name, root in (("Gather", [1]), ("Allgather", [])):
        for call in both(comm, name):
            call(ramp(2), data := blank(2 * size), *root)
            yield data
        data = ramp(2 * size)
        getattr(comm, name)(MPI.IN_PLACE if not root or rank == 1 else data[:2], data, *root)
        yield data
        for call, places in zip(both(comm, f"{name}v"), (None, backwards), strict=True):
            data = blank(sum(counts) + 1)
            call(ramp(rank + 1), [data, (counts, places), MPI.DOUBLE], *root)
            yield data
    for call in both(comm, "Scatter"):
        call(ramp(2 * size, "i") if rank == 1 else None, data := blank(2, "i"), root=1)
        yield data
    comm.Scatter(ramp(size), data := blank(1), 0) if rank else comm.Scatter(
        ramp(size), MPI.IN_PLACE
    )
    yield data
    for call, spec in zip(
        both(comm, "Scatterv"), ([counts], [counts, backwards, "d"]), strict=True
    ):
        call([ramp(20), *spec], data := blank(rank + 1))
        yield data
    comm.Scatterv(ramp(size + 1), data := blank(1 + (rank == 0)))
    yield data
    for call, given in zip(both(comm, "Alltoall"), (ramp(2 * size), MPI.IN_PLACE), strict=True):
        call(given, data := ramp(2 * size) + 1)
        yield data
    for call in both(comm, "Alltoallv"):
        call([ramp(20), (counts, backwards)], [data := blank(6 * size), (rank + 1, 6)])
        yield data
    offsets, types = [8 * other for other in range(size)], [MPI.DOUBLE] * size
    for call in both(comm, "Alltoallw"):
        data = blank(size)
        call([ramp(size), [1] * size, offsets, types], [data, ([1] * size, offsets[::-1]), types])
        yield data


def compose(given, kept, _):
    """Each item is a map x -> ax + b, so the order counts."""
    first, second = (np.frombuffer(each, "l").reshape(-1, 2) for each in (given, kept))
    kept[:] = np.c_[first[:, 0] * second[:, 0], first[:, 1] * second[:, 0] + second[:, 1]].data


def reducing_buffers():
    for op in (
        MPI.SUM,
        MPI.PROD,
        MPI.MAX,
        MPI.MIN,
        MPI.LAND,
        MPI.LOR,
        MPI.LXOR,
        MPI.BAND,
        MPI.BOR,
        MPI.BXOR,
    ):
        comm.Allreduce(ramp(4, "h"), data := blank(4, "h"), op)
        yield data
    for name in ("Allreduce", "Scan", "Exscan"):
        for call, given in zip(both(comm, name), (ramp(700), MPI.IN_PLACE), strict=True):
            call(given, data := ramp(700) + 1)
            yield None if (name, rank) == ("Exscan", 0) else data[::99]
    for call in both(comm, "Reduce"):
        call(ramp(3, "D") * 1j, data := blank(3, "D"), op=MPI.PROD, root=last)
        yield data.view("d") + 0
    counts = list(range(size))
    for call, stated in zip(both(comm, "Reduce_scatter"), (None, counts), strict=True):
        call(ramp(sum(counts)), data := blank(rank), stated, MPI.MAX)
        yield data
    blocks = both(comm, "Reduce_scatter_block")
    next(blocks)(ramp(2 * size), data := blank(2))
    next(blocks)(MPI.IN_PLACE, more := ramp(2 * size))
    yield data, more[:2]
    pairs = np.array([(rank % 2, rank), (-rank, rank)], np.dtype("d,i", align=True))
    for op in (MPI.MAXLOC, MPI.MINLOC):
        comm.Allreduce([pairs, MPI.DOUBLE_INT], [data := pairs.copy(), MPI.DOUBLE_INT], op)
        yield data
    op, pair = MPI.Op.Create(compose), MPI.LONG.Create_contiguous(2).Commit()
    for call in (comm.Allreduce, comm.Scan):
        call([ramp(600, "l") % 7, pair], [data := blank(600, "l"), pair], op)
        yield data[::45], op.is_commutative
    MPI.SUM.Reduce_local(ramp(3), data := blank(3))
    yield data, op.Free(), op == MPI.OP_NULL


def datatypes():
    names = (
        "BYTE CHAR WCHAR SHORT INT LONG UNSIGNED INT64_T FLOAT DOUBLE C_BOOL COMPLEX INTEGER REAL"
    )
    for name in (*names.split(), "TWOINT", "SHORT_INT", "LONG_INT", "FLOAT_INT", "DOUBLE_INT"):
        each = getattr(MPI, name)
        yield name, each.Get_size(), each.extent, each.typestr
    yield [MPI._typedict[code].name for code in "?bhilBHILfd"]
    INT, status = MPI.INT, MPI.Status()
    vector = INT.Create_vector(3, 2, 4)
    block, cyclic, default = MPI.DISTRIBUTE_BLOCK, MPI.DISTRIBUTE_CYCLIC, MPI.DISTRIBUTE_DFLT_DARG
    for made in (
        vector,
        vector.Dup(),
        vector.Create_resized(0, 8),
        vector.Create_contiguous(2),
        INT.Create_hvector(2, 3, 20),
        INT.Create_indexed([2, 0, 1], [5, 0, 1]),
        INT.Create_hindexed([1, 2], [16, 4]),
        INT.Create_indexed_block(2, [6, 1]),
        INT.Create_hindexed_block(1, [12, 0]),
        INT.Create_subarray([4, 5], [2, 3], [1, 2]),
        INT.Create_subarray([4, 5], [2, 3], [1, 2], order=MPI.ORDER_F),
        INT.Create_darray(size, rank, [3, 7], [block, cyclic], [default, 2], [1, size]),
        MPI.Datatype.Create_struct([1, 1, 3], [0, 16, 24], [INT, MPI.DOUBLE, MPI.CHAR]),
    ):
        made.Commit()
        comm.Sendrecv(
            [ramp(50, "i"), 1, made], rank, 0, [data := blank(50, "i"), 2, made], status=status
        )
        yield data, made.size, made.Get_extent(), made.Get_true_extent(), status.Get_count(made)
        packed = bytearray(made.size)
        comm.Sendrecv([ramp(50, "i"), 1, made], rank, 0, [packed, MPI.PACKED])
        yield list(packed)
    comm.Sendrecv(ramp(7, "i"), rank, 0, [data := blank(20, "i"), 2, vector], status=status)
    yield data, status.Get_count(vector), status.Get_elements(vector)
    columns = INT.Create_vector(2, 1, size).Create_resized(0, 4).Commit()
    comm.Allgather(ramp(2, "i"), [data := blank(2 * size, "i"), 1, columns])
    packed, more = bytearray(INT.Pack_size(4, comm)), blank(2, "i")
    yield data, INT.Pack(ramp(3, "i"), packed, 4, comm), INT.Unpack(packed, 8, more, comm), more
    yield (
        MPI.Aint_diff(MPI.Get_address(data[2:]), MPI.Get_address(data)),
        columns.Free(),
        bool(columns),
    )
    record = np.dtype([("id", "i2"), ("place", "f8", (2,)), ("name", "S3")], align=True)
    made = dtlib.from_numpy_dtype(record).Commit()
    comm.Bcast([data := np.array([(rank, (1, rank), b"ab")], record), made], root=1)
    yield repr(data["place"]), made.size, made.extent, dtlib.to_numpy_dtype(made).itemsize


def groups():
    world = comm.Get_group()
    some, others = world.Incl([last, 0]), world.Range_excl([(0, last, 2)])
    for group in (
        some,
        others,
        world.Excl([1]).Dup(),
        world.Range_incl([(last, 0, -1)]),
        MPI.Group.Union(some, others),
        MPI.Group.Intersection(others, some),
        MPI.Group.Difference(world, some),
    ):
        yield group.size, group.rank, group.Translate_ranks(), group.Compare(world)
    for made in (comm.Create(some), comm.Create_group(some, 5)):
        yield made.allgather(rank) if made else made == MPI.COMM_NULL
    yield world.Translate_ranks([0, 1], some), some.Free(), some == MPI.GROUP_NULL


def communicators():
    halves, twin = comm.Split(rank % 2, -rank), comm.Dup()
    yield halves.rank, halves.allgather(rank), type(halves).__name__, halves.Split(0).bcast(rank)
    yield comm.Compare(comm), comm.Compare(twin), comm.Compare(halves), MPI.Comm.Get_rank(twin)
    requests = [twin.isend("twin", right), comm.isend("world", right)]
    yield comm.recv(source=left), twin.recv(source=left), MPI.Request.waitall(requests)
    status = MPI.Status()
    yield halves.sendrecv(rank, (halves.rank + 1) % halves.size, status=status), status.source
    yield bool(comm.Split(MPI.UNDEFINED if rank else 0)), bool(comm.Split_type(MPI.UNDEFINED))
    deleted = []
    key = MPI.Comm.Create_keyval(
        lambda _, __, value: value + 1, lambda *args: deleted.append(args[2])
    )
    twin.Set_attr(key, rank)
    yield twin.Clone().Get_attr(key), comm.Get_attr(key), twin.Free(), deleted, bool(twin)


def topologies():
    yield [MPI.Compute_dims(n, dims) for n in (6, 12, 36, 64, 72) for dims in (2, 3, [0, 2, 0])]
    grid = comm.Create_cart(MPI.Compute_dims(size, 2), periods=[False, True])
    row = grid.Sub([True, False])
    yield grid.topo, grid.Get_dim(), grid.Get_coords(last), grid.Get_cart_rank([1, -1])
    yield grid.Shift(0, 1), grid.Shift(1, -3), row.dims, row.allgather(rank), grid.Dup().periods
    yield bool(comm.Create_cart([size - 1])), comm.Cart_map([size]), isinstance(row, MPI.Topocomm)
    ring = [other % size for node in range(size) for other in (node + 1, node - 1)]
    graph = comm.Create_graph(range(2, 2 * size + 1, 2), ring)
    directed = comm.Create_dist_graph_adjacent([left], [right])
    yield graph.topo, graph.Get_neighbors(0), directed.Get_dist_neighbors()
    for each in (row, graph, directed):
        count = each.indegree
        yield each.inoutedges, each.neighbor_allgather(rank), each.topology
        yield each.neighbor_alltoall([(rank, side) for side in range(count)])
        sides = ([1] * count, [8 * side for side in range(count)]), [MPI.DOUBLE] * count
        for name, given, spec in (
            ("allgather", ramp(1), ["d"]),
            ("allgatherv", ramp(1), [1, "d"]),
            ("alltoall", ramp(count), ["d"]),
            ("alltoallv", [ramp(count), 1], [1, "d"]),
            ("alltoallw", [ramp(count), *sides], sides),
        ):
            for call in both(each, f"Neighbor_{name}"):
                call(given, [data := blank(count), *spec])
                yield data


def mistakes():
    alone = MPI.COMM_SELF
    request = alone.Isend(ramp(4), 0)
    yield failure(alone.Recv, blank(3)), request.Wait()
    yield failure(comm.send, 1, size), failure(comm.send, 1, 0, -5), failure(comm.bcast, 1, size)
    yield failure(MPI.COMM_NULL.Get_rank), failure(comm.Free), failure(comm.group.Incl, [size])
    for spec in (5, None, [1, 2, 3, 4, 5], [ramp(3, "b"), MPI.INT], [ramp(3), -1], [ramp(1), "zz"]):
        yield failure(alone.Bcast, spec)
    yield failure(alone.Bcast, [ramp(4), MPI.DOUBLE.Create_contiguous(2)])
    yield failure(alone.Allreduce, ramp(2), blank(3)), failure(alone.Scan, ramp(2), blank(2, "l"))
    yield failure(alone.Allreduce, ramp(2), blank(2), MPI.BAND), failure(alone.scatter, [1, 2])
    yield failure(alone.Recv, b"fixed"), failure(MPI.Compute_dims, 7, [2, 0])


def plain(value):
    return value.tolist()


FAMILIES = (
    *(process, objects_between_two, buffers_between_two, probes, requests, object_collectives),
    *(moving_buffers, reducing_buffers, datatypes, groups, communicators, topologies, mistakes),
)
found = {
    family.__name__: [json.dumps(each, default=plain) for each in family()] for family in FAMILIES
}
MPI.Finalize()
found["process"].append(str(MPI.Is_finalized()))
Path(sys.argv[1], f"{rank}.json").write_text(json.dumps(found))
