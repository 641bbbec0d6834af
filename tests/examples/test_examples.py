"""A course's examples give the values and costs that docs/findings/studies.md works out."""

import ast
import importlib
import math
import runpy
from pathlib import Path

import numpy as np
import pytest
from hypothesis import example, given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays

from pram_sim import Machine, MemoryRuleError

EXAMPLES = {path.stem: path for path in (Path(__file__).parents[2] / "examples").glob("*.py")}
SCHEDULES = {name: runpy.run_path(path)[name] for name, path in EXAMPLES.items()}
WEAKEST = {
    "bitonic_sort": "erew",
    "matrix_product": "crew",
    "connected_components": "crcw-common",
    "shortest_paths": "crcw-common",
}
processors = st.integers(1, 40)
numbers = st.integers(-50, 50)


def run(name, p, *args, **settings):
    machine = Machine(p, **{"memory": WEAKEST[name]} | settings)
    return machine.run(SCHEDULES[name], *args, on="group")


def costs(run):
    return sum(step.count for step in run.steps.values()), run.work, run.time


@given(st.integers(0, 6), processors, st.data())
def test_bitonic_sort(k, p, data):
    n = 2**k
    keys = data.draw(st.lists(numbers, min_size=n, max_size=n))
    done = run("bitonic_sort", p, keys)
    assert done.result.tolist() == sorted(keys)
    steps = k * (k + 1) // 2
    assert costs(done) == (steps, steps * n / 2, steps * math.ceil(n / (2 * p)))


@given(st.tuples(*[st.integers(1, 7)] * 3), processors, st.data())
def test_matrix_product_of_any_shape(shape, p, data):
    a, b = (data.draw(arrays(int, s, elements=numbers)) for s in (shape[:2], shape[1:]))
    assert np.array_equal(run("matrix_product", p, a, b).result, a @ b)


@pytest.mark.parametrize(("n", "q"), [(3, 1), (4, 2), (9, 3), (32, 4)])
def test_matrix_product_costs(n, q):
    a, b = np.random.default_rng(n).random((2, n, n))
    p = q * q
    for layout, words in (("tiles", 2 * n**2 * (q - 1)), ("rows", n**2 * (p - 1))):
        done = run("matrix_product", p, a, b, layout, exchange="constant:c=0")
        assert done.result == pytest.approx(a @ b)
        assert costs(done) == (n, n**3, n**3 / p)
        assert done.steps["add products"].words == words


@st.composite
def graphs(draw, *more):
    n = draw(st.integers(1, 20))
    vertex = st.integers(0, n - 1)
    return n, draw(st.lists(st.tuples(vertex, vertex, *more), min_size=1, max_size=40))


# On this path trees merge only in pairs, so it needs every round.
@example((8, [(0, 4), (4, 6), (6, 2), (2, 3), (3, 7), (7, 5), (5, 1)]), 3)
@given(graphs(), processors)
def test_connected_components(graph, p):
    n, edges = graph
    labels = list(range(n))
    for u, v in edges:
        low, high = sorted((labels[u], labels[v]))
        labels = [low if label == high else label for label in labels]
    done = run("connected_components", p, n, edges)
    assert done.result.tolist() == labels
    k, m = math.ceil(math.log2(n)), len(edges)
    time = k * (3 * math.ceil(2 * m / p) + (k + 2) * math.ceil(n / p))
    assert costs(done) == (k * (k + 5), k * (6 * m + (k + 2) * n), time)


def dijkstra(n, arcs):
    """For each vertex that 0 leads to, its distance and the fewest arcs that give it."""
    settled, reached = {}, [((0, 0), 0)]
    while reached := [entry for entry in reached if entry[1] not in settled]:
        (distance, hops), u = min(reached)
        settled[u] = distance, hops
        reached += [((distance + w, hops + 1), v) for tail, v, w in arcs if tail == u]
    return [settled.get(v, (math.inf, 0)) for v in range(n)]


@example((6, [(v, v + 1, 1) for v in range(5)] + [(0, 5, 6)]), 4)  # needs every round
@given(graphs(st.integers(0, 9)), processors)
def test_shortest_paths(graph, p):
    n, arcs = graph
    distances, hops = zip(*dijkstra(n, arcs), strict=True)
    # Heights make some arcs negative, and change all paths between two vertices alike.
    height = np.random.default_rng(n).integers(20, size=n)
    done = run("shortest_paths", p, n, [(u, v, w + height[v] - height[u]) for u, v, w in arcs])
    assert np.array_equal(done.result, distances + height - height[0])
    steps, m = 2 * (max(hops) + 1), len(arcs)
    assert costs(done) == (steps, steps * m, steps * math.ceil(m / p))


def test_graphs_without_edges():
    assert run("connected_components", 2, 3, []).result.tolist() == [0, 1, 2]
    assert run("shortest_paths", 2, 3, [], 1).result.tolist() == [math.inf, 0, math.inf]


@pytest.mark.parametrize(
    ("name", "args", "weaker"),
    [
        ("matrix_product", (np.eye(2), np.eye(2)), "erew"),
        ("connected_components", (3, [(0, 1), (1, 2)]), "crew"),
        ("shortest_paths", (2, [(0, 1, 1), (0, 1, 2)]), "crew"),
    ],
)
def test_a_weaker_memory_will_not_do(name, args, weaker):
    with pytest.raises(MemoryRuleError):
        run(name, 4, *args, memory=weaker)


@pytest.mark.parametrize(
    ("name", "args", "reason"),
    [
        ("bitonic_sort", ([3, 1, 2],), "power of two"),
        ("matrix_product", (np.ones((2, 3)), np.ones((2, 2))), "shapes"),
        ("shortest_paths", (2, [(0, 1, 1), (1, 0, -2)]), "negative"),
    ],
)
def test_an_input_without_an_answer_is_refused(name, args, reason):
    with pytest.raises(ValueError, match=reason):
        run(name, 4, *args)


@pytest.mark.parametrize("name", sorted(EXAMPLES))
def test_a_script_runs_on_public_names(name, capsys):
    runpy.run_path(EXAMPLES[name], run_name="__main__")
    assert "steps, work" in capsys.readouterr().out
    for node in ast.walk(ast.parse(EXAMPLES[name].read_text(encoding="utf-8"))):
        if isinstance(node, ast.ImportFrom):
            assert node.module in ("pram_sim", "algorithms.primitives")
            public = importlib.import_module(node.module).__all__
            assert {alias.name for alias in node.names} <= set(public)
