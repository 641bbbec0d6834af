"""`MPI.Datatype`: the basic types, and those derived from them."""

import dataclasses
import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from operator import index
from typing import Any, Self

import numpy as np

from pram_sim.mpi.rank import local_call
from pram_sim.mpi.standin import constants as c
from pram_sim.mpi.standin.errors import MPIError
from pram_sim.mpi.standin.handles import Handle, expect
from pram_sim.mpi.standin.memory import Region, memory_of
from pram_sim.mpi.standin.typemaps import Offsets, TypeMap, basic_map, joined, placed


@dataclass(eq=False)
class Definition:
    typemap: TypeMap
    dtype: np.dtype[Any] | None = None
    """numpy's type of the same layout, if there is one."""
    name: str = ""
    is_committed: bool = False
    is_predefined: bool = False


class Datatype(Handle[Definition]):
    null = c.ERR_TYPE, "datatype"

    def __new__(cls, datatype: "Datatype | None" = None) -> Self:
        return cls.like(datatype)

    def __reduce__(self) -> tuple[Any, ...]:
        return super().__reduce__() if self.is_predefined else (type(self).of, (self.target,))

    def committed(self) -> TypeMap:
        definition = self.live()
        if not definition.is_committed:
            raise MPIError(c.ERR_TYPE, "the datatype is not committed: call its Commit() first")
        return definition.typemap

    def Commit(self) -> Self:
        self.live().is_committed = True
        return self

    def Get_size(self) -> int:
        return self.live().typemap.size

    def Get_extent(self) -> tuple[int, int]:
        typemap = self.live().typemap
        return typemap.lb, typemap.extent

    def Get_true_extent(self) -> tuple[int, int]:
        low, high = self.live().typemap.span
        return low, high - low

    def Get_name(self) -> str:
        return "MPI_DATATYPE_NULL" if self.target is None else self.target.name

    def Set_name(self, name: str) -> None:
        self.live().name = name

    def tocode(self) -> str:
        if not self.is_predefined or self.typechar == "V":
            raise ValueError("cannot map this datatype to a character code")
        return self.typechar

    @classmethod
    def fromcode(cls, code: str) -> "Datatype":
        if code not in BY_CODE:
            raise ValueError(f"cannot map code {code!r} to MPI datatype")
        return BY_CODE[code]

    size = property(Get_size)
    lb = property(lambda self: self.Get_extent()[0])
    extent = property(lambda self: self.Get_extent()[1])
    ub = property(lambda self: sum(self.Get_extent()))
    true_lb = property(lambda self: self.Get_true_extent()[0])
    true_extent = property(lambda self: self.Get_true_extent()[1])
    true_ub = property(lambda self: sum(self.Get_true_extent()))
    name = property(Get_name, Set_name)

    @property
    def is_predefined(self) -> bool:
        return self.target is None or self.target.is_predefined

    is_named = is_predefined

    @property
    def typechar(self) -> str:
        dtype = self.live().dtype
        return dtype.char.replace("S", "c") if dtype is not None else "V"

    @property
    def typestr(self) -> str:
        dtype = self.live().dtype
        return dtype.str[1:] if dtype is not None else f"V{self.extent}"

    def Dup(self) -> Self:
        return self.of(dataclasses.replace(self.live(), name="", is_predefined=False))

    Create_dup = Dup

    @local_call
    def Create_contiguous(self, count: int) -> Self:
        made, dtype = self._placed([0], [count]), self.live().dtype
        made.live().dtype = None if dtype is None else np.dtype((dtype, (count,)))
        return made

    def Create_vector(self, count: int, blocklength: int, stride: int) -> Self:
        return self.Create_hvector(count, blocklength, index(stride) * self.extent)

    @local_call
    def Create_hvector(self, count: int, blocklength: int, stride: int) -> Self:
        return self.Create_hindexed_block(
            blocklength, np.arange(_counts([count])[0]) * index(stride)
        )

    @local_call
    def Create_indexed(self, blocklengths: Sequence[int], displacements: Sequence[int]) -> Self:
        return self._placed(_whole(displacements) * self.extent, blocklengths)

    @local_call
    def Create_hindexed(self, blocklengths: Sequence[int], displacements: Sequence[int]) -> Self:
        return self._placed(displacements, blocklengths)

    @local_call
    def Create_indexed_block(self, blocklength: int, displacements: Sequence[int]) -> Self:
        return self.Create_hindexed_block(blocklength, _whole(displacements) * self.extent)

    @local_call
    def Create_hindexed_block(self, blocklength: int, displacements: Iterable[int]) -> Self:
        offsets = _whole(displacements)
        return self._placed(offsets, np.full(len(offsets), index(blocklength)))

    @classmethod
    @local_call
    def Create_struct(
        cls,
        blocklengths: Sequence[int],
        displacements: Sequence[int],
        datatypes: Sequence["Datatype"],
    ) -> Self:
        counts, offsets = _counts(blocklengths), _whole(displacements)
        members = [expect(Datatype, each, "a member").live() for each in datatypes]
        _check_lengths(counts, offsets, members)
        places = zip(members, offsets[:, None], counts[:, None], strict=True)
        typemap = joined([placed(member.typemap, *place) for member, *place in places])
        formats = [
            each.dtype if count == 1 or each.dtype is None else (each.dtype, (count,))
            for each, count in zip(members, counts, strict=True)
        ]
        return cls.of(Definition(typemap, _record(formats, offsets.tolist(), typemap)))

    @local_call
    def Create_subarray(
        self,
        sizes: Sequence[int],
        subsizes: Sequence[int],
        starts: Sequence[int],
        order: int = c.ORDER_C,
    ) -> Self:
        whole, part, first = _counts(sizes), _counts(subsizes), _counts(starts)
        _check_lengths(whole, part, first)
        if (first + part > whole).any():
            raise MPIError(
                c.ERR_ARG,
                f"{part.tolist()} cells from {first.tolist()} are not within {whole.tolist()}",
            )
        made = self._selection(whole, list(map(np.arange, first, first + part)), order)
        if (dtype := self.live().dtype) is not None and (part == whole).all():
            made.live().dtype = np.dtype((dtype, tuple(whole[:: 1 if order == c.ORDER_C else -1])))
        return made

    @local_call
    def Create_darray(
        self,
        size: int,
        rank: int,
        gsizes: Sequence[int],
        distribs: Sequence[int],
        dargs: Sequence[int],
        psizes: Sequence[int],
        order: int = c.ORDER_C,
    ) -> Self:
        _check_lengths(gsizes, distribs, dargs, psizes)
        if math.prod(psizes) != size or not 0 <= rank < size:
            raise MPIError(c.ERR_ARG, f"rank {rank} of {size} is not in a grid of {list(psizes)}")
        axes = zip(gsizes, distribs, dargs, psizes, np.unravel_index(rank, psizes), strict=True)
        return self._selection(_counts(gsizes), [_dealt(*axis) for axis in axes], order)

    def Create_resized(self, lb: int, extent: int) -> Self:
        old = self.live()
        typemap = dataclasses.replace(
            old.typemap, lb=index(lb), extent=index(extent), is_resized=True
        )
        if old.dtype is not None and old.dtype.fields:
            formats, offsets, *_ = zip(*old.dtype.fields.values(), strict=False)
            return self.of(Definition(typemap, _record(formats, offsets, typemap)))
        same = (lb, extent) == self.Get_extent()
        return self.of(
            Definition(typemap, old.dtype if same else _record([old.dtype], [0], typemap))
        )

    Resized = Create_resized

    def Pack_size(self, count: int, comm: object) -> int:
        return index(count) * self.Get_size()

    @local_call
    def Pack(self, inbuf: object, outbuf: object, position: int, comm: object) -> int:
        data = self._all_of(memory_of(inbuf, False)).read()
        Region(memory_of(outbuf, True), position, len(data), BYTE.committed()).write(data)
        return position + len(data)

    @local_call
    def Unpack(self, inbuf: object, position: int, outbuf: object, comm: object) -> int:
        region = self._all_of(memory_of(outbuf, True))
        region.write(
            Region(memory_of(inbuf, False), position, region.size, BYTE.committed()).read()
        )
        return position + region.size

    def _all_of(self, memory: memoryview) -> Region:
        return Region(memory, 0, len(memory) // (self.extent or 1), self.committed())

    def _placed(self, offsets: Iterable[int], counts: Iterable[int]) -> Self:
        arrays = _whole(offsets), _counts(counts)
        _check_lengths(*arrays)
        return self.of(Definition(placed(self.live().typemap, *arrays)))

    def _selection(self, sizes: Offsets, chosen: list[Offsets], order: int) -> Self:
        """The cells of an array that have the chosen indices along each axis."""
        if order not in (c.ORDER_C, c.ORDER_F):
            raise MPIError(c.ERR_ARG, "the order must be MPI.ORDER_C or MPI.ORDER_F")
        typemap, axes = self.live().typemap, list(zip(sizes, chosen, strict=True))
        for size, indices in reversed(axes) if order == c.ORDER_C else axes:
            line = placed(typemap, indices * typemap.extent, np.ones_like(indices))
            typemap = dataclasses.replace(
                line, lb=0, extent=int(size) * typemap.extent, is_resized=True
            )
        return self.of(Definition(typemap))


def _dealt(cells: int, distribution: int, block: int, ranks: int, place: object) -> Offsets:
    """The indices along one axis that fall to a place in the grid."""
    if distribution == c.DISTRIBUTE_NONE:
        block = cells
    elif block == c.DISTRIBUTE_DFLT_DARG:
        block = -(-cells // ranks) if distribution == c.DISTRIBUTE_BLOCK else 1
    return np.flatnonzero(np.arange(cells) // block % ranks == place)


def _record(
    formats: Sequence[Any], offsets: Sequence[int], typemap: TypeMap
) -> np.dtype[Any] | None:
    if any(each is None for each in formats) or typemap.lb < 0:
        return None
    names, size = [f"f{n}" for n in range(len(formats))], typemap.lb + typemap.extent
    try:
        return np.dtype(
            {"names": names, "formats": list(formats), "offsets": list(offsets), "itemsize": size}
        )
    except (ValueError, OverflowError):  # its members reach past its extent
        return None


def _whole(numbers: Iterable[int]) -> Offsets:
    if isinstance(numbers, np.ndarray) and numbers.dtype.kind == "i":
        return numbers.astype(np.int64)
    return np.array(list(map(index, numbers)), np.int64)


def _counts(numbers: Iterable[int]) -> Offsets:
    counts = _whole(numbers)
    if (counts < 0).any():
        raise MPIError(c.ERR_COUNT, f"a count cannot be negative, as {counts.min()} is")
    return counts


def _check_lengths(*lists: Any) -> None:
    if len(lengths := dict.fromkeys(map(len, lists))) > 1:
        raise ValueError("expecting {} items, got {}".format(*lengths))


def _predefined(name: str, dtype: np.dtype[Any], typemap: TypeMap) -> Datatype:
    datatype = Datatype.of(Definition(typemap, dtype, f"MPI_{name}", True, True))
    datatype.constant = name
    return datatype


def _pair(name: str, code: str) -> Datatype:
    """A value and its index, for MAXLOC and MINLOC."""
    dtype = np.dtype(f"{code},i", align=True)
    members = [
        placed(basic_map(t), np.array([at]), np.array([1]))
        for t, at, *_ in (dtype.fields or {}).values()
    ]
    return _predefined(name, dtype, joined(members))


# By numpy's code. The first of each is the type of a bare buffer with that code.
_BASIC = {
    "?": "C_BOOL CXX_BOOL",
    "S1": "CHAR CHARACTER",
    "U1": "WCHAR",
    "b": "SIGNED_CHAR INT8_T INTEGER1",
    "h": "SHORT INT16_T INTEGER2",
    "i": "INT INT32_T INTEGER INTEGER4 LOGICAL",
    "l": "LONG",
    "q": "LONG_LONG",
    "i8": "INT64_T INTEGER8 AINT OFFSET COUNT",
    "B": "UNSIGNED_CHAR UINT8_T BYTE PACKED",
    "H": "UNSIGNED_SHORT UINT16_T",
    "I": "UNSIGNED UINT32_T",
    "L": "UNSIGNED_LONG",
    "Q": "UNSIGNED_LONG_LONG",
    "u8": "UINT64_T",
    "e": "FLOAT16_T",
    "f": "FLOAT REAL REAL4",
    "d": "DOUBLE DOUBLE_PRECISION REAL8",
    "g": "LONG_DOUBLE REAL16",
    "F": "C_COMPLEX CXX_FLOAT_COMPLEX COMPLEX COMPLEX8",
    "D": "C_DOUBLE_COMPLEX CXX_DOUBLE_COMPLEX DOUBLE_COMPLEX COMPLEX16",
    "G": "C_LONG_DOUBLE_COMPLEX CXX_LONG_DOUBLE_COMPLEX COMPLEX32",
}
_PAIRS = {"SHORT": "h", "INT": "i", "LONG": "l", "FLOAT": "f", "DOUBLE": "d", "LONG_DOUBLE": "g"}
_SYNONYMS = {
    **{f"SIGNED_{name}": name for name in ("SHORT", "INT", "LONG", "LONG_LONG")},
    **{f"SINT{bits}_T": f"INT{bits}_T" for bits in (8, 16, 32, 64)},
    **{"UNSIGNED_INT": "UNSIGNED", "BOOL": "C_BOOL", "TWOINT": "INT_INT"},
    **{"FLOAT32_T": "FLOAT", "FLOAT64_T": "DOUBLE", "C_FLOAT_COMPLEX": "C_COMPLEX"},
    **{"F_BOOL": "LOGICAL", "F_INT": "INTEGER", "F_FLOAT": "REAL", "F_DOUBLE": "DOUBLE_PRECISION"},
    **{"F_COMPLEX": "COMPLEX", "F_FLOAT_COMPLEX": "COMPLEX", "F_DOUBLE_COMPLEX": "DOUBLE_COMPLEX"},
}

DATATYPES = {
    name: _predefined(name, np.dtype(code), basic_map(np.dtype(code)))
    for code, names in _BASIC.items()
    for name in names.split()
}
DATATYPES |= {f"{name}_INT": _pair(f"{name}_INT", code) for name, code in _PAIRS.items()}
DATATYPES |= {synonym: DATATYPES[name] for synonym, name in _SYNONYMS.items()}
_ABSENT = "LOGICAL1 LOGICAL2 LOGICAL4 LOGICAL8 LOGICAL16 INTEGER16 REAL2 COMPLEX4"
DATATYPES |= {name: Datatype() for name in ("DATATYPE_NULL", "BFLOAT16_T", *_ABSENT.split())}
BYTE = DATATYPES["BYTE"]

BY_CODE = {code: DATATYPES[names.split()[0]] for code, names in _BASIC.items()}
"""By the codes of numpy, `array` and the buffer protocol."""
BY_CODE |= {np.dtype(code).str[1:]: BY_CODE[code] for code in "?fdgeFDG"}
BY_CODE |= {f"i{n}": DATATYPES[f"INT{8 * n}_T"] for n in (1, 2, 4)}
BY_CODE |= {f"u{n}": DATATYPES[f"UINT{8 * n}_T"] for n in (1, 2, 4)}
BY_CODE |= {f"Z{code.lower()}": BY_CODE[code] for code in "FDG"}
BY_CODE |= dict.fromkeys(("c", "S", "s", "1s"), BY_CODE["S1"])
BY_CODE |= dict.fromkeys(("U", "w", "1w"), BY_CODE["U1"])
BY_CODE |= {"p": DATATYPES["AINT"], "n": DATATYPES["COUNT"], "P": BY_CODE["L"], "N": BY_CODE["L"]}
