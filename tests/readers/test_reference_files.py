import csv
import itertools
import math
import re

import numpy as np
import pytest
from reference import DATA, needs_data

from algorithms.tsp import solve
from algorithms.tsp.readers import read_instance
from pram_sim import InputError

pytestmark = needs_data


def cases(folder):
    path = DATA / folder / "expected.csv"
    rows = csv.DictReader(path.read_text().splitlines()) if path.exists() else []
    return [pytest.param(DATA / folder / row["file"], row, id=row["file"]) for row in rows]


def closed(tour):
    return itertools.pairwise([*tour, tour[0]])


def held_karp(distances):
    """The shortest tour's length, by dynamic programming over the sets of cities visited."""
    others = len(distances) - 1
    if not others:
        return 0
    best = np.full((2**others, others), math.inf)
    best[2 ** np.arange(others), np.arange(others)] = distances[0, 1:]
    sets = np.arange(2**others)
    for size, last in itertools.product(range(2, others + 1), range(others)):
        visited = sets[(np.bitwise_count(sets) == size) & (sets >> last & 1 == 1)]
        best[visited, last] = (best[visited ^ 1 << last] + distances[1:, last + 1]).min(axis=1)
    return (best[-1] + distances[1:, 0]).min()


def optimum(instance):
    multiples, unit = instance.in_whole_units()
    units = held_karp(multiples)
    return units if units == math.inf else float(int(units) * unit)


@pytest.mark.parametrize(("path", "expected"), cases("tsplib"))
def test_tsplib_lengths(path, expected, read):
    if path.name == "linhp318.tsp":
        with pytest.raises(InputError, match="FIXED_EDGES_SECTION"):
            read_instance(path)
        instance = read(path.read_text().replace("1 214\n-1", "-1"))
    else:
        instance = read_instance(path)
    assert instance.warnings == ()
    canonical = range(int(expected["cities"]))
    assert instance.length(closed(canonical)) == int(expected["canonical_length"])
    if (tour_file := path.with_suffix(".opt.tour")).exists():
        words = tour_file.read_text().partition("TOUR_SECTION")[2].split()
        tour = [int(word) - 1 for word in words[: instance.cities]]
        assert instance.length(closed(tour)) == int(expected["optimum"])


@pytest.mark.parametrize(("path", "expected"), cases("tables"))
def test_table_outcomes(path, expected, read):
    if expected["outcome"] == "error":
        with pytest.raises(InputError, match=path.name):
            read_instance(path)
        return
    length = float(expected["length"] or "inf")
    instance = read_instance(path)
    assert optimum(instance) == length
    assert bool(instance.warnings) == ("rounds_to_zero" in path.name)
    if path.suffix in (".csv", ".txt"):
        assert optimum(read(shuffled(path, instance.cities))) == length


def shuffled(path, cities):
    """The file's text with its cities in another order, and its count or names where they were."""
    separator = "," if path.suffix == ".csv" else None
    lines = path.read_text(encoding="utf-8-sig").splitlines()
    rows = [line.split(separator) for line in lines if line.strip()]
    order = np.random.default_rng(1).permutation(cities)
    rows = rows[:-cities] + [rows[-cities:][city] for city in order]
    moved = [
        row[:-cities] + [row[-cities:][city] for city in order] if len(row) >= cities else row
        for row in rows
    ]
    return "\n".join((separator or " ").join(row) for row in moved)


@pytest.mark.parametrize(("path", "expected"), cases("typed"))
def test_typed_tables(path, expected):
    if expected["must"] == "name the city":
        assert "No road leads out of 'Garth'." in solve(path).notes
    elif path.suffix == ".xlsx" and expected["must"] == "warn":
        with pytest.raises(InputError, match="never computed"):
            read_instance(path)
    else:
        options = {}
        if expected["must"] == "warn":  # do as the warning says
            (warning,) = read_instance(path).warnings
            name, value = re.search(r"--(missing|columns)[ =](\S+)", warning).groups()
            options[name] = value
        length = optimum(read_instance(path, **options))
        assert length == pytest.approx(float(expected["length"]), abs=1e-3)
