import csv
import dataclasses
import functools
import json
import os
import threading
from pathlib import Path

import numpy as np
import pytest
from browser import AWKWARD_NAMES, open_page

from algorithms.primitives import dissemination_barrier
from algorithms.tsp import solve
from pram_sim import InputError, LimitError
from pram_sim.study import Plot, sweep


def table(out):
    with (out / "results.csv").open(newline="", encoding="utf-8") as stream:
        return list(csv.DictReader(stream))


def product(a, b=1):
    return {"product": a * b}


def test_every_combination_is_a_row_in_the_order_of_the_grid(tmp_path):
    result = sweep(product, {"a": [3, 1], "b": np.array([10, 20])}, out=tmp_path, plots=[])
    assert (tmp_path / "results.csv").read_text() == (
        "a,b,product,error\n3,10,30,\n3,20,60,\n1,10,10,\n1,20,20,\n"
    )
    assert result.rows[1] == {"a": 3, "b": 20, "product": 60, "error": None}


def test_a_collective_is_swept_as_it_is_and_cases_are_the_curves(tmp_path):
    cases = {name: {"exchange": f"constant:c={c}"} for name, c in (("near", 1), ("far", 10))}
    result = sweep(dissemination_barrier, {"processors": [4, 8]}, cases=cases, out=tmp_path, jobs=1)
    assert [row["time"] for row in result.rows] == [2, 3, 20, 30]
    assert "belongs to near" in result.findings[0]
    slope = Plot(
        "lines", "processors", measure="critical_path.latency_slope", where={"case": "far"}
    )
    again = sweep(
        print, {"processors": [4, 8]}, cases=cases, plots=[slope], out=tmp_path, replot=True
    )
    assert "latencies on the critical path rises from 2 at 4 processors to 3" in again.findings[0]


def test_a_deadlock_in_a_sweep_names_the_file(tmp_path):
    async def waits(cpu):
        await cpu.recv()

    with pytest.warns(UserWarning, match=r"at test_sweep.py:\d+"):
        sweep(waits, {"processors": [1]}, out=tmp_path, jobs=1)


def test_cases_override_and_options_vary_in_turn(tmp_path):
    result = sweep(
        lambda a, b, c: 100 * a + 10 * b + c,
        fixed={"a": 1, "b": 1, "c": 1},
        vary={"a": [2, 3], "b": [4]},
        cases={"wide": {"c": [5, 6]}, "pinned": {"a": 9}},
        skip=[{"a": 3, "c": 6}],
        out=tmp_path,
        plots=[],
    )
    assert [row["value"] for row in result.rows] == [215, 216, 315, 145, 146, 911, 941]
    assert sum(result.left_out.values()) == 1


def test_repeats_count_seeds_up_from_the_fixed_one(tmp_path):
    result = sweep(lambda seed: seed, fixed={"seed": 7}, repeats=3, out=tmp_path, plots=[])
    assert [(row["repeat"], row["value"]) for row in result.rows] == [(0, 7), (1, 8), (2, 9)]


def test_results_do_not_depend_on_workers_even_if_the_function_keeps_state(tmp_path):
    calls = []

    def greedy(n, data):
        calls.append(n)
        data.append(n)
        print("noise on standard output")
        return {"calls": len(calls), "size": len(data), "first": next(iter(set("abcdefgh")))}

    for jobs in (1, 3):
        sweep(greedy, {"n": range(9)}, fixed={"data": []}, out=tmp_path / str(jobs), jobs=jobs)
    assert {(row["calls"], row["size"]) for row in table(tmp_path / "1")} == {("1", "1")}
    for name in ("results.csv", "report.html"):
        assert (tmp_path / "1" / name).read_bytes() == (tmp_path / "3" / name).read_bytes()


def test_a_cached_function_travels_too(tmp_path):
    @functools.cache
    def fibonacci(n):
        return n if n < 2 else fibonacci(n - 1) + fibonacci(n - 2)

    assert sweep(fibonacci, {"n": [50]}, out=tmp_path, plots=[]).rows[0]["value"] == 12586269025


def test_dataclasses_flatten_and_a_measure_never_hides_an_option(tmp_path):
    @dataclasses.dataclass
    class Result:
        n: int
        parts: dict
        tour: list

    def run(n):
        return Result(n + 1, {"x": np.float32(0.5), "y": float("inf")}, [1, 2])

    (row,) = sweep(run, {"n": [1]}, out=tmp_path, plots=[]).rows
    assert row == {"n": 1, "result.n": 2, "parts.x": 0.5, "parts.y": None, "error": None}


def test_a_schedule_runs_on_the_machine_that_the_options_describe(tmp_path):
    async def ring(cpu, work):
        await cpu.compute(work)
        await cpu.send((cpu.rank + 1) % cpu.size, None)
        await cpu.recv()

    grid = {"exchange.c": [0, 7], "work": [10, 20]}
    fixed = {"processors": 3, "exchange": "constant:c=1"}
    result = sweep(ring, grid, fixed=fixed, out=tmp_path, plots=[])
    assert [row["time"] for row in result.rows] == [10, 20, 17, 27]


def test_failures_are_recorded_and_the_others_go_on(tmp_path):
    def fragile(n):
        if n == 1:
            os._exit(3)
        if n == 2:
            raise SystemExit("enough")
        return None if n == 3 else 12 / n

    result = sweep(fragile, {"n": range(5)}, out=tmp_path, jobs=2)
    reasons = ["ZeroDivisionError", "exit status 3", "enough", "must return"]
    rows = table(tmp_path)
    assert all(reason in row["error"] for reason, row in zip(reasons, rows, strict=False))
    assert (rows[4]["value"], rows[4]["error"], len(result.failures)) == ("3.0", "", 4)
    assert "ZeroDivisionError" in (tmp_path / "report.html").read_text()
    assert "ZeroDivisionError" in (tmp_path / "points.jsonl").read_text()


def test_a_worker_that_dies_once_costs_nothing(tmp_path):
    def unlucky(mark):
        if not mark.exists():
            mark.touch()
            os._exit(1)
        return 1

    assert not sweep(unlucky, fixed={"mark": tmp_path / "mark"}, out=tmp_path).failures


def test_a_failed_point_is_tried_again_and_a_finished_one_is_not(tmp_path):
    def read(name):
        return len((tmp_path / name).read_text())

    (tmp_path / "a").write_text("x")
    assert len(sweep(read, {"name": ["a", "b"]}, out=tmp_path, plots=[]).failures) == 1
    (tmp_path / "b").write_text("xy")
    result = sweep(read, {"name": ["a", "b"]}, out=tmp_path, plots=[])
    assert (result.reused, [row["value"] for row in result.rows]) == (1, [1, 2])


def test_a_changed_file_is_read_again_and_the_old_point_survives(tmp_path):
    data = tmp_path / "data.txt"

    def read():
        return int(data.read_text())

    seen = []
    for content in ("1", "1", "2", "1"):
        data.write_text(content)
        result = sweep(read, out=tmp_path)
        seen.append((result.rows[0]["value"], result.reused))
    assert seen == [(1, 0), (1, 1), (2, 0), (1, 1)]


def test_a_wider_grid_reuses_the_narrower_and_changed_code_nothing(tmp_path):
    def run(function, values):
        return sweep(function, {"a": values}, out=tmp_path, plots=[])

    run(product, [1, 2])
    assert run(product, [1, 2, 3]).reused == 2
    changed = run(lambda a: {"product": -a}, [1, 2])
    assert (changed.reused, changed.rows[1]["product"]) == (0, -2)
    assert run(product, [3, 1]).reused == 2


def test_points_of_a_newer_format_are_refused_and_kept(tmp_path):
    record = json.dumps({"version": 2}) + "\n"
    (tmp_path / "points.jsonl").write_text(record)
    with pytest.raises(InputError, match=r"line 1.*version 2"):
        sweep(product, {"a": [1]}, out=tmp_path)
    assert (tmp_path / "points.jsonl").read_text() == record


def test_awkward_names_stay_text_in_the_page_and_the_table(tmp_path):
    sweep(
        lambda name, n: {"time": len(name) * n, "=echo": name, "change": -n},
        {"name": [*AWKWARD_NAMES, "_low"], "n": [1, 2]},
        title=AWKWARD_NAMES[0],
        plots=[Plot("lines", "n"), Plot("lines", "name"), Plot("heatmap", "n", y="name")],
        out=tmp_path,
    )
    text = open_page(tmp_path / "report.html")
    assert all(text.count(name) >= 4 for name in [*AWKWARD_NAMES, "_low"])
    row = table(tmp_path)[2]
    assert (row["name"], row["'=echo"], row["change"]) == ("'=1+1", "'=1+1", "-1")


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"grid": {"aa": [1]}}, "Did you mean 'a'"),
        ({"grid": {"b": [1]}}, "missing a required argument"),
        ({"grid": {"a": 1}}, "needs a list"),
        ({"grid": {"a": []}}, "empty"),
        ({"grid": {"a": [1, 1]}}, "twice"),
        ({"grid": {"a": [1]}, "fixed": {"a": 1}}, "both grid and fixed"),
        ({"grid": {"a": [1]}, "repeats": 2}, "needs a parameter `seed`"),
        ({"grid": {"a": [1]}, "jobs": 0}, "jobs must be"),
        ({"grid": {"a": [1]}, "jobs": 1, "scheduler": "127.0.0.1:1"}, "not both"),
        ({"grid": {"a": [1]}, "skip": lambda point: True}, "every point is left out"),
        ({"grid": {"a": [1]}, "plots": [Plot("lines", "b")]}, "plot 1: unknown axis"),
        ({"grid": {"a": [threading.Lock()]}}, "a cannot be sent to a worker"),
        ({"grid": {"a.x": [1]}}, "needs a value for a"),
    ],
)
def test_a_wrong_sweep_is_refused_before_anything_is_written(tmp_path, arguments, message):
    with pytest.raises(InputError, match=message):
        sweep(product, out=tmp_path / "out", **arguments)
    assert not (tmp_path / "out").exists()


def test_a_grid_without_end_is_refused():
    with pytest.raises(LimitError, match="at most"):
        sweep(product, {"a": range(10**12)}, out="unused")


def test_a_file_in_the_folders_place_is_named():
    with pytest.raises(InputError, match="cannot keep points"):
        sweep(product, {"a": [1]}, out=Path(__file__))


def test_control_is_the_machines_option_unless_it_is_plainly_the_schedules_own(tmp_path):
    async def steered(group, control):
        group.zeros(2).item(0)
        await group.compute(2 * control if isinstance(control, int) else 0)

    fixed = {"processors": 2, "on": "group", "exchange": "constant:c=10"}
    result = sweep(steered, {"control": [3, "free", "priced"]}, fixed=fixed, out=tmp_path, jobs=1)
    assert [row["time"] for row in result.rows] == [3, 0, 10]


def test_priced_searches_give_the_same_bytes_with_any_jobs_and_in_any_order(tmp_path):
    def table(jobs, latencies):
        def search(exchange):
            return solve("random:8:2", processors=12, group_size=4, exchange=exchange).as_dict()

        out = tmp_path / f"{jobs}-{latencies[0]}"
        grid, fixed = {"exchange.L": latencies}, {"exchange": "alps"}
        assert not sweep(search, grid, fixed=fixed, out=out, jobs=jobs, plots=[]).failures
        return (out / "results.csv").read_bytes().splitlines()

    latencies = [0, 30, 900, 27_000]
    heading, *rows = table(1, latencies)
    assert table(2, latencies) == [heading, *rows]
    assert table(1, latencies[::-1]) == [heading, *rows[::-1]]


def test_a_result_is_plain_values_and_has_the_path_of_its_report(tmp_path):
    result = sweep(product, {"a": [2]}, out=tmp_path, jobs=1, plots=[])
    assert json.loads(json.dumps(dataclasses.asdict(result)))["rows"] == list(result.rows)
    assert result.report == tmp_path / "report.html"
