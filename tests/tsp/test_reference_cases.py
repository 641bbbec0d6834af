"""The solver against the figures of a separate sequential program, and against TSPLIB's."""

import csv
import itertools
import json
import math

import pytest
from oracles import KNOWING_ALLOCATIONS
from reference import DATA, needs_data

from algorithms.tsp import solve
from pram_sim import InputError

pytestmark = needs_data
CASES = json.loads((DATA / "little-cases.json").read_text()) if DATA.is_dir() else []
TABLES = (DATA / "tables" / "expected.csv").read_text().splitlines() if DATA.is_dir() else []
each_case = pytest.mark.parametrize("case", CASES, ids=lambda case: case["name"])


@each_case
def test_first_dives(case):
    for ties, expected in case["first_dive"].items():
        dive = solve(case["matrix"], returns="none", ties=ties, record=True)
        stages = [
            {
                "bound": s.bound,
                "arc": list(s.arcs[0]),
                "degree": s.degree if s.degree < math.inf else None,
            }
            for s in dive.history
            if s.outcome == "branched"
        ]
        assert {"length": dive.length, "stages": stages} == expected


@each_case
def test_lengths_under_every_allocation_on_small_and_large_machines(case):
    """Each rule meets one small machine and one large. The cases take the allocations in turn."""
    allocations = itertools.islice(itertools.cycle(KNOWING_ALLOCATIONS), CASES.index(case), None)
    for rule, length in case["length"].items():
        returns = {"nesting": 2} if rule == "nesting-2" else {"returns": rule}
        # Under `none` and `one` every allocation is the sequential one.
        for processors in [3] if rule == "none" else ["auto"] if rule == "one" else (3, "auto"):
            allocation = next(allocations)
            found = solve(case["matrix"], allocation=allocation, processors=processors, **returns)
            assert found.length == length, (rule, allocation, processors)


@each_case
def test_several_salesmen(case):
    known = list(case.get("salesmen", {}).items())
    if known and len(case["matrix"]) > 8:  # the larger cases take the numbers of salesmen in turn
        known = [known[CASES.index(case) % len(known)]]
    for salesmen, length in known:
        solution = solve(case["matrix"], salesmen=int(salesmen))
        assert (solution.length, solution.lower_bound) == (length, length)


@pytest.mark.parametrize("row", list(csv.DictReader(TABLES)), ids=lambda row: row["file"])
def test_tables_end_to_end(row):
    if row["outcome"] == "error":
        with pytest.raises(InputError, match=row["file"]):
            solve(DATA / "tables" / row["file"])
        return
    solution = solve(DATA / "tables" / row["file"])
    length = float(row["length"]) if row["length"] else None
    assert (solution.status, solution.length) == (row["outcome"], length)


@pytest.mark.parametrize(
    ("file", "optimum"), [("gr17.tsp", 2085), ("burma14.tsp", 3323), ("ftv33.atsp", 1286)]
)
def test_optima_are_proven_with_no_options(file, optimum):
    solution = solve(DATA / "tsplib" / file)
    assert (solution.status, solution.length, solution.stopped_by) == ("optimal", optimum, None)


@pytest.mark.parametrize(("file", "length"), [("kro124p.atsp", 38798), ("rbg323.atsp", 1516)])
def test_long_dives(file, length):
    assert solve(DATA / "tsplib" / file, returns="none").length == length


def test_theorem_2_on_ftv33():
    file = DATA / "tsplib" / "ftv33.atsp"
    dive, dynamic = solve(file, returns="none"), solve(file, returns="each")
    in_turn = solve(file, returns="each", allocation="sequential")
    assert (dive.length, dynamic.length, dynamic.status) == (1420, 1383, "feasible")
    assert dynamic.time <= 2 * dive.time
    assert dynamic.time < in_turn.time
