import math

import pytest

from algorithms.tsp.tour_file import write_tour
from pram_sim import InputError, LimitError

X = math.inf
POINTS = (
    "TYPE: TSP\nDIMENSION: 3\nEDGE_WEIGHT_TYPE: EUC_2D\nNODE_COORD_SECTION\n1 0 0\n2 3 0\n3 0 4\n"
)


def explicit(form, weights, cities=4):
    head = f"DIMENSION: {cities}\nEDGE_WEIGHT_TYPE: EXPLICIT\nEDGE_WEIGHT_FORMAT: {form}\n"
    return f"{head}EDGE_WEIGHT_SECTION\n{weights}\n"


@pytest.mark.parametrize(
    ("form", "weights"),
    [
        ("FULL_MATRIX", "0 12 13 14 12 9999\n23 24 13 23 1e999 34 14 24 34 0"),
        ("UPPER_ROW", "12 13 14 23 24 34"),
        ("LOWER_ROW", "12 13 23 14 24 34"),
        ("UPPER_DIAG_ROW", "0 12 13 14 0 23 24 0 34 0"),
        ("LOWER_DIAG_ROW", "0 12 0 13 23 0 14 24 34 0"),
        ("UPPER_COL", "12 13 23 14 24 34"),
        ("LOWER_COL", "12 13 14 23 24 34"),
        ("UPPER_DIAG_COL", "0 12 0 13 23 0 14 24 34 0"),
        ("LOWER_DIAG_COL", "0 12 13 14 0 23 24 0 34 0"),
    ],
)
def test_matrix_formats(read, form, weights):
    expected = [[X, 12, 13, 14], [12, X, 23, 24], [13, 23, X, 34], [14, 24, 34, X]]
    assert read(explicit(form, weights)).distances.tolist() == expected


@pytest.mark.parametrize(
    ("kind", "point", "distance"),
    [
        ("EUC_2D", "1.5 2", 3),  # 2.5 goes up
        ("EUC_3D", "2 3 6", 7),
        ("MAN_2D", "1.3 -2.3", 4),
        ("MAN_3D", "1 2 -3.5", 7),
        ("MAX_2D", "1 -4.5", 5),
        ("MAX_3D", "1 2 -6.4", 6),
        ("CEIL_2D", "1 1", 2),
        ("ATT", "10 0", 4),  # √10, rounded up
        ("ATT", "30 10", 10),
        ("GEO", "0 1.30", 167),  # 1.5° of the equator is 166.99 km
        ("GEO", "-0.50 0", 93),  # 50′ is 92.77 km
    ],
)
def test_weight_types(read, kind, point, distance):
    origin = " ".join("0" for _ in point.split())
    text = f"DIMENSION: 2\nEDGE_WEIGHT_TYPE: {kind}\nNODE_COORD_SECTION\n1 {origin}\n2 {point}"
    assert read(text).distances.tolist() == [[X, distance], [distance, X]]


@pytest.mark.parametrize(
    "text",
    [
        POINTS.lower(),
        POINTS.replace(":", ""),
        POINTS.replace(": ", "\t:\t").replace("SECTION", "SECTION :") + "  EOF",
        POINTS.replace("TSP", "TSP (a remark)\nCOMMENT: one\nCOMMENT: EOF"),
        POINTS.replace("1 0 0\n2 3 0\n3 0 4", "0003 0 4e0\n\n0001 0 0\n0002 3.0 0"),
        POINTS.replace("1 0 0\n2 3 0\n3 0 4", "0 0 0\n1 3 0\n2 0 4"),
        POINTS + "FIXED_EDGES_SECTION\n-1\n",
    ],
)
def test_quirks(read, text):
    instance = read(text)
    assert instance.distances.tolist() == [[X, 3, 4], [3, X, 5], [4, 5, X]]
    assert (instance.coordinates.tolist(), instance.warnings) == ([[0, 0], [3, 0], [0, 4]], ())


def test_display_data_and_geo_give_a_map(read):
    drawn = read(explicit("UPPER_ROW", "5", 2) + "DISPLAY_DATA_SECTION\n2 3 4\n1 1 2")
    assert drawn.coordinates.tolist() == [[1, 2], [3, 4]]
    globe = read(POINTS.replace("EUC_2D", "GEO").replace("1 0 0", "1 48.30 -10.45"))
    assert globe.geographic
    assert globe.coordinates[0].tolist() == pytest.approx([-10.75, 48.5])


@pytest.mark.parametrize(
    ("text", "warning"),
    [
        (POINTS.replace("2 3 0", "2 0.4 0"), "0 apart: cities 1 and 2"),
        (POINTS.replace("EUC_2D", "GEO").replace("2 3 0", "2 3.75 0"), "minutes"),
        ("SALESMEN: 2\n" + POINTS, "line 1: 'SALESMEN: 2' is not a TSPLIB keyword"),
        (POINTS + "EOF\n4 1 1", "line 9: what follows EOF"),
        ("TYPE: TSP\n" + explicit("FULL_MATRIX", "0 1 2 0", 2), "not symmetric"),
    ],
)
def test_a_doubt_is_told(read, text, warning):
    assert warning in " ".join(read(text).warnings)


def test_points_that_coincide_need_no_warning(read):
    assert read(POINTS.replace("2 3 0", "2 0 0")).warnings == ()


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (POINTS.replace("TSP", "CVRP") + "DEMAND_SECTION\n1 0", "line 1: TYPE 'CVRP'"),
        (POINTS.replace("EUC_2D", "XRAY1"), "line 3: .*'XRAY1' is not supported"),
        (POINTS + "FIXED_EDGES_SECTION\n1 2\n-1", "line 8: FIXED_EDGES_SECTION"),
        (POINTS + "EDGE_DATA_SECTION\n1 2\n-1", "line 8: EDGE_DATA_SECTION"),
        (POINTS + "EDGE_WEIGHT_SECTION\n1 2 3", "not EXPLICIT"),
        (POINTS + "DIMENSION: 4", "already given on line 2"),
        (POINTS + "4 1 1", "4 nodes follow, but DIMENSION is 3"),
        (POINTS.replace("3 0 4", "2 0 4"), "line 7: node 2 was already given on line 6"),
        (POINTS.replace("3 0 4", "5 0 4"), "line 7: node 5 is not among 1 to 3"),
        (POINTS.replace("3 0 4", "3 0 4 1"), "line 7: expected"),
        (POINTS.replace("3 0 4", "3 0 4,5"), "line 7: a comma"),
        (POINTS.replace("3 0 4", "3 0 nan"), "line 7: a coordinate is missing"),
        (POINTS.replace("DIMENSION: 3\n", ""), "no DIMENSION"),
        (POINTS.replace(": 3", ": 0"), "no cities"),
        (explicit("UPPER_ROW", "1 2 3\n4 five 6"), "line 6: 'five' is not a number"),
        (explicit("UPPER_ROW", "1 2 3 4 5 6 7"), "7 weights follow, but UPPER_ROW .* has 6"),
        (explicit("FULL_MATRIX", "1 2", 5000), "2 weights follow"),
    ],
)
def test_what_is_wrong_is_refused(read, text, message):
    with pytest.raises(InputError, match=message):
        read(text)


def test_huge_dimension(read):
    with pytest.raises(LimitError, match=r"line 1: .* limit of 5,000"):
        read(explicit("FULL_MATRIX", "1 2", 10**12))


@pytest.mark.parametrize(
    ("routes", "section"), [([[1, 3, 2]], "1 3 2 -1"), ([[1, 3], [1, 2]], "1 3 -1 1 2 -1 -1")]
)
def test_tour_file(tmp_path, routes, section):
    write_tour(tmp_path / "out.tour", "two\nlines", routes)
    head = ["NAME : two lines", "TYPE : TOUR", "DIMENSION : 3", "TOUR_SECTION"]
    assert (tmp_path / "out.tour").read_text().splitlines() == [*head, *section.split(), "EOF"]
