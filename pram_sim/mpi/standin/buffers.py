"""The forms of a buffer argument: `buf`, `[buf, type]`, `[buf, count, type]` and the rest."""

from itertools import accumulate
from operator import index
from typing import Any

import numpy as np

from pram_sim.mpi.standin.constants import ERR_COUNT, IN_PLACE
from pram_sim.mpi.standin.datatypes import BY_CODE, BYTE, Datatype
from pram_sim.mpi.standin.errors import MPIError
from pram_sim.mpi.standin.memory import Region, exporter_of, memory_of
from pram_sim.mpi.standin.typemaps import TypeMap

Spec = Any
"""A buffer argument, in any of its forms."""

_NATIVE = "@=" + ("<" if np.little_endian else ">!")
_BY_DTYPE = {np.dtype(code): BY_CODE[code].committed() for code in "?bhilBHILfdFD"}


def is_in_place(spec: Spec) -> bool:
    return spec is IN_PLACE or spec is None


def region_of(spec: Spec, writable: bool = False, blocks: int = 1) -> Region:
    """The whole of a buffer. If it is in `blocks`, a stated count is that of each."""
    if type(spec) is np.ndarray and blocks == 1 and (typemap := _BY_DTYPE.get(spec.dtype)):
        return Region(memory_of(spec, writable), 0, spec.size, typemap)  # the usual case, cheaply
    if type(spec) is Region:
        return spec
    buffer, count, displacement, datatype = _parts(spec, (tuple, list))
    memory, typemap = memory_of(buffer, writable), datatype.committed()
    offset = 0 if displacement is None else _offset(index(displacement), typemap, len(memory))
    if count is None:
        count = _entries(len(memory) - offset, typemap)
        if blocks > 1 and count % blocks:
            raise ValueError(
                f"message: cannot infer count, the buffer's {count:,} items do not divide among "
                f"{blocks:,} ranks: the calls that end in v, such as Scatterv, take uneven counts"
            )
        return Region(memory, offset, count, typemap)
    if (count := index(count)) < 0 or (count and buffer is None):
        raise ValueError(f"message: a count of {count} does not suit the buffer")
    return Region(memory, offset, count * blocks, typemap)


def datatype_of(spec: Spec) -> Datatype:
    return _parts(spec, (tuple, list))[3]


def equal_blocks(spec: Spec, writable: bool, blocks: int) -> list[Region]:
    whole = region_of(spec, writable, blocks)
    count = whole.count // max(blocks, 1)
    return [whole.part(block * count, count) for block in range(blocks)]


def vector_blocks(spec: Spec, writable: bool, blocks: int) -> list[Region]:
    """For the calls that end in v. With no counts, the items are shared as evenly as can be."""
    buffer, counts, displacements, datatype = _parts(spec, (tuple,))
    memory, typemap = memory_of(buffer, writable), datatype.committed()
    if counts is None:
        each, more = divmod(_entries(len(memory), typemap), max(blocks, 1))
        counts = [each + (block < more) for block in range(blocks)]
    counts = counts_of([counts] * blocks if np.ndim(counts) == 0 else counts, blocks)
    if displacements is None:
        displacements = [0, *accumulate(counts)][:blocks]
    elif np.ndim(displacements) == 0:
        displacements = [block * displacements for block in range(blocks)]
    places = zip(_listed(displacements, blocks), counts, strict=True)
    return [Region(memory, first * typemap.extent, count, typemap) for first, count in places]


def typed_blocks(spec: Spec, writable: bool, blocks: int) -> list[Region]:
    """For the calls that end in w: a datatype for each block, and displacements in bytes."""
    if not 2 <= len(spec) <= 4:
        raise ValueError("message: expecting 2 to 4 items")
    buffer, *middle, datatypes = spec
    counts, offsets = middle[0] if len(middle) == 1 else middle or (None, None)
    if counts is None and offsets is None:
        counts, offsets = [1] * blocks, [0] * blocks
    if len(datatypes) != blocks:
        raise ValueError(f"expecting {blocks} items, got {len(datatypes)}")
    memory = memory_of(buffer, writable)
    places = zip(_listed(offsets, blocks), counts_of(counts, blocks), datatypes, strict=True)
    return [Region(memory, offset, count, each.committed()) for offset, count, each in places]


def counts_of(numbers: Any, blocks: int) -> list[int]:
    counts = _listed(numbers, blocks)
    if min(counts, default=0) < 0:
        raise MPIError(ERR_COUNT, f"a count cannot be negative, as {min(counts)} is")
    return counts


def _listed(numbers: Any, blocks: int) -> list[int]:
    listed = list(map(index, numbers))
    if len(listed) != blocks:
        raise ValueError(f"expecting {blocks} items, one for each rank, got {len(listed)}")
    return listed


def _parts(spec: Spec, pairs: tuple[type, ...]) -> tuple[Any, Any, Any, Datatype]:
    """The buffer, count, displacement and datatype. `pairs` may hold the middle two."""
    count = displacement = datatype = None
    if not isinstance(spec, list | tuple):
        if spec is None:
            raise TypeError("message: expecting a buffer, not None: this rank needs an array too")
        buffer = spec
    elif len(spec) == 2 and isinstance(spec[1], Datatype | str):
        buffer, datatype = spec
    elif len(spec) in (2, 3):
        buffer, count, datatype = (*spec, None)[:3]
        if isinstance(count, pairs):
            count, displacement = count  # type: ignore[misc]
    elif len(spec) == 4:
        buffer, count, displacement, datatype = spec
    else:
        raise ValueError(
            "message: expecting 2 to 4 items, such as [array, MPI.DOUBLE]: "
            "a list of values goes by the methods in lower case, such as send and bcast"
        )
    if not isinstance(datatype, Datatype):
        datatype = _own_type(buffer) if datatype is None else _named(datatype, buffer)
    return buffer, count, displacement, datatype


def _own_type(buffer: Any) -> Datatype:
    if buffer is None or isinstance(buffer, bytes | bytearray):
        return BYTE
    return _named(memoryview(exporter_of(buffer)).format.lstrip(_NATIVE), buffer)


def _named(code: str, buffer: Any) -> Datatype:
    if code not in BY_CODE:
        memory_of(buffer, False)  # the likelier fault
        raise KeyError(f"cannot map {code!r} to MPI datatype")
    return BY_CODE[code]


def _offset(displacement: int, typemap: TypeMap, length: int) -> int:
    if displacement and not 0 < displacement * typemap.extent <= length:
        raise ValueError(f"message: displacement {displacement} is out of bounds")
    return displacement * typemap.extent


def _entries(length: int, typemap: TypeMap) -> int:
    if length and (typemap.extent <= 0 or length % typemap.extent):
        raise ValueError(
            f"message: cannot infer count, the buffer's {length:,} bytes are not a multiple of "
            f"the datatype's extent, {typemap.extent:,}"
        )
    return length and length // typemap.extent
