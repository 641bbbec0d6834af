"""A communicator's collectives that combine buffers or objects."""

import pickle
from collections.abc import Sequence
from functools import partial
from itertools import accumulate
from typing import Any

import numpy as np

from pram_sim import collectives
from pram_sim.mpi.standin.buffers import Spec, counts_of, datatype_of, is_in_place, region_of
from pram_sim.mpi.standin.comm_base import CommBase, Plan, blocking, immediate
from pram_sim.mpi.standin.handles import expect
from pram_sim.mpi.standin.membership import Membership
from pram_sim.mpi.standin.memory import Region
from pram_sim.mpi.standin.moving import BYTES, ROOT
from pram_sim.mpi.standin.operations import SUM, Combine, Items, Op, check_alike
from pram_sim.mpi.standin.transfers import pickled, unpickled

_OPERATION, _ELEMENTS = "{}", "elements of {}"
# A real MPI combines fewer in about a microsecond or less, and to call numpy takes several.
_LEAST_BYTES_TIMED = 16_384


class _Reduction:
    """Of buffers. It is also the function that combines them."""

    is_elementwise = True

    def __init__(
        self, member: Membership, sendbuf: Spec, recvbuf: Spec, op: Op, receives: bool = True
    ) -> None:
        self.member, self._op = member, expect(Op, op, "op")
        self._taken = region_of(recvbuf, writable=True) if receives else None
        self.in_place = receives and is_in_place(sendbuf)
        source = recvbuf if self.in_place else sendbuf
        self.given = region_of(source)
        self._is_predefined = op.is_predefined
        self._dtype, self._combine = op.for_buffers(datatype_of(source))

    def __call__(self, left: Items, right: Items) -> Any:
        if left.nbytes < _LEAST_BYTES_TIMED and self._is_predefined:
            return self._combine(left, right)
        return self.member.rank.compute(self._combine, left, right)

    def items(self, region: Region) -> Items:
        return np.frombuffer(region.read(), self._dtype)

    def meet(self, root: int = 0, counts: Sequence[int] = ()) -> int:
        terms = {ROOT: root, _OPERATION: _name_of(self._op), _ELEMENTS: self._dtype}
        return self.member.meet({**terms, BYTES: self.given.size, "the counts {}": tuple(counts)})

    def plan(self, collective: Any, **options: Any) -> Plan:
        """For a collective whose outcome is as large as each rank's share in it."""
        if self._taken:
            check_alike(self.given, self._taken)
        tag, items = self.meet(options.get("root", 0)), self.items(self.given)
        return collective(self.member.cpu, items, self, size=None, tag=tag, **options), self.deliver

    def scattered(self, counts: Sequence[int]) -> Plan:
        assert self._taken
        if sum(counts) != self.given.count:
            raise ValueError(
                f"mismatch in send count {self.given.count} and sum(counts) {sum(counts)}"
            )
        firsts = accumulate(counts, initial=0)
        parts = [
            self.given.part(first, count) for count, first in zip(counts, firsts, strict=False)
        ]
        if not self.in_place:
            check_alike(parts[self.member.place], self._taken)
        values, tag = list(map(self.items, parts)), self.meet(counts=counts)
        return collectives.reduce_scatter(
            self.member.cpu, values, self, size=None, tag=tag
        ), self.deliver

    def deliver(self, items: Items | None) -> None:
        if self._taken and items is not None:
            self._taken.write(items.tobytes())


def _name_of(op: object) -> str:
    return repr(op) if isinstance(op, Op) and op.constant else "an operation of the user's"


def _of_objects(
    member: Membership, collective: Any, obj: object, op: Combine, **options: Any
) -> Plan:
    if not callable(op):
        raise TypeError(f"op must be an MPI.Op or a function of two values, not {op!r}")

    def combine(left: bytes, right: bytes) -> bytes:
        return pickle.dumps(op(pickle.loads(left), pickle.loads(right)), pickle.HIGHEST_PROTOCOL)

    rank, data = member.rank, pickled(member.rank, obj)
    tag = member.meet({ROOT: options.get("root"), _OPERATION: _name_of(op)})
    work = collective(
        member.cpu, data, partial(rank.compute, combine), size=None, tag=tag, **options
    )
    return work, partial(unpickled, rank)


class Reductions(CommBase):
    @blocking
    def Reduce(self, sendbuf: Spec, recvbuf: Spec, op: Op = SUM, root: int = 0) -> Plan:
        member = self.membership()
        reduction = _Reduction(member, sendbuf, recvbuf, op, member.root(root) == member.place)
        return reduction.plan(collectives.reduce, root=root)

    @blocking
    def Allreduce(self, sendbuf: Spec, recvbuf: Spec, op: Op = SUM) -> Plan:
        member = self.membership()
        reduction = _Reduction(member, sendbuf, recvbuf, op)
        algorithm = member.rank.job.algorithms["all_reduce"]
        if algorithm == "ring" and not op.Is_commutative():
            algorithm = "rabenseifner"  # which keeps the order of the ranks
        return reduction.plan(
            collectives.all_reduce, algorithm=algorithm, commutative=op.Is_commutative()
        )

    @blocking
    def Reduce_scatter_block(self, sendbuf: Spec, recvbuf: Spec, op: Op = SUM) -> Plan:
        member = self.membership()
        reduction = _Reduction(member, sendbuf, recvbuf, op)
        reduction.given = region_of(recvbuf if reduction.in_place else sendbuf, blocks=member.size)
        return reduction.scattered([reduction.given.count // member.size] * member.size)

    @blocking
    def Reduce_scatter(
        self, sendbuf: Spec, recvbuf: Spec, recvcounts: Sequence[int] | None = None, op: Op = SUM
    ) -> Plan:
        member = self.membership()
        reduction = _Reduction(member, sendbuf, recvbuf, op)
        if recvcounts is None:
            if reduction.in_place:
                raise TypeError("recvcounts is needed with MPI.IN_PLACE")
            asking = collectives.all_gather(member.cpu, region_of(recvbuf).count, tag=member.meet())
            recvcounts = member.rank.wait(asking, member.absentees)
        return reduction.scattered(counts_of(recvcounts, member.size))

    Ireduce, Iallreduce = immediate(Reduce), immediate(Allreduce)
    Ireduce_scatter, Ireduce_scatter_block = (
        immediate(Reduce_scatter),
        immediate(Reduce_scatter_block),
    )

    @blocking
    def reduce(self, sendobj: object, op: Combine = SUM, root: int = 0) -> Plan:
        member = self.membership()
        return _of_objects(member, collectives.reduce, sendobj, op, root=member.root(root))

    @blocking
    def allreduce(self, sendobj: object, op: Combine = SUM) -> Plan:
        return _of_objects(self.membership(), collectives.all_reduce, sendobj, op)


class Scans(CommBase):
    @blocking
    def Scan(self, sendbuf: Spec, recvbuf: Spec, op: Op = SUM) -> Plan:
        return _Reduction(self.membership(), sendbuf, recvbuf, op).plan(collectives.scan)

    @blocking
    def Exscan(self, sendbuf: Spec, recvbuf: Spec, op: Op = SUM) -> Plan:
        reduction = _Reduction(self.membership(), sendbuf, recvbuf, op)
        return reduction.plan(collectives.scan, exclusive=True)

    Iscan, Iexscan = immediate(Scan), immediate(Exscan)

    @blocking
    def scan(self, sendobj: object, op: Combine = SUM) -> Plan:
        return _of_objects(self.membership(), collectives.scan, sendobj, op)

    @blocking
    def exscan(self, sendobj: object, op: Combine = SUM) -> Plan:
        return _of_objects(self.membership(), collectives.scan, sendobj, op, exclusive=True)
