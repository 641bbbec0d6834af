"""Shortest paths from one vertex, by Bellman and Ford's method.

In a round, every arc offers its head the distance of its tail plus its own length. After r rounds,
all paths of up to r arcs have been tried. The search ends with a round that improves nothing.

Many arcs write to one head, and `combine` keeps the lowest offer: that takes CRCW memory.
"""

import numpy as np

from pram_sim import Machine


async def shortest_paths(group, n, arcs, source=0):
    """The distance of each vertex, given arcs as (tail, head, length). Lengths may be negative."""
    tails, heads = (group.array(np.array([arc[end] for arc in arcs], int)) for end in (0, 1))
    lengths = group.array([float(arc[2]) for arc in arcs])
    distance = group.array(np.where(np.arange(n) == source, 0, np.inf))
    offers, better = group.zeros(len(arcs), float), group.zeros(len(arcs), bool)
    at_tail, at_head = distance[tails], distance[heads]
    for _ in range(n):
        await group.step("offer", offer, at_tail, lengths, at_head, out=(offers, better))
        improved = group.zeros(1, bool)
        await group.step(
            "accept",
            lambda offer: (offer, True),
            offers,
            out=(at_head, improved),
            where=better,
            combine=np.minimum,
        )
        if not improved.item():
            return distance.values
    raise ValueError("the source leads to a cycle of negative length")


def offer(start, length, best):
    return start + length, start + length < best


if __name__ == "__main__":
    arcs = [(0, 1, 7), (0, 2, 2), (2, 1, 3), (1, 3, 1), (2, 3, 8), (3, 4, -2), (2, 4, 9), (5, 0, 1)]
    print("Arcs:     ", *arcs)
    machines = {p: Machine(p, memory="crcw-common") for p in (1, 4, 8)}
    runs = {p: m.run(shortest_paths, 6, arcs, on="group") for p, m in machines.items()}
    print("Distances:", *runs[1].result)
    for p, run in runs.items():
        steps = sum(step.count for step in run.steps.values())
        print(f"p = {p}: {steps} steps, work {run.work}, time {run.time:g}")
