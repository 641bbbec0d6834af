"""Building blocks for schedules. Positions count from 0, as in numpy."""

from algorithms.primitives.doubling import spread, total
from algorithms.primitives.extrema import global_maximum, global_minimum, local_maxima, local_minima
from algorithms.primitives.jumping import find_roots
from algorithms.primitives.prefix import pack, prefix_sums
from algorithms.primitives.sorting import Sorted, sort

__all__ = [
    "Sorted",
    "find_roots",
    "global_maximum",
    "global_minimum",
    "local_maxima",
    "local_minima",
    "pack",
    "prefix_sums",
    "sort",
    "spread",
    "total",
]
