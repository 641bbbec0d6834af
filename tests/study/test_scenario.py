import csv
import dataclasses
import json
import re
import tomllib
from pathlib import Path

import numpy as np
import pytest
import typer
from browser import AWKWARD_NAMES, open_page
from hypothesis import given, settings
from hypothesis import strategies as st
from typer.testing import CliRunner

from algorithms import tsp
from pram_sim import InputError, exchange_model
from pram_sim.cli.scenario_jobs import JOBS
from pram_sim.cli.sweep import sweep
from pram_sim.study.ranges import expand_range
from pram_sim.study.scenario_file import read_scenario

MANUAL = Path(__file__).parents[2] / "docs" / "reference" / "scenarios.md"
EXAMPLES = re.findall(r"```toml\n(.*?)```", MANUAL.read_text(encoding="utf-8"), re.DOTALL)
PING = "num_ranks 2\nrank 0 {\nl1: send 1b to 1 tag 0\n}\nrank 1 {\nl1: recv 1b from 0 tag 0\n}\n"
KNAPSACK = "algorithms.problems:Knapsack.random(5)"
SCENARIO = """title = "Маршруты"
instances = ["random:5", "example"]
repeats = 2
skip = [{ case = "b", processors = 4 }]
[fixed]
returns = "none"
exchange = "bsp:g=1,l=2"
[grid]
processors = [{ from = 1, to = 4, factor = 2 }, "paper"]
[vary]
exchange.l = { from = 0, to = 0.2, step = 0.1 }
[cases.a]
group-size = [1, 2]
[cases.b]
minima = "tree"
[small]
fixed = { ties = "first" }
[[plots]]
kind = "break_even"
x = "exchange.l"
best_over = "group_size"
where = { processors = 2, instance = "example" }
compare = ["a", "b"]
"""


def plan_of(folder, text, **options):
    (folder / "study.toml").write_bytes(text if isinstance(text, bytes) else text.encode())
    return read_scenario(folder / "study.toml", JOBS, **options)


def command(folder, text, *options):
    (folder / "study.toml").write_text(text, encoding="utf-8")
    app = typer.Typer()
    app.command()(sweep)
    arguments = [str(folder / "study.toml"), "--out", str(folder / "out"), *options]
    return CliRunner().invoke(app, arguments, catch_exceptions=False)


def table(folder):
    with (folder / "out" / "results.csv").open(newline="", encoding="utf-8") as stream:
        return list(csv.DictReader(stream))


@pytest.mark.parametrize("text", EXAMPLES, ids=range(len(EXAMPLES)))
def test_the_manuals_scenarios_run_small(tmp_path, text):
    assert command(tmp_path, text, "--small").exit_code == 0
    figures = (tmp_path / "out" / "report.html").read_text(encoding="utf-8").count("<figure>")
    assert figures == len(tomllib.loads(text).get("plots", [1]))


def test_each_point_is_the_search_that_its_row_describes(tmp_path):
    assert command(tmp_path, SCENARIO, "--small").exit_code == 0
    rows = [row for row in table(tmp_path) if row["instance"] == "random:5" and row["case"] == "a"]
    assert {row["seed"] for row in rows} == {"0", "1"}
    for row in rows[::5]:
        alone = tsp.solve(
            np.random.default_rng(int(row["seed"])).integers(1, 1000, (5, 5)),
            processors="paper" if row["processors"] == "paper" else int(row["processors"]),
            group_size=int(row["group_size"]),
            exchange=f"bsp:g=1,l={row['exchange.l']}",
            returns="none",
            ties="first",
        )
        assert (float(row["time"]), int(row["length"])) == (alone.time, alone.length)


def test_a_goal_file_is_found_beside_the_scenario_and_replayed(tmp_path):
    (tmp_path / "ping.goal").write_text(PING)
    text = 'schedules = "ping.goal"\nfixed.exchange = "alps"\ngrid."exchange.L" = [100, 5000]'
    result = command(tmp_path, text)
    overhead = exchange_model("alps").o
    assert [float(row["time"]) for row in table(tmp_path)] == [
        L + 2 * overhead for L in (100, 5000)
    ]
    assert "latency L = 5,000 ns" in result.output


@pytest.mark.parametrize("job", JOBS, ids=lambda job: job.inputs)
def test_the_measures_that_plots_may_name_are_those_that_runs_give(tmp_path, job):
    (tmp_path / "ping.goal").write_text(PING)
    script = "from mpi4py import MPI\nMPI.COMM_WORLD.Barrier()\nBarrier = MPI.Wtime()"
    (tmp_path / "wait.py").write_text(script)
    sources = {"instances": "random:4", "schedules": "ping.goal", "programs": "wait.py"}
    source = sources.get(job.inputs, KNAPSACK)
    fixed = '[fixed]\nexchange = "alps"\nnoise = "periodic:period=100,length=1"'
    fixed += "\nprocessors = 2" * (job.inputs == "programs")
    plan = plan_of(tmp_path, f'{job.inputs} = "{source}"\nplots = []\n{fixed}')
    (row,) = plan.run(tmp_path, 1, None, False).rows
    measures = {name.replace("NAME", "Barrier") for name in job.measures}
    numbers = [name for name in row if type(row[name]) in (int, float)]
    assert {name.removeprefix("result.") for name in numbers} == measures


def test_a_changed_input_runs_again_and_changed_plots_do_not(tmp_path):
    text = 'instances = ["roads.csv"]\nplots = []'
    (tmp_path / "roads.csv").write_text("0,1,9\n9,0,2\n3,9,0\n")
    command(tmp_path, text)
    assert "1 reused" in command(tmp_path, 'instances = ["roads.csv"]\ntitle = "x"').output
    (tmp_path / "roads.csv").write_text("0,1,9\n9,0,2\n4,9,0\n")
    assert "reused" not in command(tmp_path, text).output
    assert table(tmp_path)[0]["length"] == "7"


def test_a_failed_point_shows_in_the_exit_status(tmp_path, monkeypatch):
    broken = dataclasses.replace(JOBS[0], run=lambda instance, seed: 1 / seed)
    monkeypatch.setattr("pram_sim.cli.scenario_jobs.JOBS", [broken])
    result = command(tmp_path, 'instances = "example"\nrepeats = 2\nplots = []')
    assert result.exit_code == 1
    assert "repeat = 0: ZeroDivisionError" in result.output


def test_stopped_searches_are_flagged(tmp_path):
    result = command(tmp_path, 'instances = "random:7"\ngrid.max_stages = [2, 9999, 99999]')
    assert result.exit_code == 0
    assert "1 of 3 runs were stopped by max-stages" in result.output


def test_awkward_names_stay_text_everywhere(tmp_path):
    for name in AWKWARD_NAMES:
        (tmp_path / name).parent.mkdir(exist_ok=True)
        (tmp_path / name).write_text("0,1,9\n9,0,2\n3,9,0\n")
    text = f"instances = {json.dumps(AWKWARD_NAMES)}\n"
    text += "title = '[red]x'\ngrid.processors = [1, 2]\nplots = [{kind='speedup', x='processors'}]"
    output = command(tmp_path, text).output
    page = open_page(tmp_path / "out" / "report.html")
    assert all(name in output and page.count(name) >= 3 for name in AWKWARD_NAMES)
    assert {row["instance"] for row in table(tmp_path)} ^ {*AWKWARD_NAMES} == {"=1+1", "'=1+1"}


def test_impossible_points_are_left_out_and_counted(tmp_path):
    plan = plan_of(tmp_path, 'instances="example"\ngrid={processors=[1,2,4], group_size=[1,2,4]}')
    assert (len(plan.rows), list(plan.left_out.values())) == (6, [3])


def test_small_keeps_ends_middle_words_and_what_plots_name(tmp_path):
    text = """instances = "example"
    repeats = 9
    grid.processors = [{ from = 1, to = 9 }, "paper"]
    plots = [{ kind = "speedup", x = "processors", baseline = { processors = 2 } }]"""
    rows = plan_of(tmp_path, text, small=True).rows
    assert [row.point.labels["processors"] for row in rows[::2]] == [1, 2, 5, 9, "paper"]


def test_ranges_include_both_ends():
    assert expand_range({"from": 0, "to": 0.3, "step": 0.1}) == [0, 0.1, 0.2, 0.3]
    assert expand_range({"from": 1, "to": 1e18, "factor": 10**9}) == [1, 10**9, 10**18]


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("repeats", "repeets", "Did you mean 'repeats'"),
        ("repeats = 2", "processors = 2", r"belongs under \[fixed\] or \[grid\]"),
        ("returns", "retruns", r"\[fixed\].*Did you mean 'returns'"),
        ("returns =", "repeats =", "belongs above the first"),
        ('"none"', '"noen"', "Did you mean 'none'"),
        ('"none"', '["none"]', r"belongs under \[grid\]"),
        ('"none"', "“none”", "line 6.*straight quotes"),
        ('"random:5"', r'"C:\Users\a.csv"', "line 2.*single quotes"),
        ('"random:5"', '"absent.csv"', "absent.csv: cannot read"),
        ("exchange.l = {", "exchange.L = {", "Did you mean 'l'"),
        ("bsp:g=1,l=2", "free", "has no parameters"),
        ("factor = 2", "factor = 1", "must rise"),
        ("step = 0.1", "step = 1e-9", "at most 10,000"),
        ("step = 0.1", "stop = 0.1", "Did you mean 'step'"),
        ("[1, 2]", "[1, -2]", "group_size = -2.*whole number"),
        ("break_even", "breakeven", "plot 1.*Did you mean 'break_even'"),
        ("compare", "measure = 'tiem'\ncompare", "Did you mean 'time'"),
        ('["a", "b"]', '["a", "c"]', "unknown curve 'c'"),
        ("processors = 2,", "processors = 3,", "unknown value of processors 3"),
        ('x = "exchange.l"', 'x = "latency"', "unknown axis"),
        ("ties", "tise", "small.*Did you mean 'ties'"),
        ("title", "version = 2\ntitle", "version 2"),
    ],
)
def test_a_mistake_is_named_with_its_place(tmp_path, old, new, message):
    with pytest.raises(InputError, match=rf"study\.toml: .*{message}"):
        plan_of(tmp_path, SCENARIO.replace(old, new))


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "cp1251"])
@pytest.mark.parametrize("newline", ["\r\n", "\r", "  \n\n"])
def test_a_scenario_saved_by_another_editor_is_the_same(tmp_path, encoding, newline):
    saved = plan_of(tmp_path, SCENARIO.replace("\n", newline).encode(encoding))
    assert saved.study.title == "Маршруты"
    assert len(saved.warnings) == (encoding == "cp1251")
    assert saved.tasks == plan_of(tmp_path, SCENARIO).tasks


def is_read_or_refused(folder, content, small):
    try:
        return bool(plan_of(folder, content, small=small).rows)
    except InputError as error:
        return "study.toml" in str(error)


@given(st.integers(0, 999), st.integers(0, 999), st.binary(max_size=3), st.booleans())
@settings(max_examples=150)
def test_a_cut_or_corrupted_scenario_is_read_or_refused(tmp_path_factory, at, cut, junk, small):
    whole = SCENARIO.encode()
    at %= len(whole)
    content = whole[:at] + junk + whole[at + (cut if cut > 800 else cut % 4) :]
    assert is_read_or_refused(tmp_path_factory.getbasetemp(), content, small)


ODD_VALUES = ["0", "-1", "1.5", "nan", "inf", "true", '""', '"x"', "[]", "[[1]]", "[{}]", "{}"]
ODD_VALUES += ["{a.b.c = 1}", "{from = 1}", "1979-05-27", "9" * 400, r'"\u0000"', '["a", 1]']
KEYS = [line.partition(" = ") for line in SCENARIO.splitlines()]


@given(st.sampled_from([key for key in KEYS if key[1]]), st.sampled_from(ODD_VALUES), st.booleans())
@settings(max_examples=200)
def test_a_value_of_the_wrong_type_is_read_or_refused(tmp_path_factory, line, value, small):
    content = SCENARIO.replace("".join(line), f"{line[0]} = {value}")
    assert is_read_or_refused(tmp_path_factory.getbasetemp(), content, small)
