"""Collective operations for actors. The machine has them, as their messages are kept apart."""

from pram_sim.collectives import (
    TAG,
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
