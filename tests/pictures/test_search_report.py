import dataclasses
import itertools
import math
import re
from collections import Counter

import numpy as np
import pytest
from browser import AWKWARD_NAMES, open_page
from hypothesis import given
from hypothesis import strategies as st

from algorithms.search.report.course import Course, Fate
from algorithms.tsp import Instance, read_instance, solve, write_report
from pram_sim import InputError

INF = math.inf


@pytest.fixture
def page(tmp_path):
    """The text of a solution's report, without a browser."""

    def text_of(solution):
        write_report(solution, tmp_path / "report.html")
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
    return solve(
        matrix,
        record=True,
        allocation=draw(st.sampled_from(["dynamic", "sequential", "static", "stealing"])),
        returns=draw(st.sampled_from(["all", "all", "each", "one", "none"])),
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
    assert not list(tmp_path.iterdir())
