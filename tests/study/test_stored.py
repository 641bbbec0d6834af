"""A finished sweep is loaded and drawn again, with no point run."""

import csv
import json
import shutil
import sys

import pytest
from release.commands import output_of
from release.stored import DATA

from pram_sim import InputError
from pram_sim.cli.name_clash import require_our_algorithms
from pram_sim.cli.scenario_jobs import JOBS
from pram_sim.study import Plot, load, plan, sweep
from pram_sim.study.scenario_file import read_scenario


@pytest.fixture
def released(tmp_path, monkeypatch):
    """The first release's folder and scenario, without the instance that it read."""
    monkeypatch.setattr(plan, "run_locally", lambda *_: pytest.fail("a point ran"))
    shutil.copy(DATA / "study.toml", tmp_path)
    return shutil.copytree(DATA / "sweep", tmp_path / "out")


def replot(folder, *change):
    scenario = folder.with_name("study.toml")
    if change:
        scenario.write_text(scenario.read_text("utf-8").replace(*change), "utf-8")
    return read_scenario(scenario, JOBS, runnable=False).with_stored(folder).replot(folder)


def test_the_first_releases_folder_is_loaded(released):
    with (released / "results.csv").open(newline="") as stream:
        table = list(csv.DictReader(stream))
    result = load(released)
    assert [{k: "" if v is None else str(v) for k, v in r.items()} for r in result.rows] == table
    first = result.rows[0]
    assert (first["time"], first["work"], first["stopped_by"]) == (963.0, 2349, None)
    assert (result.failures, result.report) == ((), None)


def test_the_first_releases_folder_is_redrawn_and_otherwise_left_alone(released):
    before = {path: path.read_bytes() for path in released.iterdir()}
    output_of("sweep", released.with_name("study.toml"), "--out", released, "--replot")
    page = (released / "report.html").read_text("utf-8")
    assert "<svg" in page and "lacks" not in page
    assert before == {path: path.read_bytes() for path in before}
    assert load(released).report == released / "report.html"


def test_other_options_are_never_drawn_as_the_stored_ones(released):
    assert len(replot(released, "[0, 50]", "[0, 50, 99]").rows) == 16
    assert "lacks 8 of the scenario" in (released / "report.html").read_text("utf-8")
    with pytest.raises(InputError, match=r"none of the scenario's points.* differ in processors"):
        replot(released, "processors = 8", "")


def test_a_replot_gives_the_same_page_and_runs_none_of_the_users_code(tmp_path):
    (tmp_path / "mine.py").write_text("from algorithms.problems import FlowShop\n")
    (tmp_path / "study.toml").write_text(
        'problems = ["mine.py:FlowShop.taillard(jobs=4, machines=2)"]\nrepeats = 2\n'
        "fixed.seed = 1\ngrid = { processors = [1, 2], group_size = [1, 2] }"
    )
    ran = read_scenario(tmp_path / "study.toml", JOBS).run(tmp_path / "out", 1, None, False)
    page = ran.report.read_bytes()
    ran.report.unlink()
    (tmp_path / "mine.py").write_text("raise SystemExit")
    again = replot(tmp_path / "out")
    assert (again.rows, again.findings, again.left_out) == (ran.rows, ran.findings, ran.left_out)
    assert again.report.read_bytes() == page


def test_load_gives_the_last_sweeps_rows_with_their_types(tmp_path):
    values = ["7", 7, 7.5, "", None, True, "True", "=1+1", "'=1", "a\tb\n,", "nan", -1, "-1"]

    def job(n, name):
        return {"n": 1 / n, "-odd": values[n - 1], "error": 0}

    sweep(job, {"n": [2, 1]}, fixed={"name": "1"}, out=tmp_path, jobs=1, plots=[])
    cases = {"1": {}, "2": {}}  # each pair of them is stored as one point
    grid = {"n": range(len(values) + 1), "name": ["007"]}
    ran = sweep(job, grid, cases=cases, out=tmp_path, jobs=1, plots=[])
    loaded = load(tmp_path)
    assert json.dumps(loaded.rows) == json.dumps(ran.rows)
    assert len(loaded.failures) == 2 and "ZeroDivisionError" in loaded.failures[0]


@pytest.mark.parametrize(
    ("name", "change", "cause"),
    [
        ("results.csv", lambda text: text[:-40], "row 17: "),
        ("results.csv", lambda text: text.replace(",", ";"), "has commas"),
        ("results.csv", lambda text: "", "has commas"),
        ("points.jsonl", lambda text: '{"version": 2}', "line 1: .* version 2"),
    ],
)
def test_a_spoilt_folder_is_refused(released, name, change, cause):
    (released / name).write_text(change((released / name).read_text()))
    with pytest.raises(InputError, match=cause):
        load(released)
    with pytest.raises(InputError, match="no finished sweep"):
        load(released / "elsewhere")


def test_the_numbers_that_a_schedule_returns_are_kept_and_plotted(tmp_path):
    async def schedule(cpu, n):
        await cpu.compute(n)
        loop = {}
        loop["again"] = loop
        return [None, 2.5, {"time": n * n, "word": "a"}, dict.fromkeys(range(101), 1), loop][n]

    plots = [Plot("lines", "n", measure="returned.time")]
    result = sweep(
        schedule, {"n": range(5)}, fixed={"processors": 2}, plots=plots, out=tmp_path, jobs=1
    )
    kept = [{k: v for k, v in r.items() if "returned" in k and v is not None} for r in result.rows]
    assert kept == [{}, {"returned": 2.5}, {"returned.time": 4}, {}, {}]
    assert [row["time"] for row in result.rows] == [0, 1, 2, 3, 4]
    assert "returned.time is 4 " in result.findings[0]


@pytest.mark.parametrize(
    ("files", "cause"),
    [
        (["algorithms.py"], "algorithms.py hides"),
        (["algorithms/__init__.py"], "__init__.py hides"),
        (["algorithms/__init__.py", "algorithms/tsp/little/stage.py"], "has overwritten"),
    ],
)
def test_another_algorithms_is_named_and_not_run(tmp_path, monkeypatch, files, cause):
    for name in files:
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text("raise SystemExit")
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.delitem(sys.modules, "algorithms")
    with pytest.raises(InputError, match=cause):
        require_our_algorithms()


def test_a_sweep_from_python_is_drawn_again_though_its_code_has_changed(tmp_path, monkeypatch):
    async def shift(group):
        cells = group.zeros(8)
        await group.step("shift", abs, cells[:-1], out=cells[1:])

    fixed = {"on": "group", "exchange": "constant:c=0"}
    study = {"grid": {"processors": [2, 4]}, "fixed": fixed, "out": tmp_path}
    first = sweep(shift, jobs=1, **study)
    assert [(row["words"], row["messages"]) for row in first.rows] == [(1, 1), (3, 3)]
    monkeypatch.setattr(plan, "run_locally", lambda *_: pytest.fail("a point ran"))
    again = sweep(print, plots=[Plot("lines", "processors", measure="words")], replot=True, **study)
    assert again.rows == first.rows
    assert "rises from 1 at 2 processors to 3 at 4" in again.findings[0]
    assert again.findings[0] in again.report.read_text()
