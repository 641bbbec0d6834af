"""Building blocks for schedules. Positions count from 0, as in numpy."""

from algorithms.primitives.collectives import (
    all_gather,
    all_reduce,
    all_to_all,
    broadcast,
    dissemination_barrier,
    gather,
    optimal_broadcast,
    reduce,
    reduce_scatter,
    scan,
    scatter,
)
from algorithms.primitives.doubling import spread, total
from algorithms.primitives.extrema import global_maximum, global_minimum, local_maxima, local_minima
from algorithms.primitives.jumping import find_roots
from algorithms.primitives.prefix import pack, prefix_sums
from algorithms.primitives.sorting import Sorted, sort

__all__ = [
    "Sorted",
    "all_gather",
    "all_reduce",
    "all_to_all",
    "broadcast",
    "dissemination_barrier",
    "find_roots",
    "gather",
    "global_maximum",
    "global_minimum",
    "local_maxima",
    "local_minima",
    "optimal_broadcast",
    "pack",
    "prefix_sums",
    "reduce",
    "reduce_scatter",
    "scan",
    "scatter",
    "sort",
    "spread",
    "total",
]
