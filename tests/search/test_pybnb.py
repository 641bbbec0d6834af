"""A problem that was written for pybnb, against pybnb's own solver."""

import json
import random

import pybnb
import pytest
from hypothesis import given
from hypothesis import strategies as st
from trees import RandomTree, machines

from algorithms.search import search


class Walker(pybnb.Problem):
    """Stands at one node of a tree at a time, and notes what it is asked."""

    def __init__(self, tree, bounds_children=False):
        self.tree, self.at, self.bounds_children = tree, 0, bounds_children
        self.asked, self.heard = [], []

    def sense(self):
        return pybnb.maximize if self.tree.maximise else pybnb.minimize

    def objective(self):
        self.asked.append(("objective", self.at))
        value = self.tree.value(self.at)
        return self.infeasible_objective() if value is None else value

    def bound(self):
        self.asked.append(("bound", self.at))
        return self.tree.bound(self.at)

    def save_state(self, node):
        node.state = self.at

    def load_state(self, node):
        self.at = node.state

    def branch(self):
        self.asked.append(("branch", self.at))
        for below in self.tree.children(self.at):
            child = pybnb.Node()
            child.state = below
            if self.bounds_children:
                child.bound = self.tree.bound(below)
            yield child

    def notify_solve_begins(self, comm, worker_comm, convergence_checker):
        self.heard.append(convergence_checker.sense)

    def notify_new_best_node(self, node, current):
        self.heard.append((node.state, node.objective))

    def notify_solve_finished(self, comm, worker_comm, results):
        self.heard.append((results.objective, results.nodes, results.solution_status))


def tree_without_ties(seed, maximise):
    tree, draw = RandomTree(seed, 80, maximise, ties=False), random.Random(seed)
    sign = -1 if maximise else 1
    # Each bound is a little tighter than its parent's, as pybnb wants, and still sound.
    for node, children in enumerate(tree.below):
        for child in children:
            own, above = sign * tree.bounds[child], sign * tree.bounds[node]
            tree.bounds[child] = sign * max(own, above + draw.random() * 1e-7)
    return tree


def status_of(results):
    """pybnb says "invalid" when the best node has children, and all of them are worse."""
    return "optimal" if results.solution_status == "invalid" else results.solution_status


@given(st.integers(0, 10**6), st.booleans(), st.booleans())
def test_best_first_on_one_processor_asks_what_pybnb_asks(seed, maximise, bounds_children):
    ours, theirs = (Walker(tree_without_ties(seed, maximise), bounds_children) for _ in "ab")
    expected = pybnb.solve(theirs, comm=None, log=None, queue_strategy="bound")
    result = search(ours, order="best")
    assert (result.nodes, result.status) == (expected.nodes, status_of(expected))
    assert (ours.asked, ours.heard[:-1], ours.at) == (theirs.asked, theirs.heard[:-1], 0)
    assert ours.heard[-1] == (expected.objective, expected.nodes, result.status)
    assert result.time == result.nodes


@given(st.integers(0, 10**6), st.booleans(), machines)
def test_any_machine_gives_pybnbs_optimum(seed, maximise, machine):
    tree = tree_without_ties(seed, maximise)
    expected = pybnb.solve(Walker(tree), comm=None, log=None)
    result = search(Walker(tree), **machine)
    assert result.status == status_of(expected)
    if expected.best_node is not None:
        assert (result.value, result.best.state) == (expected.objective, expected.best_node.state)
        assert json.loads(json.dumps(result.as_dict()))["best"]["state"] == result.best.state


def test_an_exception_names_pybnbs_method_and_the_state():
    class Faulty(Walker):
        def objective(self):
            return 1 / self.at

    with pytest.raises(ZeroDivisionError) as caught:
        search(Faulty(tree_without_ties(1, False)))
    assert caught.value.__notes__[0] == "in Faulty.objective, for the node of state 0"
