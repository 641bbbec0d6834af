"""What `solve` tells a program: JSON and tour files."""

import io
import sys

import numpy as np
import pytest
from oracles import ENGINES, brute_force

KEYS = {
    *("status", "stopped_by", "length", "tour", "routes", "arcs", "root_bound", "lower_bound"),
    *("time", "work", "utilisation", "processors", "group_size", "peak_processors", "split"),
    *("stages", "steps", "wall_steps", "handovers", "queue_wait", "wasted_work", "branches"),
}


def test_the_example_has_every_key_and_the_papers_figures(solve):
    answer = solve("--json")
    result = answer.json
    assert (answer.status, answer.err) == (0, "")
    assert set(result) >= KEYS
    assert set(result["split"]) == {"computing", "exchanging", "idle", "unallocated"}
    assert set(result["branches"]) == {"abandoned", "explored", "pruned", "left"}
    assert (result["status"], result["stopped_by"]) == ("optimal", None)
    assert (result["length"], result["root_bound"], result["lower_bound"]) == (180, 140, 180)
    assert result["arcs"] == [[1, 4], [4, 3], [3, 2], [2, 5], [5, 1]]
    assert result["routes"] == [result["tour"]] == [[1, 4, 3, 2, 5]]


@pytest.mark.parametrize(
    ("options", "processors", "group_size"),
    [  # R(5) = ⌈625/6 − 125/4⌉ = 73
        ("", 4 * 73, 73),
        ("--processors paper", 21 * 73, 73),
        ("--processors paper --returns one", 73, 73),
        ("--processors 30", 30, 7),
        ("--processors 30 --allocation sequential", 30, 30),
        ("--group-size 2", 8, 2),
        (f"--processors {10**18}", 10**18, 10**18 // 4),
    ],
)
def test_the_options_size_the_machine(solve, options, processors, group_size):
    result = solve("--json", *options.split()).json
    assert (result["processors"], result["group_size"]) == (processors, group_size)


def test_what_is_missing_or_infinite_is_null(solve, tmp_path):
    (tmp_path / "cut.csv").write_text("0,1,inf\n1,0,inf\n1,1,0\n")
    for options, verdict in [
        (["cut.csv"], ("infeasible", None)),
        (["--max-stages", 0], ("unknown", "max-stages")),
    ]:
        result = solve("--json", *options).json
        assert set(result) >= KEYS
        assert (result["status"], result["stopped_by"]) == verdict
        for key in ("length", "tour", "routes", "arcs", "root_bound", "lower_bound"):
            assert result[key] is None


@pytest.mark.parametrize("task_time", [1e-9, 0.1, 1e90])
def test_one_processor_takes_a_task_time_for_each_task(solve, task_time):
    result = solve("--json", "--processors", 1, "--task-time", task_time).json
    assert result["time"] == pytest.approx(result["work"] * task_time, rel=1e-12, abs=0)


def test_every_engine_prints_the_same_bytes(solve):
    options = ["random:4:3", "--json", "--processors", 9, "--exchange", "logp:L=6,o=2,g=4"]
    answers = {solve(*options, "--memory", "erew", "--engine", engine) for engine in ENGINES}
    assert [answer.status for answer in answers] == [0]


def test_a_random_instance_is_numpys(solve):
    matrix = np.random.default_rng(5).integers(1, 1000, (6, 6))
    assert solve("random:6:5", "--json").json["length"] == brute_force(matrix)


def test_names_stand_beside_numbers(solve, table):
    names = ["Ayr", "[/bold]", "Köln", "Омск", "St Ives"]
    result = solve(table(names), "--json", "--salesmen", 2, "--base", "Köln").json
    assert result["city_names"] == names
    assert sorted(map(sorted, result["routes"])) == [[1, 2, 3], [3, 4, 5]]
    assert result["route_names"] == [[names[c - 1] for c in route] for route in result["routes"]]
    assert [route[0] for route in result["routes"]] == [3, 3]


def test_a_dash_reads_standard_input(solve, monkeypatch):
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(b"0,1,9\n9,0,2\n4,9,0\n")))
    result = solve("-", "--json").json
    assert (result["length"], result["tour"]) == (7, [1, 2, 3])


def test_a_warning_keeps_out_of_the_json(solve, tmp_path):
    (tmp_path / "near.tsp").write_text(
        "TYPE: TSP\nDIMENSION: 3\nEDGE_WEIGHT_TYPE: EUC_2D\n"
        "NODE_COORD_SECTION\n1 0 0\n2 0.1 0\n3 5 0\nEOF\n"
    )
    answer = solve("near.tsp", "--json")
    assert answer.json["length"] == 10
    assert "Warning" in answer.err


def test_the_tour_is_written_as_tsplib_has_it(solve, tmp_path):
    assert solve("--tour", "best.tour").status == 0
    head, cities = (tmp_path / "best.tour").read_text().split("TOUR_SECTION")
    assert {"TYPE : TOUR", "DIMENSION : 5"} <= set(head.splitlines())
    assert cities.split() == ["1", "4", "3", "2", "5", "-1", "EOF"]


def test_without_a_tour_no_file_is_written(solve, tmp_path):
    answer = solve("--json", "--max-stages", 1, "--tour", "best.tour")
    assert (answer.status, answer.json["tour"]) == (0, None)
    assert "best.tour was not written" in answer.err
    assert not list(tmp_path.iterdir())
