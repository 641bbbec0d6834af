"""Small problems whose answers are known without searching."""

import math
import random

from hypothesis import strategies as st
from oracles import ALLOCATIONS, ORDERS

from algorithms.search import Problem


class RandomTree(Problem):
    """Node 0 is the root. Any node may be a solution, and bounds are sound but may be loose."""

    def __init__(self, seed, size, maximise=False, ties=True):
        draw, self.maximise = random.Random(seed), maximise
        number = (lambda top: draw.randint(0, top)) if ties else lambda top: draw.uniform(0, top)
        self.below = [[] for _ in range(size)]
        for node in range(1, size):
            self.below[draw.randrange(max(0, node - draw.choice([3, 12])), node)].append(node)
        share = draw.choice([0, 0.1, 0.5, 0.5])
        self.values = [number(30) - 10 if draw.random() < share else None for _ in range(size)]
        self.work = [draw.choice([0, 1, 1, 2, 9]) for _ in range(size)]
        sign, least = -1 if maximise else 1, [math.inf] * size
        for node in reversed(range(size)):
            own = math.inf if self.values[node] is None else sign * self.values[node]
            least[node] = min([own, *(least[child] for child in self.below[node])])
        self.optimum = sign * least[0] if least[0] < math.inf else None
        self.bounds = [sign * (min(each, 25) - number(8)) for each in least]

    def root(self):
        return 0

    def children(self, node):
        return iter(self.below[node])

    def bound(self, node):
        return self.bounds[node]

    def value(self, node):
        return self.values[node]

    def tasks(self, node):
        return self.work[node]

    def words(self, node):
        return node % 5


class Queens(Problem):
    def __init__(self, n):
        self.n = n

    def root(self):
        return ()

    def children(self, placed):
        for column in range(self.n):
            if all(abs(column - c) not in (0, len(placed) - row) for row, c in enumerate(placed)):
                yield (*placed, column)

    def value(self, placed):
        return 0 if len(placed) == self.n else None


trees = st.builds(RandomTree, st.integers(0, 10**6), st.integers(1, 80), st.booleans())
machines = st.fixed_dictionaries(
    {
        "processors": st.sampled_from([2, 3, 8, 30]),
        "group_size": st.sampled_from([1, 1, 2]),
        "allocation": st.sampled_from(ALLOCATIONS),
        "order": st.sampled_from(ORDERS),
        "exchange": st.sampled_from(["free", "constant:c=5", "bsp:g=0.3,l=2", "alps"]),
        "topology": st.sampled_from(["full", "ring"]),
        "allocation_cost": st.sampled_from([0, 2.5]),
        "seed": st.integers(0, 9),
    }
)
