"""One matrix as people type it, and as their languages and programs print it."""

import json
import math
import re

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from algorithms.tsp import as_instance, solve
from pram_sim import InputError

X = math.inf
TOWNS = ["New Ash", "St. Ives", "Köln", "Омск", "Bath", "Ayr", "Ely"]
ROADS = [[0, 24, X, 57], [31, 0, 18, 66], [X, 45, 0, 29], [72, 38, 53, 0]]
EXPECTED = [[X, 24, X, 57], [31, X, 18, 66], [X, 45, X, 29], [72, 38, 53, X]]


def cells(matrix, no_road="inf", diagonal="0"):
    return [
        [diagonal if i == j else no_road if v == X else f"{v:g}" for j, v in enumerate(row)]
        for i, row in enumerate(matrix)
    ]


def joined(rows, separator=",", end="\n"):
    return end.join(separator.join(map(str, row)) for row in rows)


def bordered(rows, side=None, top=None, corner=""):
    side = TOWNS[: len(rows)] if side is None else side
    return [[corner, *(top or side)], *([name, *row] for name, row in zip(side, rows, strict=True))]


def nulls(matrix):
    return [[None if value == X else value for value in row] for row in matrix.tolist()]


def wrapped(before, separator, end, after, no_road):
    return lambda m: before + joined(cells(m, no_road), separator, end) + after


def numbered(corner, diagonal, form="{}", first=1):
    def dress(m):
        labels = [form.format(first + city) for city in range(len(m))]
        return joined(bordered(cells(m, "-", diagonal), labels, corner=corner), "\t")

    return dress


def with_totals(m, word="Yhteensä", rows=True):
    sums = np.pad(np.where(m == X, 0, m), (0, 1))
    sums[-1] = sums.sum(axis=0)
    sums[:, -1] = sums.sum(axis=1)
    table = [[*row, total] for row, total in zip(cells(m, "-"), sums[:, -1], strict=False)]
    table = bordered([*table, sums[-1]], [*TOWNS[: len(m)], word])
    return joined(table if rows else table[:-1], ";").replace(".0", "")


def markdown(rule):
    def dress(m):
        top, *rows = bordered(cells(m, r"$\infty$"), [f"**{name}**" for name in TOWNS[: len(m)]])
        table = joined([top, [rule] * len(top), *rows], "|", "|\n|")
        return f"# Roads\n\n|{table}|\n\nFrom the atlas, page 5.\n"

    return dress


def valhalla(m):
    rows = [[{"distance": value, "to_index": j} for j, value in enumerate(row)] for row in nulls(m)]
    return json.dumps({"sources": [{"lat": 1, "lon": 2}] * len(m), "sources_to_targets": rows})


def frame(m):
    return pd.DataFrame(m, TOWNS[: len(m)], TOWNS[: len(m)]).rename_axis("from")


def dotted(m):
    top = [re.sub(r"\W", ".", name) for name in TOWNS[: len(m)]]
    return joined(bordered(cells(m), top=top))


def two_labels(m):
    top, *rows = bordered(cells(m), corner="Town")
    return joined([["No", *top], *([number, *row] for number, row in enumerate(rows, 1))])


def arcs(header):
    def dress(m):
        rows = [(TOWNS[i], TOWNS[j], value) for (i, j), value in np.ndenumerate(m) if i != j]
        return f"{header}\n{joined(rows)}"

    return dress


DRESSES = {
    "python": wrapped("# km (5)\nd = [\n  [", ", ", "],  # [a]\n  [", "],\n]", "float('inf')"),
    "tuples": wrapped("((", ", ", "), (", "))", "None"),
    "numpy": str,
    "numpy repr": repr,
    "numpy rows": lambda m: str(list(m)),
    "numpy scalars": lambda m: str([list(row) for row in m]),
    "c": wrapped("#define N 9\nint d[N][N] = { /* km */\n{", ", ", "}, // a\n{", "}};", "INT_MAX"),
    "java": wrapped("int[][] d = {new int[]{", ",", "}, new int[]{", "}};", "Integer.MAX_VALUE"),
    "matlab": wrapped("% km\nD = [", " ", "; ...\n", "];", "Inf"),
    "r by rows": wrapped("d <- matrix(c(", ", ", ", ", "), n, byrow = TRUE)", "Inf"),
    "r by columns": lambda m: wrapped("matrix(c(", ", ", ",\n", "), n)", "Inf")(m.T),
    "pmatrix": wrapped(r"\begin{pmatrix}", " & ", "\\\\\n", r"\end{pmatrix}", r"\infty"),
    "tabular": lambda m: frame(m).to_latex(),
    "json": lambda m: json.dumps(nulls(m)),
    "osrm": lambda m: json.dumps({"sources": [{"location": [1, 2]}], "durations": nulls(m)}),
    "valhalla": valhalla,
    "pandas json": lambda m: frame(m).to_json(orient="split"),
    "pandas print": lambda m: frame(m).to_string(),
    "markdown short": markdown("-"),
    "markdown centred": markdown(":-:"),
    "crosses": lambda m: joined(cells(m, "x", "x"), " "),
    "stars": lambda m: joined(bordered(cells(m, "*", "#"))),
    "corner 0": numbered("0", "M"),
    "corner dash": numbered("-", "0"),
    "float labels": numbered("", "0", "{}.0"),
    "totals": with_totals,
    "column of totals": lambda m: with_totals(m, rows=False),
    "r names": dotted,
    "two labels": two_labels,
    "gis": arcs("InputID,TargetID,Distance"),
    "capitals": arcs("INPUTID,TARGETID,DURATION"),
    "german": arcs("Von,Nach,Entfernung in km"),
}
# These could be something else, so they must be told of.
DOUBTFUL = {
    "corner like the diagonal": numbered("M", "M"),
    "ids": numbered("0", "0", first=5001),
    "minus one": lambda m: joined(cells(m, "-1")),
    "zero": lambda m: joined(cells(m, "0")),
}


@pytest.mark.parametrize("dress", DRESSES)
def test_each_dress_is_read_without_a_warning(read, dress):
    instance = read(DRESSES[dress](np.array(ROADS)))
    assert (instance.distances.tolist(), instance.warnings) == (EXPECTED, ())
    assert instance.city_names in (None, tuple(TOWNS[:4]))


@settings(max_examples=15)
@given(st.integers(3, 7), st.integers(0, 10**6), st.sampled_from([1, 4]), st.booleans())
def test_any_matrix_in_every_dress_is_read_back_or_told_of(read, cities, seed, scale, symmetric):
    matrix = np.random.default_rng(seed).integers(40, 400, (cities, cities)) / scale
    matrix = np.minimum(matrix, matrix.T) if symmetric else matrix
    if seed % 2:
        matrix[0, 2] = matrix[2, 0] = X
    np.fill_diagonal(matrix, 0)
    expected = (matrix + np.diag([X] * cities)).tolist()
    for name, dress in (DRESSES | DOUBTFUL).items():
        instance = read(text := dress(matrix))
        told = name in DOUBTFUL and re.search("--missing|first row", " ".join(instance.warnings))
        assert told or instance.distances.tolist() == expected, text


@pytest.mark.parametrize(
    "text",
    [
        "  A  B  C\nB 24\nC 61 18\nD 57 66 29",
        "  1  2  3\n2 24\n3 61 18\n4 57 66 29",
        ",A,B,C,D\nB,24\nC,61,18\nD,57,66,29",
        "km,A,B,C\nA\nB,24\nC,61,18\nD,57,66,29",
        ",B,C,D\nA,24,61,57\nB,,18,66\nC,,,29",
    ],
)
def test_triangle_with_shifted_labels(read, text):
    instance = read(text)
    assert instance.distances[2].tolist() == [61, 18, X, 29]
    assert instance.city_names in (None, tuple("ABCD"))


@pytest.mark.parametrize(
    "text",
    [
        "0 10 15 20\n10 0 35 25\n15 35 0 30\n20 25 30 0",
        "0 1 2 3 4\n1 0 1 2 3\n2 1 0 1 2\n3 2 1 0 1\n4 3 2 1 0",  # along a road
        "0 1 2\n1 0 9\n2 9 0",
        "0 1 1\n1 0 1\n1 1 0",  # the last row is a sum
        "0 4 2 6\n4 0 1 5\n2 1 0 3\n6 5 3 0",
        "0 101 105 98\n101 0 7 5\n105 7 0 9\n98 5 9 0",  # a far depot
        "0 0 7 9\n0 0 7 9\n7 7 0 4\n9 9 4 0",  # two cities in one place
        "0 17 25 31\n0 0 12 19\n0 12 0 44\n0 19 44 0",  # a route that need not return
        "inf 0 0 25\n0 inf 12 0\n0 12 inf 0\n25 0 0 inf",  # reduced
        "0 -4 7\n-1 0 3\n5 2 0",
    ],
)
def test_a_plain_matrix_that_resembles_something_else_stays_as_it_is(read, text):
    expected = np.array([line.split() for line in text.split("\n")], dtype=float)
    np.fill_diagonal(expected, X)
    instance = read(text)
    assert (instance.distances.tolist(), instance.warnings) == (expected.tolist(), ())


def test_a_border_in_doubt_says_how_to_get_the_other_reading(read):
    large, small = (
        joined(bordered(cells(m), [1, 2, 3], corner=0))
        for m in ([[0, 40, 50], [40, 0, 60], [50, 60, 0]], [[0, 4, 5], [4, 0, 6], [5, 6, 0]])
    )
    assert (read(large).cities, read(small).cities) == (3, 4)
    assert "write the number of cities, 4, above" in read(large).warnings[0]
    assert "write 'city' in the corner" in read(small).warnings[0]
    for text, cities in (("4\n" + large, 4), ("city" + small[1:], 3)):
        assert (read(text).cities, read(text).warnings) == (cities, ())


@pytest.mark.parametrize("function", ["sum", "mean"])
def test_margins_of_a_pivot_table_are_no_city(function):
    matrix = np.where(np.isinf(ROADS), 40, ROADS)
    listed = frame(matrix).stack().rename_axis(["a", "b"]).reset_index(name="km")
    pivot = listed.pivot_table("km", "a", "b", function, margins=True, sort=False)
    assert as_instance(pivot).distances[2].tolist() == [40, 45, X, 29]


@pytest.mark.parametrize(
    ("text", "warning"),
    [
        ("1 2 3\n2 11 7\n3 18 1", "A list needs the header"),
        ("A 1 2\nB 11 7\nC 18 1", "A list needs the header"),
        ("0,5,6,70\n7,0,8,80\n9,4,0,90\n10,20,30,99", "looks like totals"),
        ("0 1 2 3\n1 M 14 31\n2 17 M 12\n2 29 15 M", "numbers, but they differ"),
        ("A B C\nB 24\nC 61 18", "'A' is read as a city"),
    ],
)
def test_a_doubt_is_told(read, text, warning):
    assert warning in " ".join(read(text).warnings)


@pytest.mark.parametrize("mark", ["-1", "0", "9999", "?", "No road", "NA"])
def test_the_user_says_what_is_no_road(read, mark):
    listed = arcs("from,to,km")(np.array(ROADS)).replace("inf", mark)
    for text in (joined(cells(ROADS, mark)), joined(bordered(cells(ROADS, mark))), listed):
        instance = read(text, missing=mark)
        assert (instance.distances.tolist(), instance.warnings) == (EXPECTED, ())


def test_missing_holds_for_arrays_and_tsplib_too(read):
    matrix = np.where(np.isinf(ROADS), -1, ROADS)
    assert "--missing=-1" in as_instance(matrix).warnings[0]
    assert as_instance(matrix, missing="inf").warnings == ()
    assert as_instance(matrix, missing=-1).distances.tolist() == EXPECTED
    head = "DIMENSION: 4\nEDGE_WEIGHT_TYPE: EXPLICIT\nEDGE_WEIGHT_FORMAT: FULL_MATRIX\n"
    text = f"{head}EDGE_WEIGHT_SECTION\n{joined(matrix, ' ')}"
    assert read(text, missing=-1).distances.tolist() == EXPECTED
    with pytest.raises(InputError, match="a number or a word"):
        as_instance(matrix, missing=[-1])


def test_the_user_chooses_among_matrices(read):
    reply = {"distances": [[0, 5], [6, 0]], "durations": [[0, 7], [None, 0]]}
    for text in (json.dumps(reply), str(reply)):
        with pytest.raises(InputError, match=r"'distances', 'durations'.*--sheet"):
            read(text)
        assert read(text, sheet="durations").distances.tolist() == [[X, 7], [X, X]]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("[[0, 2*3], [4, 0]]", "line 1: code is not run"),
        ("np.array([[0, 2], [4, 0]]) * 10", "line 1: code is not run"),
        ("[0 2; 4 0]'", "code is not run"),
        ("d = [[0, 2, 3],\n[4, 0, 5]", "line 1: these brackets are left open"),
        ("[" * 5000 + "1", "left open|found no distances"),
        (str(np.ones((40, 40))), "printed only in part"),
        ("D =\n 1.0e+03 *\n0 1.2\n1.3 0", "line 2: MATLAB has scaled"),
        (r"0 & 1 & 2 \\ 3 & 0 & \frac{1}{2} \\ 5 & 6 & 0", "column 3: .* not a number"),
        ('{"durations": [[0, 1], [2', "line 1: the JSON is damaged"),
        ('{"code": "NoTable"}', "no matrix or list among the keys 'code'"),
        ('{"km": [[0, 1, 2], [3, 0, true], [5, 6, 0]]}', "'km', row 2, column 3: 'True'"),
        (",A,B,C,D\nB,1,0,2,3\nC,4,5,0,6\nD,7,8,9,0", "not square"),  # a row was lost
        ("0,1:30\n45,0", "'1:30' is a duration, but '45'"),
    ],
    ids=lambda text: text[:16],
)
def test_what_cannot_be_read_is_refused_with_its_cause(read, text, message):
    with pytest.raises(InputError, match=message):
        read(text)


def test_code_is_never_run(read, tmp_path):
    call = f"open({str(tmp_path / 'made')!r}, 'w').write('1')"
    for text in (f"[[0, {call}], [2, 0]]", f"{call}\nd = [[0, 1], [2, 0]]"):
        try:
            assert read(text).distances.tolist() == [[X, 1], [2, X]]
        except InputError as error:
            assert "Code is not run" in str(error)
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(
    ("roads", "notes"),
    [
        ("AB BC CA DA", ["No road leads into 'D'."]),
        ("AB BC CA AD", ["No road leads out of 'D'."]),
        ("AB BA CD DC", ["No way leads from 'A' to 'C', 'D'."]),
        ("AB BA BC CD DC", ["No way leads back to 'A' from 'C', 'D'."]),
        ("AB BC CA AD DA", ["Only one other city has a road to or from 'D'."]),
    ],
)
def test_without_a_tour_the_city_at_fault_is_named(read, roads, notes):
    instance = read("from,to,km\n" + joined((*road, 5) for road in roads.split()))
    solution = solve(instance)
    assert (solution.status, solution.notes) == ("infeasible", (*instance.warnings, *notes))
