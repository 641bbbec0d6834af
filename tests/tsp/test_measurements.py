"""What a search measures: laws that must hold, whatever the instance and the machine."""

import json

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from oracles import ALLOCATIONS, ENGINES, EXCHANGES, KNOWING_ALLOCATIONS, MEMORIES, matrices

from algorithms.tsp import Options, read_instance, solve

searches = st.fixed_dictionaries(
    {
        "processors": st.sampled_from([1, 5, 16, 70, "auto", "paper"]),
        "exchange": st.sampled_from(EXCHANGES),
        "memory": st.sampled_from(MEMORIES),
        "allocation": st.sampled_from(ALLOCATIONS),
        "topology": st.sampled_from(["full", "full", "torus"]),
        "minima": st.sampled_from(["sort", "tree"]),
        "allocation_cost": st.sampled_from([0, 2.5]),
        "task_time": st.sampled_from([1, 0.1]),
    }
)


def as_json(matrix, **options):
    return json.dumps(solve(matrix, **options).as_dict(), allow_nan=False)


@settings(max_examples=12)
@given(matrices(least=3, most=6), searches, st.sampled_from([1, 1, 2]))
def test_the_engines_print_the_same_json(matrix, options, salesmen):
    options |= {"salesmen": salesmen, "max_stages": 10}
    assert len({as_json(matrix, engine=engine, **options) for engine in ENGINES}) == 1


@pytest.mark.parametrize("memory", MEMORIES)
def test_the_engines_agree_on_a_whole_search(memory):
    turn = MEMORIES.index(memory)
    options = {"memory": memory, "exchange": EXCHANGES[turn], "processors": [14, 3, 70][turn % 3]}
    instance = "random:8:4" if memory == "crcw-sum" else "random:6:3"
    assert len({as_json(instance, engine=engine, **options) for engine in ENGINES}) == 1


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"memory": "erew", "processors": 50},
        {"memory": "crew", "minima": "tree", "exchange": "bsp:g=1,l=3", "processors": 64},
        {"exchange": "alps", "topology": "hypercube", "processors": 1000},
    ],
)
def test_auto_equals_vector_on_shapes_that_it_never_executes(options):
    options = {"returns": "one", **options}
    assert as_json("random:24", **options) == as_json("random:24", engine="vector", **options)


@given(matrices(), searches)
def test_the_accounts_add_up(matrix, options):
    solution = solve(matrix, record=True, **options)
    shares = vars(solution.split).values()
    assert sum(shares) == pytest.approx(1, abs=1e-12)
    assert min(shares) >= 0
    busy = solution.work * options["task_time"]
    assert solution.utilisation == pytest.approx(busy / (solution.processors * solution.time))
    assert solution.critical_path.length == pytest.approx(solution.time)
    allocated = [processors for _, processors in solution.run.timeline.allocated]
    assert max(allocated) == solution.peak_processors <= solution.processors
    assert solution.wall_steps <= solution.steps
    assert solution.wasted_work <= solution.work


@given(matrices(), searches)
def test_on_one_processor_time_is_work(matrix, options):
    solution = solve(matrix, **options | {"processors": 1})
    assert solution.time == pytest.approx(solution.work * options["task_time"], rel=1e-15)
    assert solution.wall_steps == solution.steps


@given(matrices(most=12), st.integers(1, 600), st.sampled_from(MEMORIES))
def test_one_dive_obeys_brents_bound(matrix, processors, memory):
    dive = solve(matrix, returns="none", processors=processors, memory=memory)
    work, depth = dive.work, dive.steps
    assert max(work / processors, depth) <= dive.time <= depth + (work - depth) / processors


MODELS = {"constant": ["c"], "hockney": ["alpha", "beta"], "bsp": "gl", "loggp": "LogG"}


@given(matrices(), st.integers(2, 60), st.sampled_from(list(MODELS)), st.data())
def test_one_dive_never_gets_faster_as_exchange_gets_dearer(matrix, processors, model, data):
    cheap = {name: data.draw(st.integers(0, 9)) for name in MODELS[model]}
    dear = {name: value + data.draw(st.integers(0, 9)) for name, value in cheap.items()}
    specs = [f"{model}:" + ",".join(f"{k}={v}" for k, v in each.items()) for each in (cheap, dear)]
    times = [
        solve(matrix, returns="none", processors=processors, exchange=spec).time
        for spec in ("free", *specs)
    ]
    assert times == sorted(times)


@pytest.mark.parametrize("allocation", KNOWING_ALLOCATIONS)
@pytest.mark.parametrize("spec", ["hockney:beta=0.37,alpha={}", "logp:o=2.1,g=4.3,L={}"])
def test_the_latency_slope_is_a_finite_difference(allocation, spec):
    options = {"processors": 12, "group_size": 4, "allocation": allocation, "allocation_cost": 9}
    at, beyond = (solve("random:8:2", exchange=spec.format(x), **options) for x in (50, 50.0001))
    assert at.critical_path.latency_slope > 0
    assert (beyond.time - at.time) / 0.0001 == pytest.approx(at.critical_path.latency_slope, 1e-4)


@pytest.mark.parametrize(
    ("options", "processors", "group_size"),
    [
        ({}, 9 * 1417, 1417),  # R(10) = ⌈10⁴/6 − 10³/4⌉
        ({"processors": "paper"}, 96 * 1417, 1417),
        ({"processors": "paper", "returns": "one"}, 1417, 1417),
        ({"allocation": "sequential"}, 1417, 1417),
        ({"group_size": 5}, 45, 5),
        ({"processors": 100}, 100, 11),
        ({"processors": 100, "returns": "none"}, 100, 100),
        ({"processors": 4}, 4, 1),
    ],
)
def test_the_machines_size(options, processors, group_size):
    solution = solve("random:10", max_stages=0, **options)
    assert (solution.processors, solution.group_size) == (processors, group_size)
    assert Options(**options).machine_for(read_instance("random:10")).processors == processors
