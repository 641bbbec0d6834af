"""The branching and the lengths, against published figures and brute force."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from oracles import ALLOCATIONS, MEMORIES, brute_force, matrices, route_length

from algorithms.tsp import solve, solve_async
from pram_sim import InputError


def test_the_papers_example():
    solution = solve()
    assert (solution.status, solution.length, solution.root_bound) == ("optimal", 180, 140)
    assert solution.arcs == ((1, 4), (4, 3), (3, 2), (2, 5), (5, 1))
    assert solution.tour == (1, 4, 3, 2, 5)


def test_the_first_tie_rule_gives_the_authors_tour_by_hand():
    assert solve(ties="first").tour == (1, 4, 3, 5, 2)


async def test_solving_inside_a_running_loop():
    assert await solve_async("random:7") == solve("random:7")


@given(
    matrices(),
    st.sampled_from(ALLOCATIONS),
    st.sampled_from(MEMORIES),
    st.sampled_from(["chain", "first", "last"]),
    st.sampled_from(["sort", "tree"]),
)
def test_the_exact_search_equals_brute_force(matrix, allocation, memory, ties, minima):
    solution = solve(matrix, allocation=allocation, memory=memory, ties=ties, minima=minima)
    assert solution.length == solution.lower_bound == brute_force(matrix)
    assert solution.status == ("infeasible" if solution.length is None else "optimal")
    if solution.tour:
        assert sorted(solution.tour) == list(range(1, len(matrix) + 1))
        assert route_length(matrix, [city - 1 for city in solution.tour]) == solution.length


@given(matrices(least=3), st.data())
def test_several_salesmen_equal_brute_force(matrix, data):
    n = len(matrix)
    salesmen, base = data.draw(st.integers(2, n - 1)), data.draw(st.integers(1, n))
    solution = solve(
        matrix,
        salesmen=salesmen,
        base=base,
        allocation=data.draw(st.sampled_from(ALLOCATIONS)),
        memory=data.draw(st.sampled_from(["crcw-sum", "erew"])),
        ties=data.draw(st.sampled_from(["chain", "first", "last"])),
    )
    assert solution.length == brute_force(matrix, salesmen, base - 1)
    assert solution.status == ("infeasible" if solution.length is None else "optimal")
    if solution.routes:
        assert_balanced(solution, n, salesmen, base)


def assert_balanced(solution, n, salesmen, base):
    sizes = [len(route) for route in solution.routes]
    assert len(sizes) == salesmen
    assert max(sizes) - min(sizes) <= 1
    assert {route[0] for route in solution.routes} == {base}
    visited = [city for route in solution.routes for city in route[1:]]
    assert sorted([base, *visited]) == list(range(1, n + 1))


@pytest.mark.parametrize("returns", ["none", "one", "each"])
def test_every_search_rule_gives_balanced_routes(returns):
    solution = solve("random:12:3", salesmen=3, base=5, returns=returns)
    assert_balanced(solution, 12, 3, 5)
    assert (
        solution.lower_bound <= solve("random:12:3", salesmen=3, base=5).length <= solution.length
    )


def test_unbalanced_chains_are_forbidden_as_they_form():
    # One cheap ring through all cities: left alone, a dive would follow it into a dead end.
    ring = np.where(np.roll(np.eye(10), 1, axis=1), 1, 50)
    solution = solve(ring, salesmen=3, returns="none")
    assert_balanced(solution, 10, 3, 1)


def test_more_salesmen_than_cities_to_visit():
    with pytest.raises(InputError, match="5 salesmen are more than the 4 cities"):
        solve(salesmen=5)


@pytest.mark.parametrize(
    ("matrix", "length", "tour"),
    [
        ([[0]], 0, (1,)),
        ([[0, 7], [4, 0]], 11, (1, 2)),
        ([[0, 0.1, 0.9], [0.9, 0, 0.2], [0.4, 0.9, 0]], 0.7, (1, 2, 3)),
        ([[0, 2**48, 1], [1, 0, 2**48], [2**48, 1, 0]], 3, (1, 3, 2)),
    ],
)
def test_small_and_awkward_instances(matrix, length, tour):
    solution = solve(matrix)
    assert (solution.status, solution.length, solution.tour) == ("optimal", length, tour)


def test_the_callers_matrix_is_not_changed():
    matrix = np.random.default_rng(0).integers(1, 99, (6, 6)).astype(float)
    before = matrix.copy()
    solve(matrix)
    assert (matrix == before).all()


@given(matrices(least=4), st.integers(0, 25), st.sampled_from(ALLOCATIONS))
def test_a_run_stopped_at_any_stage_is_honest(matrix, max_stages, allocation):
    optimum = brute_force(matrix)
    solution = solve(matrix, max_stages=max_stages, allocation=allocation, allocation_cost=3)
    assert solution.stages <= max_stages
    if optimum is not None:
        assert solution.lower_bound is None or solution.lower_bound <= optimum
        assert solution.status != "infeasible"
    assert solution.status != "optimal" or solution.length == optimum
    assert solution.stopped_by == "max-stages" or solution.status in ("optimal", "infeasible")
    branches = solution.branches
    assert branches.abandoned == branches.explored + branches.pruned + branches.left


@given(matrices(least=5, most=11), st.sampled_from(["none", "one", "each"]), st.data())
def test_a_rules_length_does_not_depend_on_the_machine(matrix, returns, data):
    other = solve(
        matrix,
        returns=returns,
        allocation=data.draw(st.sampled_from(ALLOCATIONS)),
        processors=data.draw(st.sampled_from([1, 3, 40, "paper"])),
        allocation_cost=data.draw(st.sampled_from([0, 500])),
    )
    assert other.length == solve(matrix, returns=returns, allocation="sequential").length


def test_a_heuristic_that_finds_the_optimum_without_proof_does_not_claim_it():
    solution = solve("random:10:1", returns="none")
    assert solution.lower_bound < solve("random:10:1").length <= solution.length
    assert (solution.status, solution.stopped_by) == ("feasible", None)
