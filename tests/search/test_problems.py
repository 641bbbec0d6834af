"""The problems that come with the search, against brute force and published figures."""

import itertools
import json

import pytest
from hypothesis import given
from hypothesis import strategies as st
from oracles import ALLOCATIONS, ORDERS
from reference import DATA, needs_data
from trees import Queens

from algorithms.problems import FlowShop, Knapsack, UnbalancedTree
from algorithms.search import search
from pram_sim import InputError

amounts = st.integers(0, 20) | st.integers(0, 80).map(lambda quarters: quarters / 4)


@given(st.lists(st.tuples(amounts, amounts), max_size=8), amounts, st.sampled_from(ORDERS))
def test_a_knapsack_holds_the_best_subset(items, capacity, order):
    profits, weights = [p for p, _ in items], [w for _, w in items]
    subsets = itertools.product((0, 1), repeat=len(items))
    totals = [
        [sum(itertools.compress(of, chosen)) for of in (profits, weights)] for chosen in subsets
    ]
    result = search(Knapsack(profits, weights, capacity), processors=3, order=order)
    assert result.value == max(profit for profit, weight in totals if weight <= capacity)
    assert sum(profits[item] for item in result.best.items) == result.value
    assert sum(weights[item] for item in result.best.items) <= capacity


def makespan(times, order):
    ends = [0] * len(order)
    for row in times:
        free = 0
        for place, job in enumerate(order):
            free = ends[place] = max(free, ends[place]) + row[job]
    return ends[-1]


@given(st.integers(1, 10**6), st.integers(1, 6), st.integers(1, 4), st.sampled_from(ORDERS))
def test_a_flow_shop_gets_the_best_order(seed, jobs, machines, order):
    shop = FlowShop.taillard(seed, jobs, machines)
    result = search(shop, processors=3, order=order)
    assert result.value == min(makespan(shop.times, o) for o in itertools.permutations(range(jobs)))
    assert result.value == makespan(shop.times, result.best.order)


def test_taillards_first_instance_has_its_published_times_and_optimum():
    shop = FlowShop.taillard()
    assert shop.times[0][:5] == [54, 83, 15, 71, 77]
    assert search(shop, order="depth").value == 1278


@needs_data
def test_the_published_knapsacks_and_flow_shops_are_proven():
    instances = json.loads((DATA / "search-instances.json").read_text())
    for each in instances["knapsack"]:
        result = search(Knapsack(each["profits"], each["weights"], each["capacity"]), processors=8)
        assert (result.status, result.value) == ("optimal", each["optimum"]), each["name"]
    for each in instances["flow_shop"]:
        shop = FlowShop.taillard(each["seed"])
        result = search(shop, order="depth")
        assert shop.times == each["times"]
        assert (result.status, result.value) == ("optimal", each["optimum"]), each["name"]


TREES = [
    (UnbalancedTree(), 1732),
    (UnbalancedTree("hybrid", b=4, d=8, r=1), 3443),
    (UnbalancedTree("binomial", b=20, r=42, q=0.124875, m=8), 6213),
    *((Queens(n), nodes) for n, nodes in {4: 17, 5: 54, 6: 153, 7: 552, 8: 2057}.items()),
]


@pytest.mark.parametrize("allocation", ALLOCATIONS)
@pytest.mark.parametrize("order", ORDERS)
def test_a_tree_without_bounds_is_walked_whole(allocation, order):
    options = {"processors": 7, "exchange": "constant:c=3", "allocation": allocation}
    turn = list(ALLOCATIONS).index(allocation) + list(ORDERS).index(order)
    trees, nodes = zip(*TREES[turn % 3 :: 3], strict=True)  # each meets every rule of both kinds
    assert tuple(search(tree, order=order, **options).nodes for tree in trees) == nodes


def test_the_larger_trees_have_their_sizes():
    assert search(UnbalancedTree("fixed", b=4, d=7, r=19), processors=4).nodes == 63_914
    assert search(Queens(9), processors=4, allocation="polling").nodes == 8394


@pytest.mark.parametrize(
    "make",
    [
        lambda: Knapsack([1, 2], [1], 5),
        lambda: Knapsack([1], [-1], 5),
        lambda: FlowShop([[1, 2], [3]]),
        lambda: FlowShop([]),
        lambda: UnbalancedTree("bushy"),
    ],
)
def test_a_faulty_instance_is_refused(make):
    with pytest.raises(InputError):
        make()
