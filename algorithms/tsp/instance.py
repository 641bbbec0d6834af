"""A travelling salesman problem, checked and ready for exact arithmetic."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, fields
from fractions import Fraction
from functools import cached_property
from numbers import Integral
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pram_sim import InputError, LimitError
from pram_sim.options import unknown

Floats = NDArray[np.float64]

MAX_CITIES = 5_000
# A grid that rounds distances must cut an ordinary one into at least this many units.
_LEAST_RESOLUTION = 1e6
# Past this, a power of ten is not exactly a float.
_MOST_DECIMALS = 22
_NO_ARC_HINT = "If it stands for a missing arc, write inf"


@dataclass(frozen=True, eq=False)
class Instance:
    """Distances between cities. Its arrays are read-only copies."""

    distances: NDArray[np.float64]
    """From each row's city to each column's. The diagonal and every missing arc are infinite."""
    name: str = "matrix"
    """What messages and reports call it."""
    city_names: tuple[str, ...] | None = None
    """In the order of the rows, if the input has them."""
    coordinates: NDArray[np.float64] | None = None
    """An x and a y for each city, for drawing, if the input has them."""
    geographic: bool = False
    """Whether the coordinates are longitude and latitude, in degrees."""
    warnings: tuple[str, ...] = ()
    """What was assumed in reading it, for the user to read."""

    def __post_init__(self) -> None:
        checked: dict[str, object] = {"warnings": tuple(self.warnings)}
        checked["distances"] = distances = _checked_distances(self.distances, self.name)
        if self.city_names is not None:
            checked["city_names"] = _checked_names(self.city_names, len(distances), self.name)
        if self.coordinates is not None:
            checked["coordinates"] = _checked_points(self.coordinates, len(distances), self.name)
        for field, value in checked.items():
            object.__setattr__(self, field, value)
        self.in_whole_units()  # refuses, now, what cannot be added exactly

    def __reduce__(self) -> tuple[Any, ...]:
        # Built anew, since arrays come out of a pickle writable.
        return type(self), tuple(getattr(self, field.name) for field in fields(self))

    @property
    def cities(self) -> int:
        """The number of cities."""
        return len(self.distances)

    def in_whole_units(self) -> tuple[NDArray[np.float64], Fraction]:
        """The distances as whole multiples of one unit (read-only), and that unit.

        8 · cities · the largest multiple is at most 2**53, so floats add them exactly.
        """
        return self._whole_units

    @cached_property
    def _whole_units(self) -> tuple[Floats, Fraction]:
        multiples, unit = _to_whole_units(self.distances, self.name)
        return _read_only(multiples), unit

    def length(self, arcs: Iterable[tuple[int, int]]) -> int | float:
        """The sum of the input's distances over (from, to) pairs counted from 0.

        It is an int if all distances are whole, and infinite if an arc is missing.
        """
        terms = [self._distance(start, end) for start, end in arcs]
        if math.inf in terms:
            return math.inf
        total = sum(Fraction(repr(term)) for term in terms)
        whole = self.in_whole_units()[0] is self.distances
        return int(total) if whole or not terms else float(total)

    def _distance(self, start: int, end: int) -> float:
        if not (0 <= start < self.cities and 0 <= end < self.cities):
            raise InputError(f"{self.name}: no arc ({start}, {end}) among {self.cities} cities")
        return 0.0 if self.cities == 1 else float(self.distances[start, end])

    def city_index(self, number_or_name: int | str) -> int:
        """The index, from 0, of the city with this name, or else this number counted from 1."""
        city: object = number_or_name
        if isinstance(city, str):
            text = city.strip()
            if (index := self._index_of_name(text)) is not None:
                return index
            if text.removeprefix("-").isdecimal() and len(text) < 20:
                city = int(text)
            elif self.city_names:
                raise unknown("city", text, self.city_names)
        if isinstance(city, Integral) and not isinstance(city, bool):
            number = int(city)
            if 1 <= number <= self.cities:
                return number - 1
        raise InputError(f"{self.name} has no city {city!r}: give a number from 1 to {self.cities}")

    def _index_of_name(self, wanted: str) -> int | None:
        names = list(enumerate(self.city_names or ()))
        found = [index for index, name in names if name == wanted]
        found = found or [index for index, name in names if name.casefold() == wanted.casefold()]
        if len(found) > 1:
            numbers = " and ".join(str(index + 1) for index in found)
            raise InputError(f"cities {numbers} are each named {wanted!r}: give a number")
        return found[0] if found else None


def check_city_count(cities: int, source: str) -> None:
    """Refuse a number of cities past the limit. Call it before allocating their matrix."""
    if cities < 1:
        raise InputError(f"{source}: there are no cities")
    if cities > MAX_CITIES:
        raise LimitError(f"{source}: {cities:,} cities are more than the limit of {MAX_CITIES:,}")


def check_square(shape: tuple[int, ...], source: str) -> None:
    """Refuse an array's shape unless a matrix of distances may have it."""
    if len(shape) != 2 or shape[0] != shape[1]:
        raise InputError(f"{source}: distances must form a square matrix, not one of shape {shape}")
    check_city_count(shape[0], source)


def _read_only(array: Floats) -> Floats:
    array.flags.writeable = False
    return array


def _real_array(data: object, what: str, source: str) -> NDArray[Any]:
    try:
        array = np.asarray(data)
    except (ValueError, TypeError):
        raise InputError(f"{source}: the rows of {what} differ in length") from None
    masked = hasattr(data, "mask") and np.ma.is_masked(data)  # numpy.ma is slow to load
    if array.dtype.kind not in "iuf" or masked:
        raise InputError(f"{source}: {what} must be plain real numbers; as_instance takes more")
    return array


def _first_arc(where: NDArray[np.bool_], source: str) -> str:
    start, end = np.unravel_index(where.argmax(), where.shape)
    return f"{source}: the distance from city {start + 1} to city {end + 1}"


def _checked_distances(data: object, source: str) -> Floats:
    given = _real_array(data, "distances", source)
    check_square(given.shape, source)
    with np.errstate(over="ignore"):
        matrix = np.array(given, dtype=np.float64, order="C")
    if given.itemsize > matrix.itemsize:  # a long double that overflows is not a missing arc
        matrix[np.isinf(matrix) & np.isfinite(given)] = np.finfo(np.float64).max
    np.fill_diagonal(matrix, np.inf)
    if (wrong := ~(matrix > -np.inf)).any():
        raise InputError(f"{_first_arc(wrong, source)} is {matrix[wrong][0]}. {_NO_ARC_HINT}")
    matrix += 0.0  # -0.0 becomes 0.0
    return _read_only(matrix)


def _checked_names(names: Iterable[object], cities: int, source: str) -> tuple[str, ...]:
    texts = tuple(str(name) for name in names)
    if len(texts) != cities:
        raise InputError(f"{source}: {len(texts)} names for {cities} cities")
    return texts


def _checked_points(data: object, cities: int, source: str) -> Floats:
    points = _real_array(data, "coordinates", source)
    if points.shape != (cities, 2) or not np.isfinite(points).all():
        raise InputError(f"{source}: coordinates must be a finite x and y for each city")
    return _read_only(points.astype(np.float64))


def _to_whole_units(matrix: Floats, source: str) -> tuple[Floats, Fraction]:
    most_units = 2**53 // (8 * len(matrix))
    sizes = np.abs(matrix)
    sizes[sizes == np.inf] = 0
    largest = float(sizes.max())
    if largest > most_units:
        raise LimitError(
            f"{_first_arc(sizes == largest, source)} is too large to add exactly: {largest:.17g}, "
            f"where the limit for {len(matrix)} cities is {most_units:,}. {_NO_ARC_HINT}"
        )
    if np.array_equal(matrix, np.rint(matrix)):
        return matrix, Fraction(1)
    return _on_decimal_grid(matrix, largest, most_units) or _on_binary_grid(
        matrix, sizes, most_units, source
    )


def _on_decimal_grid(
    matrix: Floats, largest: float, most_units: int
) -> tuple[Floats, Fraction] | None:
    """The matrix in the largest power of ten that holds every distance exactly, if one fits."""
    witnesses = matrix[0]  # a few distances rule out most units, without a pass over them all
    for decimals in range(1, _MOST_DECIMALS + 1):
        scale = float(10**decimals)
        if round(largest * scale) > most_units:
            break
        if np.array_equal(np.rint(witnesses * scale) / scale, witnesses):
            multiples = np.rint(matrix * scale)
            witnesses = matrix[multiples / scale != matrix]
            if not witnesses.size:
                return multiples, Fraction(1, 10**decimals)
    return None


def _on_binary_grid(
    matrix: Floats, sizes: Floats, most_units: int, source: str
) -> tuple[Floats, Fraction]:
    """The matrix rounded to the finest power of two that fits."""
    largest = float(sizes.max())
    bits = most_units.bit_length() - math.frexp(largest)[1]
    if math.ldexp(largest, bits) > most_units:
        bits -= 1
    scaled = np.ldexp(matrix, bits)
    multiples = np.rint(scaled)
    ordinary = _ordinary_distance(sizes)
    if math.ldexp(ordinary, bits) < _LEAST_RESOLUTION and not np.array_equal(multiples, scaled):
        raise LimitError(
            f"{_first_arc(sizes == largest, source)} is too large to add exactly to fractions "
            f"near {ordinary:.3g}: {largest:.17g}. {_NO_ARC_HINT}; or else keep fewer decimals"
        )
    return multiples, Fraction(1, 2**bits)


def _ordinary_distance(sizes: Floats) -> float:
    """The median way to a nearest neighbour: what tours are made of, however many arcs are huge."""
    nearest = np.sort(sizes.min(axis=1, where=sizes > 0, initial=np.inf))
    return float(nearest[(np.isfinite(nearest).sum() - 1) // 2])
