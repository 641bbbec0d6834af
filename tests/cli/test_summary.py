"""What `solve` tells a person."""

import re

import numpy as np
import pytest
from oracles import brute_force

CROWDED = (
    "random:13 --salesmen 6 --returns each --max-stages 30 --allocation static --processors paper "
    "--exchange loggp:L=6000,o=2000,g=4000,G=0.11 --topology hypercube --minima tree"
)


def test_the_example_is_solved_and_proven(solve):
    answer = solve()
    assert (answer.status, answer.err) == (0, "")
    assert "1 → 4 → 3 → 2 → 5 → 1" in answer.words
    assert "180, proven optimal (first bound 140)" in answer.words


def test_the_summary_gives_the_figures_of_the_json(solve):
    options = ("random:7", "--processors", 24, "--exchange", "bsp:g=2,l=50")
    words, result = solve(*options).words, solve(*options, "--json").json
    assert f"Time {result['time']:,.0f}," in words
    assert f"Utilisation {result['utilisation']:.1%}" in words
    for name, share in result["split"].items():
        assert f"{share:.1%} {name}" in words
    for fate, count in result["branches"].items():
        assert f"{count} {fate}" in words


@pytest.mark.parametrize("options", ["", "random:90 --returns none --minima tree", CROWDED])
def test_the_summary_fits_one_screen(solve, options):
    answer = solve(*options.split())
    lines = answer.out.splitlines()
    assert answer.status == 0
    assert 8 < len(lines) <= 24
    assert max(map(len, lines)) <= 80


@pytest.mark.parametrize(
    ("limit", "way_on"),
    [
        ("--returns none", "--returns all"),
        ("--nesting 0", "no --nesting"),
        ("--max-stages 6 --allocation sequential", "a higher --max-stages"),
    ],
)
def test_an_unproven_tour_comes_with_its_gap_and_the_option_that_closes_it(solve, limit, way_on):
    options = ["random:7:1", *limit.split()]
    answer, result = solve(*options), solve(*options, "--json").json
    length, lower = result["length"], result["lower_bound"]
    assert answer.status == 0
    assert lower <= brute_force(np.random.default_rng(1).integers(1, 1000, (7, 7))) < length
    assert f"{length}, not proven; no tour is shorter than {lower}" in answer.words
    assert f"gap of {(length - lower) / length:.1%}" in answer.words
    assert way_on in answer.words
    assert "optimal" not in answer.words


def test_having_found_no_tour_is_told_apart_from_there_being_none(solve, tmp_path):
    (tmp_path / "cut.csv").write_text("0,1,inf\n1,0,inf\n1,1,0\n")
    impossible, unfinished = solve("cut.csv"), solve("--max-stages", 1)
    assert impossible.status == unfinished.status == 0
    assert "No tour exists" in impossible.words
    assert "No tour found; no tour is shorter than 140" in unfinished.words


def test_each_salesman_has_a_route_of_names(solve, table):
    words = solve(table(), "--salesmen", 2, "--base", "köln").words
    routes = re.findall(r"Route \d Köln → (.+?) → (.+?) → Köln", words)
    assert sorted(map(sorted, routes)) == [["Ayr", "Bath"], ["St Ives", "Омск"]]
    assert "20, proven optimal" in words


@pytest.mark.parametrize("options", [(), ("--explain",), ("--base", "nowhere")])
def test_hostile_names_stay_plain_text(solve, table, options):
    names = ["[/bold]", ":smile:", "a\x1b[2Jb", "c\x9b31m\x07", "d\u202ee"]
    answer = solve(table(names), *options)
    shown = answer.out + answer.err
    assert "[/bold]" in shown
    assert ":smile:" in shown
    assert not set(shown) & set("\x1b\x9b\x07\u202e")
