import io
import math
from decimal import Decimal
from fractions import Fraction

import numpy as np
import pandas as pd
import pytest

from algorithms.tsp.readers import as_instance
from pram_sim import InputError, LimitError

X = math.inf
ROWS = [[0, 12, 31], [14, 0, 9], [28, 11, 0]]
EXPECTED = [[X, 12, 31], [14, X, 9], [28, 11, X]]
NAMES = ["Ash", "Birch", "Elm"]


@pytest.mark.parametrize("dtype", [*np.typecodes["AllInteger"], *np.typecodes["AllFloat"], "O"])
def test_any_numeric_array_is_read_and_left_alone(dtype):
    array = np.array(ROWS, dtype=dtype, order="F")
    assert as_instance(array).distances.tolist() == EXPECTED
    assert array.tolist() == ROWS
    assert array.flags.writeable


def test_narrow_floats_keep_the_decimals_that_were_typed():
    instance = as_instance(np.array([[0, 0.1], [0.2, 0]], dtype=np.float32))
    assert instance.length([(0, 1), (1, 0)]) == 0.3


@pytest.mark.parametrize(
    "data",
    [
        [[None, None], [1.5, None]],
        (("x", X), (Fraction(3, 2), 10**400)),
        [np.array([0, X]), [Decimal("1.5"), 0]],
        [["", "M"], ["1,5", ""]],
        np.ma.array([[0, np.nan], [1.5, 0]], mask=[[0, 1], [0, 0]]),
        list(np.ma.array([[0, 7], [1.5, 0]], mask=[[0, 1], [0, 0]])),
    ],
)
def test_ways_to_say_no_arc(data):
    assert as_instance(data).distances.tolist() == [[X, X], [1.5, X]]


@pytest.mark.parametrize("kind", [list, np.array, lambda rows: pd.DataFrame(rows, dtype="Int64")])
def test_nan_is_a_missing_arc_only_on_request(kind):
    data = kind([[0, 1, 2], [3, 0, math.nan], [5, 6, 0]])
    with pytest.raises(InputError, match=r"row 2, column 3: .*empty_is_missing=True"):
        as_instance(data)
    assert as_instance(data, empty_is_missing=True).distances[1].tolist() == [3, X, X]


@pytest.mark.parametrize(
    "frame",
    [
        pd.DataFrame(ROWS, NAMES, NAMES),
        pd.DataFrame(ROWS, NAMES, NAMES)[NAMES[::-1]],
        pd.DataFrame(ROWS, columns=NAMES),
        pd.DataFrame(ROWS, index=NAMES),
        pd.read_csv(io.StringIO(pd.DataFrame(ROWS, NAMES, NAMES).to_csv())),
        pd.DataFrame(ROWS, NAMES, NAMES).stack().rename_axis(["from", "to"]).reset_index(name="km"),
    ],
)
def test_frame_labels_are_names(frame):
    before = frame.copy()
    instance = as_instance(frame)
    assert (instance.distances.tolist(), instance.city_names) == (EXPECTED, tuple(NAMES))
    assert frame.equals(before)


def test_frame_of_places():
    instance = as_instance(pd.DataFrame({"x": [0, 1.125], "y": [0, 0]}, index=["A", "B"]))
    assert (instance.distances[0, 1], instance.city_names) == (1.125, ("A", "B"))


@pytest.mark.parametrize(
    ("data", "message"),
    [
        ([], "no cities"),
        ([1, 2], "row 1: expected a list"),
        ([[0, 1], [2]], "row 2: 1 distances"),
        ([[0, True], [2, 0]], "row 1, column 2: 'True' is not a number"),
        ([[0, [1]], [2, 0]], "row 1, column 2"),
        ({"a": 1}, "not dict"),
        (None, "not NoneType"),
        (np.zeros((2, 2, 2)), "square"),
        (np.eye(2, dtype=bool), "not bool"),
        (np.array([[0, 1j], [1, 0]]), "row 1, column 2: .* real"),
        (pd.DataFrame(ROWS, NAMES, ["Ash", "Elm", "Oak"]), "row 'Birch' has no column"),
    ],
)
def test_what_is_not_a_matrix_is_refused(data, message):
    with pytest.raises(InputError, match=message):
        as_instance(data)


@pytest.mark.parametrize(
    "data",
    [
        [[0, 2**53 + 1], [1, 0]],
        [[0, 10**5000], [1, 0]],
        np.array([[0, 2**64 - 1], [1, 0]], dtype=np.uint64),
        np.array([[0, np.finfo(np.longdouble).max], [1, 0]], dtype=np.longdouble),
        np.broadcast_to(1, (10**6, 10**6)),
    ],
    ids=range(5),
)
def test_limits(data):
    with pytest.raises(LimitError):
        as_instance(data)


def test_instances_and_sources_pass_through():
    instance = as_instance("random:4")
    assert instance.cities == 4
    assert as_instance(instance) is instance
