"""`MPI.Status`: what is known of a received message."""

from operator import index
from typing import Self

from pram_sim.mpi.standin.constants import ANY_SOURCE, ANY_TAG, SUCCESS, UNDEFINED
from pram_sim.mpi.standin.datatypes import BYTE, Datatype
from pram_sim.mpi.standin.handles import Refusing

_FIELDS = ("source", "tag", "error", "count", "cancelled")


class Status(Refusing):
    source, tag, error, cancelled = ANY_SOURCE, ANY_TAG, SUCCESS, False
    count = 0
    """In bytes."""

    def __new__(cls, status: "Status | None" = None) -> Self:
        made = super().__new__(cls)
        if status is not None:
            if not isinstance(status, Status):
                raise TypeError(f"expected a status, not {type(status).__name__}")
            vars(made).update(vars(status))
        return made

    def __eq__(self, other: object, /) -> bool:
        if not isinstance(other, Status):
            return NotImplemented
        return all(getattr(self, name) == getattr(other, name) for name in _FIELDS)

    def Get_source(self) -> int:
        return self.source

    def Set_source(self, source: int) -> None:
        self.source = index(source)

    def Get_tag(self) -> int:
        return self.tag

    def Set_tag(self, tag: int) -> None:
        self.tag = index(tag)

    def Get_error(self) -> int:
        return self.error

    def Set_error(self, error: int) -> None:
        self.error = index(error)

    def Get_count(self, datatype: Datatype = BYTE) -> int:
        count, rest = divmod(self.count, datatype.Get_size() or 1)
        return UNDEFINED if rest else count

    def Get_elements(self, datatype: Datatype) -> int:
        elements = datatype.live().typemap.elements_in(self.count)
        return UNDEFINED if elements is None else elements

    def Set_elements(self, datatype: Datatype, count: int) -> None:
        signature = datatype.live().typemap.signature
        sizes = [dtype.itemsize for dtype, run in signature for _ in range(run)]
        periods, rest = divmod(count, len(sizes) or 1)
        self.count = periods * sum(sizes) + sum(sizes[:rest])

    def Is_cancelled(self) -> bool:
        return self.cancelled

    def Set_cancelled(self, flag: bool) -> None:
        self.cancelled = bool(flag)


def fill(
    status: Status | None, source: int = ANY_SOURCE, tag: int = ANY_TAG, count: int = 0
) -> None:
    if status is not None:
        if not isinstance(status, Status):
            raise TypeError(f"status must be an MPI.Status(), not {status!r}")
        status.source, status.tag, status.count, status.cancelled = source, tag, count, False
