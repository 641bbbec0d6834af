"""Naming the cities that keep an instance from having a tour."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

from algorithms.tsp.instance import Instance
from algorithms.tsp.readers.request import quoted

_MOST_NAMED = 3


def dead_ends(instance: Instance) -> list[str]:
    """A sentence for each plain cause, if there is any."""
    arcs = np.isfinite(instance.distances)

    def named(marked: ArrayLike) -> str:
        cities, names = np.flatnonzero(marked), instance.city_names
        shown = [quoted(names[at]) if names else f"city {at + 1}" for at in cities[:_MOST_NAMED]]
        others = len(cities) - len(shown)
        return ", ".join(shown) + (f" and {others} more" if others else "")

    lacking = {"out of": ~arcs.any(axis=1), "into": ~arcs.any(axis=0)}
    if causes := [f"No road leads {way} {named(at)}." for way, at in lacking.items() if at.any()]:
        return causes
    first = named(np.arange(len(arcs)) == 0)
    if (cut_off := ~_reached(arcs)).any():
        return [f"No way leads from {first} to {named(cut_off)}."]
    if (cut_off := ~_reached(arcs.T)).any():
        return [f"No way leads back to {first} from {named(cut_off)}."]
    if (lone := (arcs | arcs.T).sum(axis=1) == 1).any():
        return [f"Only one other city has a road to or from {named(lone)}."]
    return []


def _reached(arcs: NDArray[np.bool_]) -> NDArray[np.bool_]:
    """The cities to which some way leads from the first."""
    reached = new = np.arange(len(arcs)) == 0
    while new.any():
        new = arcs[new].any(axis=0) & ~reached
        reached = reached | new
    return np.asarray(reached)
