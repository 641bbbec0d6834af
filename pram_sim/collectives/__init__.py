"""Collective operations for actors. Users have them from `algorithms.primitives`."""

from pram_sim.collectives.operations import (
    TAG,
    all_reduce,
    broadcast,
    dissemination_barrier,
    optimal_broadcast,
    reduce,
)

__all__ = ["TAG", "all_reduce", "broadcast", "dissemination_barrier", "optimal_broadcast", "reduce"]
