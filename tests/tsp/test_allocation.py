"""Who explores which branch, when a tour becomes known, and how a search stops."""

import _thread
import math
import time

import pytest
from hypothesis import given
from hypothesis import strategies as st
from oracles import ALLOCATIONS, ORDERS, brute_force, matrices

from algorithms.search import frontier
from algorithms.tsp import Allocation, solve, solver
from pram_sim import InputError, Interrupted

HARD = "random:14:7"


def dives(solution):
    """The first stage of each explored branch, and the stage that abandoned it."""
    parents = {stage.abandoned: stage for stage in solution.history}
    firsts = {stage.branch: stage for stage in reversed(solution.history) if stage.branch}
    return [(stage, parents[branch]) for branch, stage in sorted(firsts.items())]


def test_sequential_returns_go_by_bound_and_move_nothing():
    solution = solve(HARD, allocation="sequential", record=True, allocation_cost=99)
    order = sorted(dives(solution), key=lambda dive: dive[0].start)
    bounds = [parent.bound + parent.degree for _, parent in order]
    assert len(bounds) > 5
    assert bounds == sorted(bounds)
    assert (solution.handovers, solution.peak_processors) == (0, solution.group_size)
    assert solution.queue_wait == sum(first.start - parent.end for first, parent in order)


def test_dynamic_allocation_starts_a_group_at_the_moment_of_abandonment():
    solution = solve(HARD, returns="each", record=True)
    assert {first.start - parent.end for first, parent in dives(solution)} == {1}  # the move
    assert solution.handovers == solution.branches.explored > 5
    assert solution.queue_wait == 0


def test_one_return_waits_for_the_first_dive():
    solution = solve(HARD, returns="one", processors=64, group_size=8, record=True)
    ((first, _),) = dives(solution)
    assert first.start == max(stage.end for stage in solution.history if stage.branch == 0)


def test_after_the_static_deal_a_group_keeps_what_descends_from_its_own():
    solution = solve(HARD, allocation="static", processors=40, group_size=10, record=True)
    deal = min(stage.start for stage in solution.history if stage.group)
    later = [(first, parent) for first, parent in dives(solution) if parent.end > deal]
    assert len({first.group for first, _ in later}) > 1
    assert all(first.group == parent.group for first, parent in later)
    assert solution.notes == ()


def test_the_result_says_if_the_deal_never_came():
    solution = solve(HARD, allocation="static", processors="paper")
    assert "deal never came" in solution.notes[0]
    assert solution.handovers == 0
    assert solve(HARD, allocation="static", processors="paper", returns="each").handovers > 0


def test_stealing_is_seeded_and_skips_the_dispatcher():
    def run(**options):
        return solve(HARD, allocation="stealing", processors=40, group_size=10, **options)

    assert run(seed=1) == run(seed=1, allocation_cost=1000)
    assert len({run(seed=seed).time for seed in range(5)}) > 1


@pytest.mark.parametrize("delay", [0, 3000])
def test_a_tour_is_known_elsewhere_exactly_when_its_message_arrives(delay):
    solution = solve(HARD, processors=4, exchange=f"constant:c={delay}", record=True)
    tours = [stage for stage in solution.history if stage.outcome == "tour"]
    tests = {(s.track, s.start): s.end for s in solution.run.timeline.spans if s.name == "reduce"}
    behind = 0
    for stage in solution.history:
        now = tests[stage.group, stage.start]
        heard = [t.bound for t in tours if t.end + delay * (t.group != stage.group) <= now]
        assert stage.best == min(heard, default=math.inf)
        behind += any(tour.end <= now and tour.bound < stage.best for tour in tours)
    assert (behind > 0) == (delay > 0)


def test_wasted_work_is_done_only_by_searches_that_run_ahead():
    assert solve(returns="none").wasted_work == 0
    assert solve(HARD, processors="paper").wasted_work > 0


class Forgetful(Allocation):
    def abandoned(self, crew, branch):
        pass

    def next_branch(self, crew, group):
        return None


def test_a_rule_that_drops_branches_cannot_make_a_tour_optimal():
    solution, dive = solve(HARD, allocation=Forgetful()), solve(HARD, returns="none")
    assert (solution.status, solution.lower_bound) == ("feasible", dive.lower_bound)
    assert solution.branches.left > 0


def test_the_default_limit_never_cuts_the_first_dive_but_a_given_one_does(monkeypatch):
    monkeypatch.setattr(solver, "DEFAULT_MAX_STAGES", 3)
    solution = solve(HARD)
    assert (solution.length, solution.stopped_by) == (
        solve(HARD, returns="none").length,
        "max-stages",
    )
    assert solve(HARD, max_stages=3).status == "unknown"


def test_a_limit_that_is_just_enough_stops_nothing():
    whole = solve(HARD)
    assert solve(HARD, max_stages=whole.stages) == whole


def test_the_memory_limit_keeps_the_best_tour_and_names_the_way_round(monkeypatch):
    monkeypatch.setattr(frontier, "MOST_BYTES", 50_000)
    solution = solve(HARD, processors="paper")
    assert (solution.status, solution.stopped_by) == ("feasible", "memory-limit")
    assert "--processors" in solution.notes[0]


def test_past_the_memory_limit_the_first_dive_ends_but_keeps_no_more_branches(monkeypatch):
    monkeypatch.setattr(frontier, "MOST_BYTES", 3_000)
    kept = []

    class Counting(Forgetful):
        def abandoned(self, crew, branch):
            kept.append(branch)

    solution = solve(HARD, allocation=Counting())
    assert (solution.status, solution.stopped_by) == ("feasible", "memory-limit")
    assert 0 < len(kept) < 4 < solution.branches.abandoned


def test_the_time_limit_keeps_the_best_tour():
    def dawdle(stage):
        if stage.outcome == "tour":
            time.sleep(1.5)

    solution = solve("random:7:3", allocation="sequential", time_limit=1.5, on_stage=dawdle)
    assert solution.stopped_by == "time-limit"
    assert sum(vars(solution.split).values()) == pytest.approx(1)


def test_ctrl_c_carries_the_best_tour_so_far():
    def press_at_the_first_tour(stage):
        if stage.outcome == "tour" and stage.branch == 0:
            _thread.interrupt_main()

    with pytest.raises(Interrupted) as interrupt:
        solve("random:60", allocation="sequential", on_stage=press_at_the_first_tour)
    solution = interrupt.value.result
    assert (solution.status, solution.stopped_by) == ("feasible", "interrupt")
    assert solution.lower_bound < solution.length <= solve("random:60", returns="none").length


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"procesors": 4}, "Did you mean 'processors'"),
        ({"allocation": "dinamic"}, "Did you mean 'dynamic'"),
        ({"processors": 0}, "1 or more"),
        ({"processors": 4, "group_size": 5}, "does not fit"),
        ({"returns": "each", "nesting": 2}, "nesting goes with"),
        ({"task_time": 0}, "1e-18 or more"),
        ({"allocation_cost": math.nan}, "finite"),
        ({"base": 9}, "no city 9"),
        ({"engine": ["auto"]}, "unknown engine"),
    ],
)
def test_bad_options(options, message):
    with pytest.raises(InputError, match=message):
        solve(**options)


@given(
    matrices(),
    st.sampled_from(ORDERS),
    st.sampled_from(ALLOCATIONS),
    st.sampled_from([1, 5, 40]),
    st.sampled_from([1, 1, 2]),
)
def test_every_order_finds_the_shortest_tour(matrix, order, allocation, processors, salesmen):
    salesmen = min(salesmen, len(matrix) - 1)
    options = {"order": order, "allocation": allocation, "processors": processors}
    solution = solve(matrix, exchange="constant:c=9", salesmen=salesmen, record=True, **options)
    assert solution.length == brute_force(matrix, salesmen)
    assert solution.status == ("infeasible" if solution.length is None else "optimal")
    assert len(solution.history) == solution.stages


@given(matrices(missing=False), st.sampled_from([1, 0.1, math.pi]), st.sampled_from([-1, 0, 5]))
def test_an_incumbent_keeps_every_tour_that_is_no_longer(matrix, scale, more):
    shortest = brute_force(matrix * scale)
    solution = solve(matrix * scale, incumbent=shortest + more)
    if more >= 0:
        assert (solution.status, solution.length) == ("optimal", pytest.approx(shortest))
    else:
        assert (solution.status, solution.tour) == ("unknown", None)
        assert solution.lower_bound == shortest + more
