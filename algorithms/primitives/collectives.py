"""Collective operations for actors. The machine has them, as their messages are kept apart."""

from pram_sim.collectives import (
    TAG,
    all_reduce,
    broadcast,
    dissemination_barrier,
    optimal_broadcast,
    reduce,
)

__all__ = ["TAG", "all_reduce", "broadcast", "dissemination_barrier", "optimal_broadcast", "reduce"]
