"""Each topology's formulas against the graph that they describe."""

import itertools
import math
from collections import Counter, defaultdict, deque

import numpy as np
import pytest

from pram_sim.exchange.topology import TOPOLOGIES

SIZES = [*range(1, 38), 48, 64, 65]


def ring(processors):
    return [(rank, (rank + 1) % processors) for rank in range(processors)]


def grid(processors, closed):
    width = math.ceil(math.sqrt(processors))
    places = np.arange(math.ceil(processors / width) * width).reshape(-1, width)
    for line in places.tolist() + places.T.tolist():
        yield from itertools.pairwise(line + line[:1] if closed else line)


def hypercube(processors):
    bits = math.ceil(math.log2(processors))
    return [(corner, corner ^ 2**bit) for corner in range(2**bits) for bit in range(bits)]


def fat_tree(processors):
    """The links above each node, one for each leaf below it."""
    links = Counter()
    for leaf in range(processors):
        switches = [(level, leaf // 2**level) for level in range(1, 8)]
        links.update(itertools.pairwise([leaf, *switches]))
    return links


GRAPHS = {
    "ring": ring,
    "mesh": lambda processors: grid(processors, closed=False),
    "torus": lambda processors: grid(processors, closed=True),
    "hypercube": hypercube,
    "fat-tree": fat_tree,
}


def breadth_first(links, start):
    neighbours = defaultdict(list)
    for one, other in links:
        neighbours[one].append(other)
        neighbours[other].append(one)
    distance, queue = {start: 0}, deque([start])
    while queue:
        node = queue.popleft()
        for neighbour in neighbours[node]:
            if neighbour not in distance:
                distance[neighbour] = distance[node] + 1
                queue.append(neighbour)
    return distance


@pytest.mark.parametrize("name", GRAPHS)
def test_hops_are_the_shortest_routes_in_the_graph(name):
    topology = TOPOLOGIES[name]
    for size in SIZES:
        links, ranks = list(GRAPHS[name](size)), np.arange(size)
        for source in range(size):
            found = breadth_first(links, source)
            expected = [found[target] for target in range(size)]
            assert topology.hops(np.full(size, source), ranks, size).tolist() == expected
            assert [topology.distance(source, target, size) for target in range(size)] == expected


@pytest.mark.parametrize("name", ["ring", "mesh", "torus", "hypercube"])
def test_bisection_counts_the_links_that_leave_the_lower_half(name):
    for size in SIZES[1:]:
        links = {tuple(sorted(link)) for link in GRAPHS[name](size)}
        cut = sum(low < size // 2 <= high for low, high in links)
        assert TOPOLOGIES[name].bisection_links(size) == cut, size


def test_a_fat_trees_bisection_is_its_least_cut():
    for size in SIZES[1:]:
        # From the leaves up: the fewest links cut below a node, if it joins either half.
        cuts = defaultdict(lambda: [0, 0])
        cuts.update({n: [0, math.inf] if n < size // 2 else [math.inf, 0] for n in range(size)})
        for (child, parent), links in sorted(fat_tree(size).items(), key=lambda item: item[0][1]):
            for side in (0, 1):
                cuts[parent][side] += min(cuts[child][side], cuts[child][1 - side] + links)
        assert TOPOLOGIES["fat-tree"].bisection_links(size) == min(cuts[7, 0])


@pytest.mark.parametrize(
    ("name", "size", "target", "hops", "links"),
    [
        ("ring", 10**18, 10**18 // 2 + 1, 10**18 // 2 - 1, 2),
        ("ring", 10**18, 10**18 - 1, 1, 2),
        ("mesh", 10**18, 10**18 - 1, 2 * (10**9 - 1), 10**9),
        ("torus", 10**18, 10**18 - 1, 2, 2 * 10**9),
        ("hypercube", 2**59, 2**59 - 1, 59, 2**58),
        ("fat-tree", 10**18, 2**59 - 1, 2 * 59, 10**18 // 2),
        ("fat-tree", 10**18, 2**59, 2 * 60, 10**18 // 2),
    ],
)
def test_the_largest_machines_stay_exact(name, size, target, hops, links):
    topology = TOPOLOGIES[name]
    assert topology.hops(np.array([0]), np.array([target]), size).tolist() == [hops]
    assert topology.distance(0, target, size) == hops
    assert topology.bisection_links(size) == links
