"""The user's memory, as a message is read from it or written to it."""

from pickle import PickleBuffer
from typing import Any

import numpy as np

from pram_sim.mpi.standin.constants import BOTTOM, ERR_BUFFER, IN_PLACE
from pram_sim.mpi.standin.errors import MPIError, Refused
from pram_sim.mpi.standin.typemaps import TypeMap

_NOTHING = memoryview(bytearray())


def exporter_of(buffer: Any) -> PickleBuffer:
    """Whose `raw` is the bytes as they lie, in either of numpy's orders."""
    try:
        return PickleBuffer(buffer)
    except TypeError:
        if hasattr(buffer, "__dlpack__") and not isinstance(buffer, np.ndarray):
            return exporter_of(np.from_dlpack(buffer))
        if buffer is BOTTOM:
            raise Refused("MPI.BOTTOM is not in pram-sim's stand-in for mpi4py") from None
        if buffer is IN_PLACE:
            raise TypeError("MPI.IN_PLACE does not suit this argument on this rank") from None
        if hasattr(buffer, "__cuda_array_interface__"):
            raise Refused("a buffer on a GPU is not in pram-sim's stand-in for mpi4py") from None
        raise TypeError(
            f"a buffer such as a numpy array is needed, not {type(buffer).__name__}: "
            "Python objects go by the methods in lower case, such as send and bcast"
        ) from None


def memory_of(buffer: Any, writable: bool) -> memoryview:
    if buffer is None:
        return _NOTHING
    try:
        memory = exporter_of(buffer).raw()
    except BufferError:
        raise _fault(buffer)(
            f"{type(buffer).__name__} is not contiguous: use a copy, or a derived datatype"
        ) from None
    if writable and memory.readonly:
        raise _fault(buffer)(
            f"{type(buffer).__name__} is read-only, so nothing can be received into it"
        )
    return memory


def _fault(buffer: object) -> type[Exception]:
    return ValueError if isinstance(buffer, np.ndarray) else BufferError


class Region:
    """So many items of a datatype, from an offset in bytes. It is refused if they do not fit."""

    __slots__ = ("count", "memory", "offset", "size", "typemap")

    def __init__(self, memory: memoryview, offset: int, count: int, typemap: TypeMap) -> None:
        self.memory, self.offset, self.count, self.typemap = memory, offset, count, typemap
        self.size = count * typemap.size
        low, high = (0, self.size) if typemap.is_dense else typemap.reach(count)
        if self.size and (offset + low < 0 or offset + high > len(memory)):
            raise MPIError(
                ERR_BUFFER,
                f"the buffer has {len(memory):,} bytes, and a count of {count:,} takes those from "
                f"{offset + low:,} to {offset + high:,}. A real MPI would run past its end",
            )

    def read(self) -> bytes:
        return self.typemap.pack(self.memory, self.offset, self.count)

    def write(self, data: bytes) -> None:
        self.typemap.unpack(data, self.memory, self.offset)

    def part(self, first: int, count: int) -> "Region":
        return Region(self.memory, self.offset + first * self.typemap.extent, count, self.typemap)
