import math
import pickle
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays

from algorithms.tsp.instance import Instance
from algorithms.tsp.readers import read_instance
from pram_sim import InputError, LimitError

X = math.inf


def test_holds_a_read_only_copy_even_after_pickling():
    given_matrix = np.array([[0.0, 1], [2, 0]])
    original = Instance(given_matrix, "pair", ("A", "B"), np.eye(2), True, ("careful",))
    given_matrix[0, 1] = 9
    for instance in (original, pickle.loads(pickle.dumps(original))):
        assert instance.distances.tolist() == [[X, 1], [2, X]]
        assert (instance.name, instance.geographic) == ("pair", True)
        assert (instance.city_names, instance.warnings) == (("A", "B"), ("careful",))
        for array in (instance.distances, instance.coordinates, instance.in_whole_units()[0]):
            assert not array.flags.writeable


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"distances": np.zeros((2, 3))}, "square"),
        ({"distances": np.zeros((0, 0))}, "no cities"),
        ({"distances": [[0, 1], [2]]}, "differ in length"),
        ({"distances": [[0, math.nan], [1, 0]]}, "from city 1 to city 2 is nan"),
        ({"distances": [[0, 1], [-X, 0]]}, "from city 2 to city 1 is -inf"),
        ({"distances": np.eye(2), "city_names": ("A",)}, "1 names for 2 cities"),
        ({"distances": np.eye(2), "coordinates": np.eye(3)}, "x and y for each city"),
    ],
)
def test_validates_itself(arguments, message):
    with pytest.raises(InputError, match=message):
        Instance(**arguments)


def test_whole_numbers_are_exact_up_to_the_limit():
    limit = 2**53 // 16
    instance = Instance(np.array([[0, limit], [1 - limit, 0]]))
    assert instance.in_whole_units()[1] == 1
    assert repr(instance.length([(0, 1), (1, 0)])) == "1"
    for past in (limit + 1, -limit - 1, 2**63 - 1):
        with pytest.raises(LimitError, match="write inf"):
            Instance(np.array([[0, past], [1, 0]]))


def test_decimals_are_counted_in_the_largest_power_of_ten():
    instance = Instance(np.array([[0, 0.1, 0.2], [X, 0, 0.2], [0.4, 1.125, 0]]))
    multiples, unit = instance.in_whole_units()
    assert multiples.tolist() == [[X, 100, 200], [X, X, 200], [400, 1125, X]]
    assert unit == Fraction(1, 1000)
    assert instance.length([(0, 1), (1, 2), (2, 0)]) == 0.7
    assert (instance.length([]), instance.length([(1, 0)])) == (0, X)


def test_other_fractions_take_the_finest_binary_grid():
    multiples, unit = Instance(np.array([[0, 1 / 3], [math.pi, 0]])).in_whole_units()
    assert unit == Fraction(1, 2**47)  # 16 · π · 2**47 is the last to stay below 2**53
    assert multiples[0, 1] == round(Fraction(2**47, 3))


def test_big_m_is_refused_even_where_most_arcs_have_it():
    matrix = np.full((10, 10), 1e12)
    matrix[range(10), np.roll(range(10), 1)] = 1 / 3
    with pytest.raises(LimitError, match=r"fractions near 0\.333.*write inf"):
        Instance(matrix)


@given(arrays(float, (3, 3), elements=st.floats(-1e3, 1e3) | st.floats(allow_nan=False)))
def test_units_are_whole_small_and_close_or_refused(matrix):
    try:
        instance = Instance(matrix)
    except InputError:
        return
    multiples, unit = instance.in_whole_units()
    for multiple, distance in zip(multiples.flat, instance.distances.flat, strict=True):
        if distance == X:
            assert multiple == X
        else:
            assert multiple == int(multiple)
            assert 8 * 3 * abs(multiple) <= 2**53
            assert abs(int(multiple) * unit - Fraction(distance)) <= unit / 2


def test_city_by_number_or_name():
    instance = Instance(np.eye(4), city_names=("Ash", "Birch", "1", "ash"))
    assert [instance.city_index(city) for city in (1, "2", "BIRCH", "1", "ash")] == [0, 1, 1, 2, 3]
    wrong = {"Brich": "Did you mean 'Birch'", 0: "1 to 4", "5": "1 to 4", "ASH": "1 and 4"}
    for city, message in wrong.items():
        with pytest.raises(InputError, match=message):
            instance.city_index(city)


def test_example_has_the_papers_tour():
    tour = [(0, 3), (3, 2), (2, 1), (1, 4), (4, 0)]
    assert read_instance().length(tour) == read_instance("example").length(tour) == 180


@pytest.mark.parametrize(("spec", "seed"), [("random:6", 0), ("random:6:42", 42)])
def test_random_instance(spec, seed):
    expected = np.random.default_rng(seed).integers(1, 1000, (6, 6)) + np.diag([X] * 6)
    assert read_instance(spec).distances.tolist() == expected.tolist()


@pytest.mark.parametrize("spec", ["random:", "random:0", "random:5:-1", "random:99999999999", 5])
def test_wrong_source(spec):
    with pytest.raises(InputError):
        read_instance(spec)
