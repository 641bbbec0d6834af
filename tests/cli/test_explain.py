"""`--explain` on the paper's example, against working done by hand."""

import re

import pytest


@pytest.fixture
def stages(solve):
    """The lines of each stage of the first dive, with single spaces."""
    _, *texts = re.split(r"(?m)^Stage \d+", solve("--explain", "--returns", "none").out)
    return [[" ".join(line.split()) for line in text.splitlines()] for text in texts]


def test_the_first_stage_shows_the_reduced_matrix_with_degrees(stages):
    start = stages[0].index("1 ∞ 40 40 *0(40) 60 40")
    assert stages[0][start + 1 : start + 6] == [
        "2 20 ∞ 0(20) 10 30 40",
        "3 30 0(10) ∞ 40 0(30) 20",
        "4 0(10) 50 10 ∞ 40 10",
        "5 0(0) 10 30 0(0) ∞ 20",
        "taken 0 10 0 0 0",
    ]


def test_the_second_stage_has_lost_a_row_a_column_and_the_way_back(stages):
    start = stages[1].index("2 20 ∞ 0(20) 30 0")
    assert stages[1][start + 1 : start + 4] == [
        "3 30 0(10) ∞ 0(30) 0",
        "4 ∞ 40 *0(30) 30 10",
        "5 0(30) 10 30 ∞ 0",
    ]


@pytest.mark.parametrize(
    ("stage", "arc", "bound", "degree"),
    [(0, "(1,4)", 140, 40), (1, "(4,3)", 150, 30), (2, "(3,2)", 170, 10)],
)
def test_a_stage_names_its_arc_and_both_bounds(stages, stage, arc, bound, degree):
    text = " ".join(stages[stage])
    assert f"{arc} has the largest: {degree}." in text
    assert f"With it: bound {bound}," in text
    assert f"Without it: bound {bound} + {degree} = {bound + degree}," in text


def test_the_last_stage_closes_the_tour(stages):
    assert len(stages) == 4
    assert "(2,5) and (5,1): a tour of length 180" in " ".join(stages[3])


def test_with_json_the_working_goes_to_standard_error(solve):
    explained = solve("--explain", "--json")
    assert explained.json == solve("--json").json
    assert len(re.findall(r"(?m)^Stage \d+", explained.err)) == explained.json["stages"]


def test_best_first_abandons_the_branch_with_the_arc_too(solve):
    words = solve("--explain", "--order", "best", "--processors", 1).words
    assert "With it: bound 140, and the dive goes on." in words  # nothing else is open yet
    assert "With it: bound 150, abandoned as branch 2. Without it: bound 150 + 30 = 180," in words
    assert "Stage 3: branch 2," in words


def test_an_incumbent_is_not_called_a_tour(solve):
    words = solve("--explain", "--incumbent", 160).words
    assert "the bound is 170. That is above the incumbent, 160:" in words
    assert "No tour found; none is as short as 160." in words
    assert "It takes a higher --incumbent" in words
