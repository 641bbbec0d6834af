"""One knapsack with the greedy fractional bound, written for our search and for pybnb's."""

import pybnb

from algorithms.problems import Knapsack
from algorithms.search import search


def instance():
    return Knapsack.random(70, seed=4)


class ForPybnb(pybnb.Problem):
    """The same tree and the same bound, so that only the two solvers differ."""

    def __init__(self, knapsack):
        self._knapsack, self._node = knapsack, knapsack.root()

    def sense(self):
        return pybnb.maximize

    def objective(self):
        return self._node.profit

    def bound(self):
        return self._knapsack.bound(self._node)

    def save_state(self, node):
        node.state = self._node

    def load_state(self, node):
        self._node = node.state

    def branch(self):
        for state in self._knapsack.children(self._node):
            child = pybnb.Node()
            child.state = state
            yield child


def pybnb_nodes():
    return pybnb.solve(ForPybnb(instance()), comm=None, log=None).nodes


def our_nodes(**options):
    return search(instance(), processors=64, **options).nodes
