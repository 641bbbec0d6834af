"""A stored point is reused just while all that it rested on is the same."""

import json
import os
import py_compile
import shutil
import sqlite3
import subprocess
import sys
import tempfile
import warnings
from contextlib import closing
from pathlib import Path

import pytest

from pram_sim import InputError
from pram_sim.study import sweep

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="needs /proc")

WAYS = """
import glob, importlib, importlib.util, os, pathlib, runpy, sqlite3
from concurrent.futures import ThreadPoolExecutor
import numpy as np
from deep import K as DEEP
ON_IMPORT = int(open("on_import").read())

def by_path():
    spec = importlib.util.spec_from_file_location("random", "far/by_path.py")
    spec.loader.exec_module(module := importlib.util.module_from_spec(spec))
    return module.K

def optional():
    try:
        return importlib.import_module("optional").K
    except ImportError:
        return 1

def tried():
    try:
        return int(open("tried").read())
    except FileNotFoundError:
        return 1

def measure():
    with ThreadPoolExecutor() as pool:
        threaded = pool.submit(pathlib.Path("threaded").read_text).result()
    beneath = os.open("beneath", os.O_RDONLY, dir_fd=os.open("far", os.O_RDONLY))
    return {
        "deep.py": DEEP,
        "on_import": ON_IMPORT,
        "far/by_path.py": by_path(),
        "far/run.py": runpy.run_path("far/run.py")["K"],
        "optional.py": optional(),
        "tried": tried(),
        "flag": 1 + os.path.exists("flag"),
        "listed/new": 1 + len(glob.glob("listed/*")),
        "threaded": int(threaded),
        "far/beneath": int(os.read(beneath, 9)),
        "array": int(np.loadtxt("array")),
        "updated": int(open("updated", "r+").read()),
        "base.db": sqlite3.connect("base.db").execute("pragma user_version").fetchone()[0],
    }
"""
ABSENT = ["optional.py", "tried", "flag", "listed/new"]
PRESENT = ["deep.py", "on_import", "far/by_path.py", "far/run.py", "threaded", "far/beneath"]
PRESENT += ["array", "updated", "base.db"]


@pytest.fixture(autouse=True)
def project(tmp_path, monkeypatch):
    (folder := tmp_path / "project").mkdir()
    monkeypatch.chdir(folder)
    monkeypatch.syspath_prepend(folder)


def put(name, number):
    if name.endswith(".db"):
        with closing(sqlite3.connect(name)) as database:
            database.execute(f"pragma user_version = {number}")
    else:
        Path(name).write_text(f"K = {number}" if name.endswith(".py") else str(number))


def run(function, values=(1,), jobs=1):
    result = sweep(function, {"x": values}, out="out", jobs=jobs, plots=[])
    assert not result.failures
    return result


def values(result):
    return [row["value"] for row in result.rows], result.reused


def test_a_change_is_seen_however_the_function_reaches_it():
    Path("far").mkdir()
    Path("listed").mkdir()
    Path("ways.py").write_text(WAYS)
    for name in PRESENT:
        put(name, 1)
    expected = {"x": 1, "error": None} | dict.fromkeys(PRESENT + ABSENT, 1)

    def measure(x):
        return __import__("ways").measure()

    assert run(measure).rows == (expected,)
    put("unrelated.py", 1)
    assert run(measure).reused == 1
    for name in PRESENT + ABSENT:
        put(name, 2)
        expected[name] = 2
        assert run(measure).rows == (expected,)
    assert run(measure).reused == 1


@pytest.mark.parametrize("jobs", [1, 2])
def test_what_an_earlier_point_loaded_counts_for_later_ones(jobs):
    def scale(x):
        import cached

        return cached.factor() * x

    source = "import functools\nfactor = functools.cache(lambda: int(open('k').read()))"
    Path("cached.py").write_text(source)
    put("k", 1)
    assert values(run(scale, [1, 2, 3], jobs)) == ([1, 2, 3], 0)
    assert values(run(scale, [1, 2, 3], jobs)) == ([1, 2, 3], 3)
    put("k", 10)
    assert values(run(scale, [1, 2, 3], jobs)) == ([10, 20, 30], 0)


def test_stale_bytecode_and_a_module_of_the_parent_or_of_another_folder_do_not_count(monkeypatch):
    def late(x):
        import held

        return held.K

    put("held.py", 1)
    py_compile.compile("held.py")
    assert late(0) == 1
    monkeypatch.setitem(sys.modules, "held", sys.modules.pop("held"))
    assert values(run(late)) == ([1], 0)
    written = Path("held.py").stat()
    put("held.py", 2)
    os.utime("held.py", ns=(written.st_atime_ns, written.st_mtime_ns))
    assert values(run(late)) == ([2], 0)
    monkeypatch.chdir(shutil.copytree(".", "../copy"))
    monkeypatch.syspath_prepend(Path.cwd())
    put("held.py", 3)
    assert values(run(late)) == ([3], 0)


def test_a_point_that_starts_a_process_always_runs_again():
    def ask(x):
        return int(subprocess.check_output(["cat", "k"]))

    for number in (1, 2):
        put("k", number)
        assert values(run(ask)) == ([number], 0)


def test_what_a_point_writes_or_warns_of_is_no_input():
    def busy(x):
        if not Path("logs").exists():
            Path("logs").mkdir()
        with Path("logs/log").open("a") as log:
            print(x, file=log)
        warnings.warn("this line is quoted", stacklevel=1)
        with tempfile.TemporaryDirectory() as folder:
            Path("scratch").write_text(str(x))
            shutil.copy("scratch", folder)
            return int(next(Path(folder).iterdir()).read_text())

    assert values(run(busy, [1, 2])) == ([1, 2], 0)
    assert values(run(busy, [1, 2])) == ([1, 2], 2)
    assert Path(__file__).name not in Path("out/points.jsonl").read_text()


def test_a_file_that_changes_during_the_sweep_mixes_no_rows():
    def read(x):
        number = int(Path("k").read_text())
        Path("k").write_text("2")
        return number

    put("k", 1)
    assert values(run(read, [1, 2])) == ([1, 2], 0)
    put("k", 1)
    assert values(run(read, [2])) == ([1], 0)


def test_records_do_not_grow_with_the_number_of_points():
    run(lambda x: sum(Path(f"{x}.{n}").exists() for n in range(60)), range(6))
    records = map(json.loads, Path("out/points.jsonl").read_text().splitlines())
    assert max(len(record["files"]) for record in records) < 200


def test_a_file_that_the_function_read_is_not_overwritten():
    Path("out").mkdir()
    put("out/results.csv", 7)
    with pytest.raises(InputError, match=r"results\.csv: cannot write: it is an input"):
        run(lambda x: int(Path("out/results.csv").read_text()))
    assert Path("out/results.csv").read_text() == "7"
