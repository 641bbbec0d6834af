"""Asking a topology about routes, and checking what it says."""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pram_sim.errors import InputError
from pram_sim.exchange.topology import TOPOLOGIES, Cores, LeafSpine, Ranks, Topology

MOST_RANKS_PAIRED = 4096
_BUILT_IN = frozenset({*map(type, TOPOLOGIES.values()), Cores, LeafSpine})


def is_built_in(topology: Topology) -> bool:
    return type(topology) in _BUILT_IN


def hops_of(topology: Topology, source: int, target: int, processors: int) -> float:
    """The hops of one message."""
    hops = topology.distance(source, target, processors)
    if type(hops) in (int, float) and 0 <= hops < 1e100:  # the usual case, cheaply
        return _plain(hops)
    return _plain(_checked(topology, hops, np.array([source]), np.array([target]))[0])


def all_hops(
    topology: Topology, sources: Ranks, targets: Ranks, processors: int
) -> NDArray[np.number]:
    hops = topology.hops(sources, targets, processors)
    return hops if type(topology) in _BUILT_IN else _checked(topology, hops, sources, targets)


def longest(topology: Topology, sources: Ranks, targets: Ranks, processors: int) -> float:
    """The most hops of any of these messages."""
    return _plain(all_hops(topology, sources, targets, processors).max())


def diameter(topology: Topology, processors: int) -> tuple[float, bool]:
    """The most hops between two of several ranks, and whether that is certain."""
    ranks, built_in = np.arange(processors), type(topology) in _BUILT_IN

    def farthest(source: int) -> tuple[float, int]:
        sources, targets = np.full(processors - 1, source), np.delete(ranks, source)
        hops = _checked(topology, topology.hops(sources, targets, processors), sources, targets)
        return _plain(hops.max()), int(targets[hops.argmax()])

    if not built_in and processors <= MOST_RANKS_PAIRED:
        return max(map(farthest, range(processors)))[0], True
    # From rank 0, the last rank or a corner of the grid, and on from the farthest found.
    found = [farthest(start) for start in (0, processors - 1, math.isqrt(processors - 1))]
    return max(found + [farthest(end) for _, end in found])[0], built_in


def _checked(
    topology: Topology, answer: Any, sources: Ranks, targets: Ranks
) -> NDArray[np.float64]:
    name = f"{type(topology).__name__}.hops"
    try:
        hops = np.broadcast_to(answer, sources.shape)
        fits = hops.dtype.kind in "biuf" and np.shape(answer) in ((), sources.shape)
    except ValueError:
        fits = False
    if not fits:
        raise InputError(
            f"{name} must give one number for each route, here {len(sources)}, not {answer!r:.80}"
        )
    numbers: NDArray[np.float64] = hops.astype(np.float64)
    if not (sound := (numbers >= 0) & (numbers < 1e100)).all():
        at = sound.argmin()
        raise InputError(
            f"{name} must give finite numbers, 0 or more, not {hops[at]} "
            f"from rank {sources[at]} to rank {targets[at]}"
        )
    return numbers


def _plain(hops: float) -> float:
    """An int if it is whole, for models that count with it."""
    whole = int(hops)
    return whole if whole == hops else float(hops)
