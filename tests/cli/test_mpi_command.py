"""`pram-sim mpi`, and scenarios with `programs`."""

import csv
import json
import pickle
from pathlib import Path

import pytest

from pram_sim.cli.mpi_job import prepare_program, run_program
from pram_sim.study.scenario_file import Inputs

RING = """\
import sys
import numpy as np
from mpi4py import MPI
from parts.sizes import BYTES

comm = MPI.COMM_WORLD
comm.Sendrecv_replace(np.zeros(BYTES, "B"), (comm.rank + 1) % comm.size)
print(comm.rank, MPI.Get_processor_name(), *sys.argv[1:])
"""
STUDY = """\
programs = ["ring.py"]
[fixed]
exchange = "hockney:alpha=2,beta=1"
compute = "none"
args = "--laps 'a b'"
[grid]
processors = [2, 4]
[[plots]]
kind = "lines"
x = "processors"
measure = "calls.Sendrecv_replace"
"""


@pytest.fixture
def ring(pram_sim):
    Path("ring.py").write_text(RING)
    Path("parts").mkdir()
    Path("parts/sizes.py").write_text("from .base import BYTES")
    Path("parts/base.py").write_text("BYTES = 8")


def test_output_is_the_scripts_and_the_summary_goes_aside(pram_sim, ring):
    machine = ["-n", 4, "--exchange", "hockney:alpha=2,beta=1", "--cores", 2, "--compute", "none"]
    outputs = ["--report", "r.html", "--trace", "t.json", "--goal", "r.goal"]
    answer = pram_sim("mpi", *machine, *outputs, "ring.py", "-n", "--help")
    assert answer.status == 0
    assert sorted(answer.out.splitlines()) == [f"{n} node{n // 2} -n --help" for n in range(4)]
    summary = " ".join(answer.err.split())
    for words in ("in seconds", "Time 10 s", "Sendrecv_replace: 4 calls, 10 s a rank (100.0%)"):
        assert words in summary
    assert "100% of that in Sendrecv_replace" in Path("r.html").read_text()
    assert json.loads(Path("t.json").read_text())["traceEvents"]
    assert Path("r.goal").read_text().count("send 8b") == 4
    assert "measured on this host" in pram_sim("mpi", "-n", 2, "ring.py").err


@pytest.mark.parametrize(
    ("code", "status", "words"),
    [
        ("1 / MPI.COMM_WORLD.rank", 1, "ZeroDivisionError: division by zero\nin rank 0"),
        ("MPI.File", 1, 'bad.py", line 2, in <module>\n    MPI.File\n'),
        ("MPI.COMM_WORLD.recv()", 1, "ranks 0-1 wait in recv at bad.py:2"),
        ("raise SystemExit(5 * MPI.COMM_WORLD.rank)", 5, "rank 1 exited with status 5"),
        ("MPI.COMM_WORLD.Abort(3)", 3, "rank 0 called Abort(3)"),
        ("print 1", 1, "SyntaxError"),
        ("MPI.COMM_WORLD.send(1, 0)", 0, "Warning: rank 0 never received"),
    ],
)
def test_a_broken_run_shows_the_users_lines_alone(code, status, words, pram_sim):
    Path("bad.py").write_text(f"from mpi4py import MPI\n{code}\n")
    answer = pram_sim("mpi", "-n", 2, "bad.py")
    assert answer.status == status
    assert words in answer.err
    assert "pram_sim/" not in answer.err


@pytest.mark.parametrize(
    ("args", "words"),
    [
        (["absent.py"], "absent.py"),
        (["-n", 10**6, "ring.py"], "past the limit of 250,000"),
        (["--exchange", "ibm-sp2", "ring.py"], "in flop"),
        (["--broadcast", "tree", "ring.py"], "unknown broadcast algorithm"),
        (["--report", "ring.py", "ring.py"], "it is an input"),
    ],
)
def test_bad_input_is_refused_before_the_run(args, words, pram_sim, ring):
    answer = pram_sim("mpi", "-n", 2, *args)
    assert (answer.status, answer.out) == (2, "")
    assert words in answer.err


def test_a_sweep_runs_a_point_again_only_when_its_code_changes(pram_sim, ring):
    Path("study.toml").write_text(STUDY)

    def sweep():
        answer = pram_sim("sweep", "study.toml", "--out", "out", "--jobs", 1)
        assert answer.status == 0, answer.err
        rows = csv.DictReader(Path("out/results.csv").read_text().splitlines())
        return [float(row["calls.Sendrecv_replace"]) for row in rows], Path(
            "out/points.jsonl"
        ).read_text()

    first = sweep()
    assert first[0] == [10, 10]
    assert sweep() == first
    Path("parts/base.py").write_text("BYTES = 9")
    assert sweep()[0] == [11, 11]


def test_a_point_takes_its_script_and_modules_to_a_worker_that_has_none(ring, tmp_path):
    point = {"program": "ring.py", "processors": 2, "exchange": "constant:c=7", "compute": "none"}
    inputs = Inputs(tmp_path)
    arguments = prepare_program(inputs, point)
    arguments["sources"] = pickle.loads(bytes(arguments["sources"].pickled))
    assert {each.name for each in inputs.files} == {"ring.py", "sizes.py", "base.py"}
    for file in inputs.files:
        file.unlink()
    assert run_program(**arguments)["time"] == 7


def test_a_time_that_the_script_takes_itself_can_be_plotted(pram_sim, ring):
    Path("ring.py").write_text(RING + "elapsed = MPI.Wtime()\n")
    Path("study.toml").write_text(STUDY.replace("calls.Sendrecv_replace", "globals.elapsed"))
    answer = pram_sim("sweep", "study.toml", "--out", "out", "--jobs", 1)
    assert "elapsed is 10 throughout" in answer.words


def test_an_option_that_went_to_the_script_is_pointed_out(pram_sim, ring):
    answer = pram_sim("mpi", "-n", 2, "ring.py", "--exchange", "alps")
    assert "--exchange went to the script" in " ".join(answer.err.split())


def test_a_trace_has_the_unit_that_only_the_inner_model_names(pram_sim):
    Path("calc.goal").write_text("num_ranks 1\nrank 0 {\ncalc 5000\n}\n")
    machine = "--exchange", "free", "--cores", 2, "--exchange-within", "alps"
    assert "5,000 ns" in pram_sim("replay", "calc.goal", *machine, "--trace", "t.json").words
    events = json.loads(Path("t.json").read_text())["traceEvents"]
    assert [each["dur"] for each in events if each.get("dur")] == [5]  # microseconds
