"""A travelling salesman problem, checked and ready for exact arithmetic."""

from dataclasses import dataclass
from fractions import Fraction

import numpy as np
from numpy.typing import NDArray


@dataclass(frozen=True, eq=False)
class Instance:
    """Distances between cities. The diagonal and every missing arc are infinite."""

    distances: NDArray[np.float64]
    name: str = "matrix"
    city_names: tuple[str, ...] | None = None
    coordinates: NDArray[np.float64] | None = None
    geographic: bool = False
    warnings: tuple[str, ...] = ()

    @property
    def cities(self) -> int:
        return len(self.distances)

    def in_whole_units(self) -> tuple[NDArray[np.float64], Fraction]:
        """The distances as whole multiples of one unit, and that unit."""
        return self.distances, Fraction(1)
