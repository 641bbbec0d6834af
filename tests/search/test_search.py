"""The search of any problem, against brute force and against orders worked out by hand."""

import _thread
import json
import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from oracles import ALLOCATIONS, ENGINES, ORDERS
from trees import Queens, RandomTree, machines, trees

from algorithms.primitives import total
from algorithms.search import Allocation, Problem, frontier, search, search_async
from pram_sim import InputError, Interrupted, LimitError, replay


@settings(max_examples=250)
@given(trees, machines)
def test_the_value_is_that_of_brute_force(tree, machine):
    result = search(tree, record=True, **machine)
    assert (result.value, result.bound) == (tree.optimum, tree.optimum)
    assert result.status == ("infeasible" if tree.optimum is None else "optimal")
    assert result.value is None or tree.value(result.best) == result.value
    assert result.nodes == len(result.history)
    assert result.critical_path.length == pytest.approx(result.time)
    assert sum(vars(result.split).values()) == pytest.approx(1)
    assert result.branches.left == 0
    assert result.branches.abandoned == sum(len(node.abandoned) for node in result.history)
    json.dumps(result.as_dict(), allow_nan=False)


@settings(max_examples=250)
@given(trees, machines, st.integers(0, 25), st.sampled_from([None, None, 0, 1]))
def test_a_search_that_stops_anywhere_has_a_sound_bound(tree, machine, stages, nesting):
    result = search(tree, max_stages=stages, nesting=nesting, **machine)
    sign = -1 if tree.maximise else 1
    assert result.nodes <= stages
    if tree.optimum is None:
        assert result.status in ("infeasible", "unknown")
        return
    assert result.status != "infeasible"
    assert result.bound is None or sign * result.bound <= sign * tree.optimum
    assert result.value is None or sign * result.value >= sign * tree.optimum
    assert (result.status == "optimal") == (result.value == result.bound == tree.optimum)


def taken_up(tree, **options):
    """The result, and the nodes in the order in which they were begun."""
    nodes, tasks = [], tree.tasks
    tree.tasks = lambda node: nodes.append(node) or tasks(node)
    try:
        return search(tree, **options), nodes
    finally:
        del tree.tasks


@given(trees, machines)
def test_on_one_processor_the_time_is_the_tasks(tree, machine):
    result, nodes = taken_up(tree, **machine | {"processors": 1, "group_size": 1})
    assert result.time == result.work == sum(tree.work[node] for node in nodes)
    assert (result.nodes, result.handovers, result.refused_steals) == (len(set(nodes)), 0, 0)


@given(trees, machines)
def test_the_engines_agree_and_a_search_repeats(tree, machine):
    first, *others = (search(tree, engine=engine, **machine).as_dict() for engine in ENGINES)
    assert others == [first, first]


class Named(Problem):
    """A node is its path from the root."""

    def __init__(self, bounds):
        self.bounds = bounds

    def root(self):
        return ""

    def children(self, node):
        return [path for path in self.bounds if path[:-1] == node and path]

    def bound(self, node):
        return self.bounds[node]


@pytest.mark.parametrize(
    ("order", "expected"),
    [
        ("dive", "a ax c cx b bx by ay"),
        ("best", "c a b cx by bx ay ax"),
        ("depth", "a ax ay b bx by c cx"),
        ("breadth", "a b c ax ay bx by cx"),
    ],
)
@pytest.mark.parametrize("allocation", ALLOCATIONS)
def test_each_order_takes_the_nodes_as_it_says(order, expected, allocation):
    bounds = {"": 0, "a": 2, "b": 3, "c": 1, "ax": 9, "ay": 8, "bx": 7, "by": 6, "cx": 5}
    _, nodes = taken_up(Named(bounds), order=order, allocation=allocation)
    assert nodes == ["", *expected.split()]


@given(st.integers(0, 10**6), st.sampled_from(ORDERS))
def test_the_wasted_nodes_are_those_whose_bound_is_worse_than_the_optimum(seed, order):
    tree = RandomTree(seed, 80, ties=False)
    for node, children in enumerate(tree.below):
        for child in children:
            tree.bounds[child] = max(tree.bounds[child], tree.bounds[node])
    result, nodes = taken_up(tree, order=order)
    optimum = math.inf if tree.optimum is None else tree.optimum
    wasted = [node for node in nodes if tree.bounds[node] > optimum]
    assert (result.wasted_nodes, result.wasted_work) == (
        len(wasted),
        sum(tree.work[node] for node in wasted),
    )
    assert order != "best" or not wasted
    if result.value is not None:
        assert result.found_at == sum(tree.work[n] for n in nodes[: nodes.index(result.best) + 1])


@given(trees.filter(lambda tree: tree.optimum is not None), machines, st.integers(-2, 4))
def test_an_incumbent_leaves_all_that_is_as_good_and_claims_nothing_itself(tree, machine, worse):
    incumbent = tree.optimum + (-worse if tree.maximise else worse)
    result = search(tree, incumbent=incumbent, **machine)
    if worse >= 0:
        assert (result.status, result.value) == ("optimal", tree.optimum)
    else:
        assert (result.status, result.value, result.bound) == ("unknown", None, incumbent)
        assert "nothing is as good as the incumbent" in result.notes[-1]


def test_an_incumbent_prunes():
    assert search(Named({"": 0, "a": 2, "b": 3, "ax": 9}), incumbent=2).nodes == 2


def test_a_hand_over_moves_the_nodes_words():
    class Heavy(Named):
        def words(self, node):
            return 100

    result = search(Heavy({"": 0, "a": 0, "b": 0}), processors=2, exchange="bsp:g=2,l=7")
    assert (result.handovers, result.time) == (1, 1 + (100 + 2 * 100 + 7) + 1)


def test_a_group_shares_a_nodes_tasks_and_fractions_count():
    class Costly(Named):
        def tasks(self, node):
            return {"": 10, "a": np.float64(2.5)}[node]

    problem = Costly({"": 0, "a": 0})
    assert search(problem, task_time=2).time == 25
    assert search(problem, processors=4, group_size=4).time == 3 + 1


def test_news_of_a_solution_takes_its_time():
    class Race(Named):
        def value(self, node):
            return 1 if node == "a" else None

        def tasks(self, node):
            return {"a": 30}.get(node, 1)

    chain = {"b" * length: 5 for length in range(1, 60)}
    result = search(Race({"": 0, "a": 1} | chain), processors=2, exchange="constant:c=10")
    # The chain begins at 12, the solution is found at 31, and the news comes at 41.
    assert (result.found_at, result.time, result.wasted_nodes) == (31, 41, 41 - 12)


class Subsets(Problem):
    """The least sum of two of the numbers, with each node's sum taken in steps."""

    numbers = np.array([7, 3, 9, 4, 8, 6, 5, 9])

    def root(self):
        return ()

    async def take_up(self, visit, chosen):
        group = visit.group
        mask = np.isin(np.arange(8), chosen)
        terms = await group.step("pick", np.multiply, group.array(self.numbers), mask)
        so_far = (await total(group, terms)).item()
        if len(chosen) == 2:
            visit.found(so_far, chosen)
        elif visit.tighten(so_far):
            return [(*chosen, more) for more in range(max(chosen, default=-1) + 1, 8)]
        return []


@pytest.mark.parametrize("order", ORDERS)
def test_a_problem_in_steps_costs_what_its_steps_do(order):
    result = search(Subsets(), processors=4, group_size=4, order=order)
    assert (result.status, result.value, result.best) == ("optimal", 7, (1, 3))
    assert result.time == result.nodes * (2 + 1 + 1 + 1)
    assert search(Subsets(), processors=12, group_size=4, allocation="polling").value == 7


class Endless(Problem):
    def root(self):
        return 1

    def children(self, node):
        return [node + 1, node + 1]

    def bound(self, node):
        return 0

    def value(self, node):
        return 1 / node


@pytest.mark.parametrize("allocation", ALLOCATIONS)
def test_ctrl_c_and_the_limits_keep_the_best_solution(allocation, monkeypatch):
    def interrupt(record):
        if record.depth == 5 and not record.branch:
            _thread.interrupt_main()

    options = {"processors": 4, "allocation": allocation, "exchange": "constant:c=2"}
    with pytest.raises(Interrupted) as stop:
        search(Endless(), on_stage=interrupt, **options)
    results = [stop.value.result, search(Endless(), time_limit=0.3, **options)]
    monkeypatch.setattr(frontier, "MOST_BYTES", 50_000)
    results.append(search(Endless(), order="breadth", **options))
    assert [each.stopped_by for each in results] == ["interrupt", "time-limit", "memory-limit"]
    for result in results:
        assert (result.status, result.bound, result.value) == ("feasible", 0, 1 / result.best)


def test_the_memory_limit_ends_an_endless_first_dive(monkeypatch):
    monkeypatch.setattr(frontier, "MOST_BYTES", 50_000)
    result = search(Endless())
    assert (result.stopped_by, result.nodes < 100) == ("memory-limit", True)


def test_finished_and_pruned_branches_take_no_memory(monkeypatch):
    monkeypatch.setattr(frontier, "MOST_BYTES", 50_000)
    assert search(Queens(8), order="depth").status == "optimal"


async def test_it_can_be_awaited():
    assert (await search_async(Queens(5), processors=3)).nodes == 54


def test_its_schedule_replays(tmp_path):
    result = search(Queens(5), goal=tmp_path / "queens.goal")
    assert replay(tmp_path / "queens.goal", exchange="free").time == result.time == 54


@pytest.mark.parametrize("method", ["children", "bound", "value", "tasks", "words"])
def test_an_exception_names_the_method_and_the_node(method):
    def faulty(self, node):
        return 1 / 0 if node == (1,) else getattr(Queens, method)(self, node)

    def lazy(self, node):
        yield from faulty(self, node)

    problem = type("Faulty", (Queens,), {method: lazy if method == "children" else faulty})(4)
    with pytest.raises(ZeroDivisionError) as caught:
        search(problem, processors=3)
    assert caught.value.__notes__[0] == f"in Faulty.{method}, for the node (1,)"


@pytest.mark.parametrize("maximise", [False, True])
@pytest.mark.parametrize("order", ORDERS)
def test_a_bound_that_a_value_beneath_it_beats_is_refused(order, maximise):
    sign = -1 if maximise else 1

    class Hopeful(Named):
        def value(self, node):
            return 4 * sign if node == "bxx" else None

    bounds = {"": 0, "a": 1, "b": 5, "bx": 3, "bxy": 3, "bxx": 3}
    problem = Hopeful({path: bound * sign for path, bound in bounds.items()})
    problem.maximise = maximise
    fault = f"node 'b' the bound {5 * sign}, but 'bxx', at or below it, .* value {4 * sign}"
    with pytest.raises(InputError, match=fault):
        search(problem, order=order)


def test_a_bound_may_be_off_by_rounding():
    class Rounded(Named):
        def value(self, node):
            return 0.3

    assert search(Rounded({"": 0.1 + 0.2})).status == "optimal"


@pytest.mark.parametrize(
    ("members", "fault"),
    [
        ({"maximize": True}, "sets maximize, but the search reads maximise"),
        ({"value": [1, 2]}, "has data under the name of its method value"),
        ({"children": Problem.children}, "needs a method children"),
        ({"children": lambda self, node: None}, r"children, for the node \(\), must give an iter"),
        ({"children": lambda self, node: {"a", "b"}}, "in an order, which a set lacks"),
        ({"bound": lambda self, node: math.nan}, "bound, .* must give a number or None, not nan"),
        ({"value": lambda self, node: len(node) == 4}, "value, .* a number or None, not False"),
        ({"tasks": lambda self, node: -1}, "tasks, for the node .* 0 or more"),
        ({"words": lambda self, node: 1.5}, "words, for the node .* a whole number"),
    ],
)
def test_a_slip_in_a_problem_is_named(members, fault):
    with pytest.raises(InputError, match=f"Slip.*{fault}"):
        search(type("Slip", (Queens,), members)(4), processors=2)


@pytest.mark.parametrize(
    ("problem", "options", "fault"),
    [
        (Queens, {}, r"not its class: write Queens\(...\)"),
        ([1], {}, "takes a Problem or a pybnb.Problem, not a list"),
        (Queens(4), {"order": "deep"}, "Did you mean 'depth'"),
        (Queens(4), {"procesors": 2}, "Did you mean 'processors'"),
        (Queens(4), {"processors": "auto"}, "processors must be a whole number"),
        (Queens(4), {"incumbent": (1, 3)}, "the incumbent is the value of a solution"),
        (Queens(4), {"returns": "one", "order": "best"}, "order 'best' makes none"),
    ],
)
def test_a_wrong_call_is_refused(problem, options, fault):
    with pytest.raises(InputError, match=fault):
        search(problem, **options)


def test_endless_children_are_refused():
    problem = type("Wide", (Queens,), {"children": lambda self, node: iter(int, 1)})(4)
    with pytest.raises(LimitError, match="more children than the limit"):
        search(problem)


class Backtracking(Problem):
    def root(self):
        return []

    def children(self, path):
        for turn in (0, 1)[: 2 * (len(path) < 3)]:
            path.append(turn)
            yield path
            path.pop()


def test_children_that_are_their_parent_changed_are_refused():
    with pytest.raises(InputError, match=r"Backtracking.children, for .* must give new nodes"):
        search(Backtracking())


def test_a_change_within_a_node_is_warned_of():
    class Wrapped(Backtracking):
        def root(self):
            return [], 0

        def children(self, node):
            return ((path, node[1] + 1) for path in super().children(node[0]) if node[1] < 3)

    with pytest.warns(UserWarning, match="Wrapped.children, for .* must give new nodes"):
        result = search(Wrapped())
    assert "changed a node" in result.notes[0]
    assert (result.status, result.bound) == ("unknown", None)


def test_a_wrong_bound_is_caught_on_a_node_that_it_prunes():
    class OffByOne(Problem):
        maximise = True
        root = staticmethod(lambda: 0)
        children = staticmethod(lambda node: [] if node else [2, 1, 3])
        bound = staticmethod(lambda node: {0: 9, 3: 2}.get(node, node))
        value = staticmethod(lambda node: None if node == 2 else node or 2)

    with pytest.raises(InputError, match=r"node 3 the bound 2, but 3, .* the better value 3"):
        search(OffByOne())


@pytest.mark.parametrize(
    ("slip", "words"),
    [
        ("keeps what it starts", r"gives from next_branch branch \d+, which was taken up"),
        ("starts twice", r"starts branch \d+, which was taken up"),
        ("gives a pair", r"gives from next_branch \(0, Branch.*, which is no Branch"),
    ],
)
def test_a_slip_in_an_allocation_rule_is_named(slip, words):
    class Slipping(Allocation):
        def abandoned(self, crew, branch):
            self.last = branch
            for _ in range(1 + (slip == "starts twice")):
                crew.start(branch)

        def next_branch(self, crew, group):
            return (0, self.last) if slip == "gives a pair" else self.last

    with pytest.raises(InputError, match=f"the allocation rule Slipping {words}"):
        search(Queens(5), processors=64, allocation=Slipping())


def test_a_method_under_another_name_is_remarked_on():
    problem = type("Misnamed", (Queens,), {"lower_bound": lambda self, node: 0})(4)
    assert search(problem).notes == (
        "Misnamed has a method lower_bound, but the search asks for bound, which it lacks.",
    )
