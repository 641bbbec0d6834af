"""Building blocks for schedules. Positions count from 0, as in numpy."""

from algorithms.primitives.collectives import (
    all_reduce,
    broadcast,
    dissemination_barrier,
    optimal_broadcast,
    reduce,
)
from algorithms.primitives.doubling import spread, total
from algorithms.primitives.extrema import global_maximum, global_minimum, local_maxima, local_minima
from algorithms.primitives.jumping import find_roots
from algorithms.primitives.prefix import pack, prefix_sums
from algorithms.primitives.sorting import Sorted, sort

__all__ = [
    "Sorted",
    "all_reduce",
    "broadcast",
    "dissemination_barrier",
    "find_roots",
    "global_maximum",
    "global_minimum",
    "local_maxima",
    "local_minima",
    "optimal_broadcast",
    "pack",
    "prefix_sums",
    "reduce",
    "sort",
    "spread",
    "total",
]
