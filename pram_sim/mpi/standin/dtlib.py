"""`mpi4py.util.dtlib`: between numpy's types and MPI's."""

from typing import Any

import numpy as np
from numpy.typing import DTypeLike

from pram_sim.mpi.standin.datatypes import Datatype


def from_numpy_dtype(dtype: DTypeLike) -> Datatype:
    dtype = np.dtype(dtype)
    if dtype.hasobject or not dtype.isnative:
        raise ValueError(f"{dtype} holds objects or another byte order, and has no MPI datatype")
    if dtype.fields:
        members, offsets, *_ = zip(*(dtype.fields[n] for n in dtype.names or ()), strict=False)
        types = list(map(from_numpy_dtype, members))
        made = Datatype.Create_struct([1] * len(types), offsets, types)
        return made.Create_resized(0, dtype.itemsize)
    if dtype.subdtype:
        base, shape = dtype.subdtype
        return from_numpy_dtype(base).Create_subarray(shape, shape, [0] * len(shape))
    return Datatype.fromcode("i8" if dtype.kind in "mM" else dtype.char).Dup()


def to_numpy_dtype(datatype: Datatype) -> np.dtype[Any]:
    if datatype.target is None or datatype.target.dtype is None:
        raise ValueError("pram-sim's stand-in for mpi4py has no numpy type for this datatype")
    return datatype.target.dtype
