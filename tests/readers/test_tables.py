import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from pram_sim import InputError, LimitError

X = math.inf
DIRECTED = [[X, 12, 31], [14, X, 9], [28, 11, X]]
SYMMETRIC = [[X, 12, 31], [12, X, 9], [31, 9, X]]
NAMES = ("Ash", "Birch", "Elm")


@pytest.mark.parametrize(
    "text",
    [
        "0,12,31\n14,0,9\n28,11,0",
        "0, 12, 31,\n\n14, 0, 9,\n,,,\n28, 11, 0,\n\n",
        "0\t12\t31\t\n14\t0\t9\t\n28\t11\t0\t\n",
        "  0  12 31\n 14\t0   9\n 28  11  0\n",
        "sep=;\n0;12,0;31\n14;0;9\n28;11;0\n",
        "3\n0 12 31\n14 0 9\n28 11 0\n",
        "3 3\n0 12 31\n14 0 9\n28 11 0\n",
        "3,,\n0,12,31\n14,0,9\n28,11,0\n",
        "Distances, km\n3\n0,12,31\n14,0,9\n28,11,0\n",
        "Road distances for 2024 in km\n0 12 31\n14 0 9\n28 11 0\n",
        "Table 1\n0 12 31\n14 0 9\n28 11 0\n",
        "n = 3\n0 12 31\n14 0 9\n28 11 0\n",
        "Exported,2024-05-01\n0,12,31\n14,0,9\n28,11,0\n",
        "Year,2024\n\n0,12,31\n14,0,9\n28,11,0\n",
        "x,12,31\n14,x,9\n28,11,x\n",
        ",12,31\n14,,9\n28,11,\n",
        ",12,31\n14,,9\n28,11\n",
        "NaN,12,31\n14,what,9\n28,11,1e999\n",
        ",,0,12,31\n,,14,0,9\n,,28,11,0\n",
        '"0","12" ,"31"\n"14","0","9"\n"28","11","0"\n',
        ",0,1,2\n0,0,12,31\n1,14,0,9\n2,28,11,0\n",
        "city,1,2,3\n1,,12,31\n2,14,,9\n3,28,11,\n",
        ",3,1,2\n1,31,0,12\n2,9,14,0\n3,0,28,11\n",
        "0,1,2\n0,12,31\n14,0,9\n28,11,0\n",
        "1,0,12,31\n2,14,0,9\n3,28,11,0\n",
        "   0  1  2\n0  0 12 31\n1 14  0  9\n2 28 11  0\n",
    ],
)
def test_matrix_without_names(read, text):
    instance = read(text)
    assert (instance.distances.tolist(), instance.city_names) == (DIRECTED, None)


@pytest.mark.parametrize(
    "text",
    [
        ",Ash,Birch,Elm\nAsh,0,12,31\nBirch,14,0,9\nElm,28,11,0",
        "from/to,Ash,Birch,Elm\nAsh,x,12,31\nBirch,14,x,9\nElm,28,11,x",
        "Ash,Birch,Elm\nAsh,0,12,31\nBirch,14,0,9\nElm,28,11,0",
        "Ash,Birch,Elm\n0,12,31\n14,0,9\n28,11,0",
        "# Ash Birch Elm\n0 12 31\n14 0 9\n28 11 0",
        "Ash,0,12,31\nBirch,14,0,9\nElm,28,11,0",
        "Ash,x,12,31\nBirch,14,x,9\nElm,28,11,x",
        "Roads\nAsh,0,12,31\nBirch,14,0,9\nElm,28,11,0",
        "Roads in km\nAsh 0 12 31\nBirch 14 0 9\nElm 28 11 0",
        ",ELM,ash, Birch\nAsh,31,0,12\nBirch,9,14,0\nElm,0,28,11",
        ",1,2,3\nAsh,0,12,31\nBirch,14,0,9\nElm,28,11,0",
        ",Ash,Birch,Elm\n0,0,12,31\n1,14,0,9\n2,28,11,0",
        "Title;;;\n;;;\n;Ash;Birch;Elm\nAsh;0;12;31\nBirch;14;0;9\nElm;28;11;0",
        "| |Ash|Birch|Elm|\n|---|---|---|---|\n|Ash|0|12|31|\n|Birch|14|0|9|\n|Elm|28|11|0|",
    ],
)
def test_matrix_with_names(read, text):
    instance = read(text)
    assert (instance.distances.tolist(), instance.city_names) == (DIRECTED, NAMES)


@pytest.mark.parametrize(
    "names",
    [
        ("L", "M", "N"),
        ("X", "Y", "Z"),
        ("Depot", "1", "2"),
        ("101", "205", "307"),
        ("Stop 1", "Stop 2", "Stop 3"),
        ("Nan", "Paris, TX", "a;b"),
    ],
)
@pytest.mark.parametrize("separator", [",", ";", "\t", " "])
def test_names_that_look_like_something_else(read, names, separator):
    rows = [["", *names], [names[0], 0, 12, 31], [names[1], 14, 0, 9], [names[2], 28, 11, 0]]
    instance = read("\n".join(separator.join(f'"{cell}"' for cell in row) for row in rows))
    assert (instance.distances.tolist(), instance.city_names) == (DIRECTED, names)


def test_aligned_names_may_hold_spaces(read):
    instance = read(
        "          New York  Boston  Salt Lake City\n"
        "New York         0      12     31\n"
        "Boston          14       0      9\n"
        "Salt Lake City  28      11      0\n"
    )
    assert instance.distances.tolist() == DIRECTED
    assert instance.city_names == ("New York", "Boston", "Salt Lake City")


@pytest.mark.parametrize(
    "text",
    [
        "0\n12 0\n31 9 0",
        "0,,\n12,0,\n31,9,0",
        "x\n12,x\n31,9,x",
        "9999\n12 9999\n31 9 9999",
        "0 12 31\n0 9\n0",
        "0,12,31\n,0,9\n,,0",
        "0,12,31\nNaN,0,9\nNaN,NaN,0",
        ",12,31\n,,9\n,,",
        ",,\n12,,\n31,9,",
        "3\n12\n31 9",
        "3\n12 31\n9",
        "3\n5\n12 6\n31 9 7",
        "A,B,C\n,12,31\n,,9\n,,",
        ",A,B,C\nA,,,\nB,12,,\nC,31,9,",
        ",A,B,C\nA,,12,31\nB,,,9\nC,,,",
        ",A,B,C\nA,x\nB,12,x\nC,31,9,x",
        "A,x\nB,12,x\nC,31,9,x",
        "3\nA,0\nB,12,0\nC,31,9,0",
        "A 0 12 31\nB    0  9\nC       0",
        "A\tx\t12,0\t31,0\nB\t\tx\t9,0\nC\t\t\tx",
        "- 12,0 31,0\n - 9,0\n  -",
        "3\nA\nB 12\nC 31 9",
        ",12,31\n12,,9\n31,9,",
    ],
)
def test_one_triangle_is_a_symmetric_matrix(read, text):
    assert read(text).distances.tolist() == SYMMETRIC


def test_points_on_a_line_are_not_taken_for_labels(read):
    assert read("0,1,2\n1,0,1\n2,1,0").distances.tolist() == [[X, 1, 2], [1, X, 1], [2, 1, X]]


@pytest.mark.parametrize(
    "text", ["0,7\n4,0", ",7\n4,", "x 7\n4 x", "2\n0 7\n4 0", "0,7\n4,", "x 7,0\n4,0 x"]
)
def test_two_cities(read, text):
    assert read(text).distances.tolist() == [[X, 7], [4, X]]


@pytest.mark.parametrize("text", ["0", "inf", "1\n0", ",A\nA,0", "A,0", "name,x,y\nA,3,4"])
def test_one_city(read, text):
    assert read(text).distances.tolist() == [[X]]


@pytest.mark.parametrize("mark", ["inf", "Inf", "INFINITY", "∞", "-", "—", "M", "М"])
def test_marks_for_no_arc(read, mark):
    assert read(f"0,{mark},3\n1,0,2\n4,5,0").distances[0].tolist() == [X, X, 3]


@pytest.mark.parametrize("cell", ["", "NaN", "#N/A"])
def test_empty_cell_is_a_missing_arc_only_on_request(read, cell):
    text = f"0,1,3\n1,0,{cell}\n4,5,0"
    with pytest.raises(InputError, match=r"input.dat, line 2, column 3: .*--empty-is-missing"):
        read(text)
    assert read(text, empty_is_missing=True).distances[1].tolist() == [1, X, X]


def test_sparse_first_row_is_not_a_count(read):
    instance = read(",7,\n,,8\n9,,", empty_is_missing=True)
    assert instance.distances.tolist() == [[X, 7, X], [X, X, 8], [9, X, X]]


@pytest.mark.parametrize(
    ("text", "there", "back"),
    [
        ("0;1,5\n2,25;0", 1.5, 2.25),
        ("0 1,5\n2,25 0", 1.5, 2.25),
        ("0\t0,125\n2,250\t0", 0.125, 2.25),
        ('0,"1,5"\n2,0', 1.5, 2),
        ("0;1.234,5\n2.000;0", 1234.5, 2000),
        ('0,"1,234.5"\n"2,000",0', 1234.5, 2000),
        ("0;1.234.567\n2.000;0", 1234567, 2000),
        ("0;1\u00a0234,5\n2 000;0", 1234.5, 2000),
        ("0\t1 234\n5\t0", 1234, 5),
        ("0,1.234\n5,0", 1.234, 5),
        ("0;1,234\n5,678;0", 1.234, 5.678),
        ("0;−1,5E+2\n+3;0", -150, 3),
    ],
)
def test_numbers_as_each_country_writes_them(read, text, there, back):
    instance = read(text)
    assert (instance.distances.tolist(), instance.warnings) == ([[X, there], [back, X]], ())


@pytest.mark.parametrize(
    ("text", "warning"),
    [
        ('0,"1,234"\n5,0', "'1,234' is read as 1234"),
        ("0;1,234\n5;0", "'1,234' is read as a fraction"),
        ("12\n31 9", "without its diagonal, of 3 cities"),
        ("0,1,2\n0,0,3\n0,0,0", "triangle is read as arcs of length 0"),
        (",a,b\nAsh,0,1\nElm,2,0", "no column is named like a row"),
        ("17", "one city"),
    ],
)
def test_a_guess_is_told(read, text, warning):
    assert warning in " ".join(read(text).warnings)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "nothing to read"),
        ("hello\nworld", "found no distances"),
        ("0,1,2\n3,0,4x\n5,6,0", "line 2, column 3: '4x' is not a number"),
        ("0,1x,2y\n3,0,4\n5,6,0", "not square|not a number"),
        ("0,1,2\n3,0,-inf\n5,6,0", "line 2, column 3: '-inf'"),
        ("0,1,2\n3,0\n5,6,0", "line 2: 2 distances"),
        ("0,1,2\n3,0,4,5\n5,6,0", "line 2: 4 distances"),
        ("0,1,2,3\n1,0,1,2\n2,1,0,1", "not square"),
        ("1 2\n3 4\n5 6\n7 8", "A list needs the header"),
        ("4\n0 1 2\n3 0 4\n5 6 0", "line 1: '4' is taken for the number of cities"),
        ("4\n0\n1 0\n2 3 0", "line 1: '4' is taken for the number of cities"),
        ("4\n999\n1 999\n2 3 999", "line 1: '4' is taken for the number of cities"),
        ("A B C D\n0\n1 0\n2 3 0", "line 1: the header names 4"),
        ("0,,,,\n1,0,,,\n3,0,,\n4,5,6,0,", "line 3"),
        ("0/1/2\n3/0/4\n5/6/0\n7", "found no distances"),
        ("A,B,C,D\n0,1,2\n3,0,4\n5,6,0", "line 1: the header names 4"),
        (",A,B,C\nA,0,1,2\nB,3,0,4\nD,5,6,0", "line 4: row 'D' has no column; column 'C'"),
        (",A,B,A\nA,0,1,2\nA,3,0,4\nB,5,6,0", "several rows are named 'A'"),
        (",1,2\n1,,5\n2,5,", "could be cities' numbers or distances"),
        ("5\n6 0\n7 8 9", "whether this triangle includes its diagonal"),
        ("0;1,5\n2.5;0", "decimal comma, but '2.5'"),
        ("0\t1,234\n5\t0", "'1,234' could be 1234 or a fraction"),
        ("0;1.234\n5;0", "'1.234' could be 1234 or a fraction"),
        ('0,1\n"2,0', "line 2: a quote"),
        ("x,y\n0,7\n4,0", "a matrix or a list of places"),
    ],
)
@pytest.mark.parametrize("empty_is_missing", [False, True])
def test_what_is_unclear_is_refused(read, text, message, empty_is_missing):
    with pytest.raises(InputError, match=message):
        read(text, empty_is_missing=empty_is_missing)


@pytest.mark.parametrize("cell", ["9007199254740993", "1e999", "9" * 5000])
def test_huge_number_is_neither_rounded_nor_taken_for_no_arc(read, cell):
    with pytest.raises(LimitError, match=r"input.dat.*too large to add exactly.*write inf"):
        read(f"0,{cell}\n1,0")


@pytest.mark.parametrize("width", [6000, 100_000])
def test_too_many_columns(read, width):
    with pytest.raises(LimitError, match="5,000"):
        read("1," * width)


@settings(max_examples=150)
@given(st.data())
def test_any_way_of_writing_a_matrix_reads_back(read, data):
    def pick(*options):
        return data.draw(st.sampled_from(options))

    cities, scale = pick(3, 4, 7), pick(1, 4)
    rng = np.random.default_rng(data.draw(st.integers(0, 999)))
    matrix = rng.integers(10, 400, (cities, cities)) / scale
    separator = pick(",", ";", "\t", " ")
    blanks = [] if separator == " " else [""]
    shape, diagonal = pick("full", "lower", "upper"), pick("0", "-", "x", "inf", "9999", *blanks)
    names = [pick("Town", "Санкт-Петербург", "é") + str(city) for city in range(cities)]
    header, side = pick(True, False), pick(True, False)
    if shape != "full":
        matrix = np.minimum(matrix, matrix.T)
        header = header or diagonal == ""
    order = rng.permutation(cities) if header and side and shape == "full" else range(cities)
    mark = "." if separator == "," else pick(".", ",")

    def cell(row, column):
        if row == column:
            return diagonal
        filled = shape == "full" or (shape == "lower") == (row > column)
        return f"{matrix[row, column]:g}".replace(".", mark) if filled else ""

    rows = [[names[row]] * side + [cell(row, at) for at in order] for row in range(cities)]
    top = [[pick("", "km")] * side + [names[at] for at in order]] * header
    end = pick("\n", "\r\n", separator + "\n", "\n\n")
    text = pick("", "Distances\n", f"{cities}\n", "Table of roads, by car; 2024 edition\n\n")
    text += end.join(separator.join(row) for row in top + rows)
    instance = read(text)
    np.fill_diagonal(matrix, X)
    assert instance.distances.tolist() == matrix.tolist(), text
    assert instance.city_names == (tuple(names) if header or side else None), text
