import dataclasses
import html
import itertools
import math
import re
from collections import Counter

import numpy as np
import pybnb
import pytest
from browser import AWKWARD_NAMES, open_page
from hypothesis import given
from hypothesis import strategies as st

from algorithms import search as any_search
from algorithms.problems import FlowShop, Knapsack, UnbalancedTree
from algorithms.search import Problem, Result, history, search
from algorithms.search.report.course import Course, Fate
from algorithms.search.report.terms import Terms
from algorithms.search.report.tree import lay_out
from algorithms.tsp import Instance, read_instance, solve, write_report
from algorithms.tsp.report.terms import TourTerms
from pram_sim import InputError

INF = math.inf
ALLOCATIONS = ["dynamic", "sequential", "static", "stealing", "polling"]
ORDERS = ["dive", "best", "depth", "breadth"]


@pytest.fixture
def page(tmp_path):
    """The text of a solution's report, without a browser."""

    def text_of(solution):
        write = any_search.write_report if isinstance(solution, Result) else write_report
        write(solution, tmp_path / "report.html")
        return re.sub(r"<[^>]+>", " ", (tmp_path / "report.html").read_text(encoding="utf-8"))

    return text_of


def on_a_plane(points, **more):
    points = np.array(points, float)
    return Instance(np.hypot(*(points[:, None] - points).T), coordinates=points, **more)


def shortest_by_brute_force(instance):
    orders = itertools.permutations(range(1, instance.cities))
    return min(instance.length(itertools.pairwise((0, *order, 0))) for order in orders)


@st.composite
def searches(draw):
    cities = draw(st.integers(3, 7))
    random = np.random.default_rng(draw(st.integers(0, 10**6)))
    matrix = random.integers(-3, 25, (cities, cities)) / draw(st.sampled_from([1, 10, 7]))
    matrix[random.random(matrix.shape) < draw(st.sampled_from([0, 0.2, 0.5]))] = INF
    order = draw(st.sampled_from(ORDERS))
    return solve(
        matrix,
        record=True,
        order=order,
        allocation=draw(st.sampled_from(ALLOCATIONS)),
        returns=draw(st.sampled_from(["all", "all", "each", "none"] + ["one"] * (order == "dive"))),
        exchange=draw(st.sampled_from(["free", "constant:c=7"])),
        max_stages=draw(st.sampled_from([None, None, 1, 5, 12])),
        salesmen=draw(st.sampled_from([1, 1, 2])),
        group_size=2,
    )


@given(searches())
def test_the_bounds_close_in_on_the_true_optimum_and_end_at_the_result(solution):
    times, lower, best = map(list, zip(*Course(solution.search).bounds, strict=True))
    assert (times, lower, best) == (sorted(times), sorted(lower), sorted(best, reverse=True))
    assert lower[-1] == pytest.approx(INF if solution.lower_bound is None else solution.lower_bound)
    assert best[-1] == pytest.approx(INF if solution.length is None else solution.length)
    assert (lower[-1] == best[-1]) == (solution.status in ("optimal", "infeasible"))
    if solution.options.salesmen == 1:
        assert lower[-1] - 1e-9 <= shortest_by_brute_force(solution.instance) <= best[-1] + 1e-9


@given(searches())
def test_the_fates_of_the_branches_agree_with_the_counts_of_the_search(solution):
    course, counts = Course(solution.search), solution.branches
    fates = Counter(branch.fate for branch in course.branches.values())
    assert len(course.dives) - 1 == counts.explored
    if course.has_unexplored:
        assert (fates[Fate.SKIPPED], fates[Fate.LEFT]) == (counts.pruned, counts.left)
    assert fates[Fate.BEST] == (solution.tour is not None)
    assert solution.stopped_by or not fates[Fate.UNFINISHED]


def test_the_example_has_every_picture_with_its_finding_and_units(tmp_path):
    write_report(solve(record=True), tmp_path / "five.html")
    text = open_page(tmp_path / "five.html")
    for expected in (
        "length 180: it is proven optimal",
        "1 → 4 → 3 → 2 → 5 → 1",
        "Timeline of groups",
        "Processors in use",
        "The lower bound rose from 140 to 180",
        "not 1→4",
        "Share of processor-time (%)",
        "Time on the critical path (time units)",
        "subtract row minima",
    ):
        assert expected in text


@pytest.mark.parametrize("name", AWKWARD_NAMES)
def test_names_stay_plain_text_in_the_page_and_on_the_map(name, tmp_path):
    square = [(0, 0), (9, 0), (9, 9), (0, 9)]
    instance = on_a_plane(square, name=name, city_names=AWKWARD_NAMES)
    write_report(solve(instance, base=name, record=True), tmp_path / "names.html")
    text = open_page(tmp_path / "names.html")
    assert f"{name}, 4 cities" in text
    assert f"starts at {name}." in text
    on_the_map = text[text.index("x (units of the input)") : text.index(" → ")]
    assert all(city in on_the_map for city in AWKWARD_NAMES)


def test_each_salesman_has_a_route_with_its_length(page):
    instance = on_a_plane([(0, 0), (3, 0), (3, 4), (-6, 0), (-6, 8)], city_names="OABCD")
    text = page(solve(instance, salesmen=2, exchange="loggopsim", record=True))
    assert "total length is 36, proven optimal; the shortest is 12 and the longest 24" in text
    assert "route 2" in text
    assert "Time (ns)" in text
    assert "time unit" not in text


def test_a_map_across_the_date_line_is_not_torn_apart(page):
    places = [(178, -18), (-172, -14), (-175, -21)]
    instance = Instance(np.ones((3, 3)), coordinates=places, geographic=True)
    axis = page(solve(instance, record=True)).split("Longitude")[0].split("optimal.")[-1]
    longitudes = [abs(float(tick)) for tick in axis.split("}")[-1].split()]
    assert longitudes
    assert all(160 < longitude <= 180 for longitude in longitudes)


@pytest.mark.parametrize(
    ("matrix", "options", "expected"),
    [
        ([[0]], {}, "length 0: it is proven optimal"),
        ([[0, 1], [2.5, 0]], {}, "length 3.5: it is proven optimal"),
        ([[0, 1, 1], [INF, 0, INF], [1, 1, 0]], {}, "No tour exists"),
        (np.where(np.kron(np.eye(2), np.ones((3, 3))), 1, INF), {}, "until no branch was left"),
        (None, {"max_stages": 0}, "No stage was completed"),
        (None, {"max_stages": 2}, "No tour was found. None can be shorter than"),
        (read_instance("random:9:1"), {"returns": "none"}, "It is not proven"),
    ],
    ids=["one city", "two", "dead end", "two islands", "no stage", "stopped", "one dive"],
)
def test_the_page_claims_no_more_than_the_search_proved(page, matrix, options, expected):
    solution = solve(matrix, record=True, **options)
    text = page(solution)
    assert expected in text
    assert ("optimal" in text) == (solution.status == "optimal")
    assert not re.search(r"\b(nan|inf)\b|not a number", text)


def test_a_search_that_the_clock_cut_short_has_a_report(page):
    solution = solve(read_instance("random:100"), record=True, time_limit=0.2)
    text = page(solution)
    assert "The search stopped at its time limit" in text
    assert ("under way when the search" in text) == (len(solution.history) < solution.stages)


def test_a_history_that_was_capped_says_so(page):
    solution = solve(record=True)
    cut = dataclasses.replace(solution.search, history=solution.search.history[:3])
    text = page(dataclasses.replace(solution, history=solution.history[:3], search=cut))
    assert f"the first 3 of {solution.stages} stages: no more are kept" in text
    assert "The two met" not in text


def test_a_search_that_was_not_recorded_is_refused(tmp_path):
    with pytest.raises(InputError, match="record=True"):
        write_report(solve(), tmp_path / "report.html")
    with pytest.raises(InputError, match="record=True"):
        any_search.write_report(search(Knapsack.random(3)), tmp_path / "report.html")
    with pytest.raises(InputError, match="not a Solution"):
        any_search.write_report(solve(record=True), tmp_path / "report.html")
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("order", ORDERS)
@pytest.mark.parametrize(
    ("problem", "incumbent"),
    [
        (Knapsack.random(8), None),
        (Knapsack.random(8), 3000),
        (FlowShop.taillard(jobs=4), None),
        (FlowShop.taillard(jobs=4), 450),
    ],
)
def test_the_curves_pass_through_the_results_of_the_same_search_stopped_early(
    problem, incumbent, order
):
    options = {"order": order, "incumbent": incumbent}
    whole = search(problem, record=True, **options)
    curve, worst = Course(whole).bounds, -INF if problem.maximise else INF
    for nodes in range(1, whole.nodes + 1):
        stopped = search(problem, max_stages=nodes, **options)
        known = [each for each in curve if each.time <= stopped.time][-1]
        assert known[1:] == (stopped.bound, worst if stopped.value is None else stopped.value)


class Listed(Problem):
    """No bounds. A node is its name, and the best solution is the inner node "c"."""

    maximise = True

    def root(self):
        return "r"

    def children(self, node):
        return {"r": "abc", "a": "de", "c": "f"}.get(node, "")

    def value(self, node):
        return {"d": 2, "c": 7, "f": 5}.get(node)


def places(course, terms):
    layout = lay_out(course.branches[0], terms).values()
    return sorted((each.x, row) for each in layout for row in range(each.top, each.bottom + 1))


@pytest.mark.parametrize("order", ORDERS)
def test_a_tree_has_the_same_shape_under_every_order(order):
    course = Course(search(Listed(), order=order, record=True))
    #                                     r       a       d       e       b       c       f
    assert places(course, Terms()) == [(1, 0), (1, 1), (1, 2), (2, 2), (3, 1), (4, 1), (4, 2)]
    assert (course.best.value, course.best.depth) == (7, 1)


@pytest.mark.parametrize("order", ORDERS)
def test_the_labels_on_the_way_to_the_best_tour_name_its_arcs(order):
    solution = solve(read_instance("random:12"), order=order, record=True)
    course, terms = Course(solution.search), TourTerms(solution)
    branch, last = course.winner, len(course.winner.stages) - 1
    labels = terms.found(branch, last).split(", ")
    while branch:
        labels += [terms.edge(branch, place) for place in range(not branch.parent, last + 1)]
        branch, last = branch.parent, branch.fork
    arcs = {f"{start}→{end}" for start, end in solution.arcs}
    excluded = [label[4:] for label in labels if label.startswith("not ")]
    assert {label for label in labels if not label.startswith("not ")} == arcs
    assert excluded
    assert not arcs & set(excluded)
    assert lay_out(course.branches[0], terms)[course.winner].bottom == 12 - 2


class Halving(pybnb.Problem):
    """Its leaves do not reach their bounds, so nothing is proven."""

    span = (0, 4)

    def sense(self):
        return pybnb.minimize

    def objective(self):
        return self.span[1]

    def bound(self):
        return self.span[0]

    def save_state(self, node):
        node.state = self.span

    def load_state(self, node):
        self.span = node.state

    def branch(self):
        low, high = self.span
        for half in [(low, (low + high) // 2), ((low + high) // 2, high)] * (high - low > 1):
            child = pybnb.Node()
            child.state = half
            yield child


SACK = Knapsack([6, 10, 12], [1, 2, 3], 5)  # 22 at best; Dantzig's bound is 6 + 10 + 8


@pytest.mark.parametrize(
    ("problem", "options", "said", "unsaid"),
    [
        (SACK, {}, ["value 22: it is proven", "upper bound fell from 24 to 22"], "ower bound"),
        (SACK, {"max_stages": 3}, ["none is better than 22, a gap of 37.5%"], "two met"),
        (SACK, {"incumbent": 23}, ["as good as the incumbent, 23, was found"], "exists|returns l"),
        (Listed(), {"order": "best"}, ["gave no bounds", "lies at depth 1"], "∞|two met"),
        (Halving(), {}, ["none is better than 0", "stayed at 0", "[0, 1]"], "two met|returns l"),
        (
            UnbalancedTree("binomial", b=5, q=0),
            {"processors": 3, "allocation": "polling"},
            ["The whole tree was walked: 6 nodes", "Refused steals", "asked for work in vain"],
            "infeasible|No solution|∞",
        ),
    ],
    ids=["greatest", "stopped", "incumbent", "no bounds", "pybnb", "walk"],
)
def test_the_page_of_any_search_says_what_happened(page, problem, options, said, unsaid):
    result = search(problem, record=True, **options)
    text = page(result)
    assert [words for words in said if words not in text] == []
    assert ("optimal" in text) == (result.status == "optimal")
    assert not re.search(rf"{unsaid}|\b(nan|inf|tour|city|arc)\b|not a number", text)


def test_a_problem_s_name_and_its_best_node_stay_plain_text(page):
    name = "<b>$x$ & {0}"
    methods = {"root": lambda _: "<i>{0}</i>", "value": lambda *_: 1}
    text = html.unescape(page(search(type(name, (Listed,), methods)(), record=True)))
    assert name in text
    assert "<i>{0}</i>" in text


def test_a_large_search_whose_history_is_cut_makes_a_small_page(page, tmp_path, monkeypatch):
    monkeypatch.setattr(history, "MOST_RECORDS", 8000)
    tree = UnbalancedTree("binomial", b=9000, q=0)
    text = page(search(tree, processors=1000, record=True))
    assert "the first 8,000 of 9,001 nodes: no more are kept" in text
    assert "A cell has the colour" in text
    assert (tmp_path / "report.html").stat().st_size < 500_000


def test_a_page_names_priced_control_and_a_layout_and_shows_the_traffic(page):
    options = {"processors": 4, "exchange": "constant:c=1", "control": "priced", "record": True}
    text = page(solve(read_instance("random:4"), layout="rows", **options))
    assert all(part in text for part in ("layout rows", "control priced", "From rank"))
