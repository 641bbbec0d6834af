"""Collective operations for actors. Users have them from `algorithms.primitives`.

Every rank must call the same ones in the same order. `size` is the bytes of one value, or None to
measure each.
"""

from pram_sim.collectives.all_reduces import all_reduce
from pram_sim.collectives.broadcasts import broadcast, optimal_broadcast
from pram_sim.collectives.combining import reduce, reduce_scatter, scan
from pram_sim.collectives.moving import (
    all_gather,
    all_to_all,
    dissemination_barrier,
    gather,
    scatter,
)
from pram_sim.machine.calls import TAG

__all__ = [
    "TAG",
    "all_gather",
    "all_reduce",
    "all_to_all",
    "broadcast",
    "dissemination_barrier",
    "gather",
    "optimal_broadcast",
    "reduce",
    "reduce_scatter",
    "scan",
    "scatter",
]
