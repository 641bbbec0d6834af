"""Thieves that do not know who has work."""

import pytest
from hypothesis import given, settings
from trees import Queens, machines, trees

from algorithms.search import Problem, search
from algorithms.search.polling import Polling


class Stem(Problem):
    """A root of 100 tasks, and under it a chain with a leaf at each of its first two joints."""

    def root(self):
        return "root"

    def children(self, node):
        return {"root": ["a", "shallow"], "a": ["long", "deep"]}.get(node, [])

    def tasks(self, node):
        return {"root": 100, "long": 50}.get(node, 1)


def test_a_thief_waits_for_each_answer_and_takes_the_shallowest_branch():
    result = search(
        Stem(), processors=2, allocation="polling", exchange="constant:c=7", record=True
    )
    stolen = [(node.start, node.depth) for node in result.history if node.group == 1]
    # Requests arrive at 7, 21, ..., 105. An answer takes 7, and a task to store its word.
    assert stolen == [(105 + 8, 1), (114 + 7 + 8, 2)]
    # Seven are refused before the first theft, and those at 137 and 151 after the second.
    assert (result.time, result.refused_steals, result.handovers) == (151, 7 + 2, 2)


def test_a_refusal_under_free_exchange_takes_a_tasks_time():
    class Lone(Stem):
        def children(self, node):
            return []

    assert search(Lone(), processors=5, allocation="polling").refused_steals == 4 * 101


def test_victims_are_asked_at_random_and_by_the_seed():
    def run(seed, allocation="polling"):
        return search(
            Queens(7), processors=16, allocation=allocation, exchange="constant:c=3", seed=seed
        )

    times = [run(seed).time for seed in range(6)]
    assert len(set(times)) > 2
    assert run(0).time == times[0]
    assert min(times) > run(0, "stealing").time


class OneByOne(Polling):
    """The definition: the clock stops at every request, whether or not anything waits."""

    def begin(self, searcher):
        super().begin(searcher)
        self._waiting = 10**9


@settings(max_examples=150)
@given(trees, machines.filter(lambda machine: machine["exchange"] != "alps"))
def test_counting_refusals_in_bulk_changes_nothing(tree, machine):
    quick, slow = (
        search(tree, record=True, **machine | {"allocation": rule})
        for rule in (Polling(), OneByOne())
    )
    assert (quick.history, quick.refused_steals) == (slow.history, slow.refused_steals)
    assert quick.time == pytest.approx(slow.time)
