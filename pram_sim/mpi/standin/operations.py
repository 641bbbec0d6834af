"""`MPI.Op`: how a reduction combines two objects, or two buffers."""

import operator
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from pram_sim.mpi.standin.buffers import Spec, datatype_of, region_of
from pram_sim.mpi.standin.constants import ERR_OP
from pram_sim.mpi.standin.datatypes import Datatype
from pram_sim.mpi.standin.errors import MPIError
from pram_sim.mpi.standin.handles import Handle
from pram_sim.mpi.standin.memory import Region, memory_of
from pram_sim.mpi.standin.typemaps import TypeMap

Items = NDArray[Any]
Combine = Callable[[Any, Any], Any]


@dataclass(frozen=True, eq=False)
class Rule:
    of_objects: Combine
    of_arrays: Combine | None = None
    kinds: str = ""
    """numpy's, of the elements that `of_arrays` takes. A pair with an index is a V."""
    commutes: bool = True
    users: Callable[[Any, Any, Any], Any] | None = None


class Op(Handle[Rule]):
    null = ERR_OP, "reduction operation"

    def __new__(cls, op: "Op | None" = None) -> Self:
        return cls.like(op)

    def __call__(self, x: Any, y: Any, /) -> Any:
        return self.live().of_objects(x, y)

    @classmethod
    def Create(cls, function: Callable[[Any, Any, Any], Any], commute: bool = False) -> Self:
        return cls.of(
            Rule(lambda x, y: function(x, y, None), commutes=bool(commute), users=function)
        )

    def __reduce__(self) -> tuple[Any, ...]:
        if self.target and self.target.users:
            return type(self).Create, (self.target.users, self.target.commutes)
        return super().__reduce__()

    def Is_commutative(self) -> bool:
        return self.live().commutes

    is_commutative = property(Is_commutative)

    @property
    def is_predefined(self) -> bool:
        return self.target is None or self.target.users is None

    def Reduce_local(self, inbuf: Spec, inoutbuf: Spec) -> None:
        left, right = region_of(inbuf), region_of(inoutbuf, writable=True)
        check_alike(left, right)
        dtype, combine = self.for_buffers(datatype_of(inbuf))
        items = (np.frombuffer(each.read(), dtype) for each in (left, right))
        right.write(combine(*items).tobytes())

    def for_buffers(self, datatype: Datatype) -> tuple[np.dtype[Any], Combine]:
        """The type in which to view packed items, and the function of two such arrays."""
        rule, typemap = self.live(), datatype.committed()
        if rule.users:
            kept = Datatype(datatype)  # the user may free it before a reduction ends
            return np.dtype(f"V{typemap.size or 1}"), partial(_apply_users, rule.users, kept)
        dtype = _element_of(datatype, typemap, "V" in rule.kinds)
        if dtype is None or dtype.kind not in rule.kinds or rule.of_arrays is None:
            raise MPIError(ERR_OP, f"{self} is not defined for {datatype.name or 'this datatype'}")
        return dtype, partial(_apply, rule.of_arrays)


def check_alike(sent: Region, received: Region) -> None:
    if sent.typemap.signature != received.typemap.signature:
        types = " and ".join(str(each.typemap.basic or "a struct") for each in (sent, received))
        raise ValueError(f"mismatch in send and receive MPI datatypes: {types}")
    if sent.count != received.count:
        raise ValueError(f"mismatch in send count {sent.count} and receive count {received.count}")


def _element_of(datatype: Datatype, typemap: TypeMap, paired: bool) -> np.dtype[Any] | None:
    if not paired:
        return np.dtype("b") if typemap.basic == "S1" else typemap.basic
    if datatype.is_predefined and datatype.typechar == "V":
        return np.dtype([("value", typemap.signature[0][0]), ("index", "i")])
    return None


def _apply(function: Combine, left: Items, right: Items) -> Items:
    with np.errstate(all="ignore"):
        return np.asarray(function(left, right), left.dtype)


class _Bytes(bytearray):
    """As mpi4py's own buffer, a slice of it takes the bytes of any other."""

    def __setitem__(self, key: Any, value: Any) -> None:
        memoryview(self)[key] = memory_of(value, False) if isinstance(key, slice) else value

    def tobytes(self) -> bytes:
        return bytes(self)


def _apply_users(
    function: Callable[[Any, Any, Any], Any], datatype: Datatype, left: Items, right: Items
) -> Items:
    """The user's function sees the items laid out as in memory, and overwrites the second."""
    typemap, regions = datatype.committed(), []
    length = max(len(left) * typemap.extent, typemap.reach(len(left))[1])
    buffers = _Bytes(length), _Bytes(length)
    for buffer, items in zip(buffers, (left, right), strict=True):
        regions.append(Region(memoryview(buffer), 0, len(items), typemap))
        regions[-1].write(items.tobytes())
    if length:
        function(*buffers, datatype)
    return np.frombuffer(regions[1].read(), left.dtype)


def _located(better: Combine) -> Rule:
    """Of equal values, the one with the lower index."""

    def of_objects(x: Any, y: Any) -> Any:
        (u, i), (v, j) = x, y
        return (v, j) if better(v, u) or (not better(u, v) and j < i) else (u, i)

    def of_arrays(x: Items, y: Items) -> Items:
        tied = (x["value"] == y["value"]) & (y["index"] < x["index"])
        return np.where(better(y["value"], x["value"]) | tied, y, x)

    return Rule(of_objects, of_arrays, "V")


_RULES = {
    "SUM": Rule(operator.add, np.add, "iufc"),
    "PROD": Rule(operator.mul, np.multiply, "iufc"),
    "MAX": Rule(max, np.maximum, "iuf"),
    "MIN": Rule(min, np.minimum, "iuf"),
    "LAND": Rule(lambda x, y: all([x, y]), np.logical_and, "biu"),
    "LOR": Rule(lambda x, y: any([x, y]), np.logical_or, "biu"),
    "LXOR": Rule(lambda x, y: bool(x) != bool(y), np.logical_xor, "biu"),
    "BAND": Rule(operator.and_, np.bitwise_and, "iu"),
    "BOR": Rule(operator.or_, np.bitwise_or, "iu"),
    "BXOR": Rule(operator.xor, np.bitwise_xor, "iu"),
    "MAXLOC": _located(operator.gt),
    "MINLOC": _located(operator.lt),
    "REPLACE": Rule(lambda x, y: y, commutes=False),
    "NO_OP": Rule(lambda x, y: x, commutes=False),
    "OP_NULL": None,
}
OPERATIONS = {name: Op.of(rule) for name, rule in _RULES.items()}
SUM = OPERATIONS["SUM"]
