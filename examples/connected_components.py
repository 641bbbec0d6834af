"""Connected components, by hooking and pointer jumping.

The vertices form trees, at first one each, and a vertex is labelled with its root. In a round,
every tree hooks on to the lowest root that one of its edges leads to, and pointer jumping labels
the vertices anew. Each tree with a neighbour merges, so the number of such trees at least halves.
In the end a vertex has the lowest number in its component.

Many edges write to one root, and the lowest offer wins: that takes CRCW memory.
"""

import numpy as np

from algorithms.primitives import find_roots
from pram_sim import Machine


async def connected_components(group, n, edges):
    vertex = np.arange(n)
    label = group.array(vertex)
    ends = group.array(np.array(edges, int).reshape(-1, 2))  # a task for each end of each edge
    for _ in range((n - 1).bit_length()):  # so many halvings leave one tree in a component
        root = await group.step("look up", lambda x: x, label[ends])
        across = root[:, ::-1]
        apart = await group.step("compare", np.not_equal, root, across)
        await group.step(
            "hook", lambda x: x, across, out=label[root], where=apart, combine=np.minimum
        )
        await group.step("untie", untie, vertex, label, label[label], out=label)
        label = (await find_roots(group, label)).roots
    return label.values


def untie(vertex, parent, grandparent):
    """Of two roots that have hooked on to each other, the lower stays a root."""
    return np.where(grandparent == vertex, np.minimum(vertex, parent), parent)


if __name__ == "__main__":
    edges = [(0, 5), (5, 3), (3, 7), (1, 6), (6, 4), (4, 1)]
    print("Edges: ", *edges)
    machines = {p: Machine(p, memory="crcw-common") for p in (1, 4, 12)}
    runs = {p: m.run(connected_components, 8, edges, on="group") for p, m in machines.items()}
    print("Labels:", *runs[1].result)
    for p, run in runs.items():
        steps = sum(step.count for step in run.steps.values())
        print(f"p = {p}: {steps} steps, work {run.work}, time {run.time:g}")
