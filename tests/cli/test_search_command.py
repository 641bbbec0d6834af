"""A user's own problem, through `search` and through scenarios."""

import csv
import subprocess
import sys
from pathlib import Path

import pytest

from algorithms.problems import UnbalancedTree
from algorithms.search import search
from pram_sim.cli.scenario_jobs import JOBS
from pram_sim.study import Plot, sweep
from pram_sim.study.scenario_file import read_scenario

# A full binary tree of depth n has 2^(n + 1) - 1 nodes, and its best leaf is all ones.
BITS = """
from __future__ import annotations
import json, pickle, signal
from dataclasses import dataclass
from algorithms.search import Problem
from prices import PRICE

@dataclass(frozen=True)
class Word:
    bits: tuple[int, ...] = ()

class Tree(Problem):
    def __init__(self, n=3): self.n = n
    def root(self): return pickle.loads(pickle.dumps(Word()))
    def children(self, node):
        return [Word((*node.bits, bit)) for bit in (0, 1) if len(node.bits) < self.n]

class Bits(Tree):
    maximise = True
    def value(self, node): return PRICE * sum(node.bits) if len(node.bits) == self.n else None

class Broken(Bits):
    def bound(self, node): return json.loads("[red]") if node.bits == (0, 1) else None

class Stopped(Bits):
    def tasks(self, node):
        if node.bits == (0,) * 39 + (1,): signal.raise_signal(signal.SIGINT)
        return 1

def seeded(seed): return Bits(seed + 1)
def nothing(): pass
READY, THREE = pickle.loads(pickle.dumps(Bits(2))), 3
assert __name__ != "__main__"
"""
PYBNB = """
import pybnb
class Halves(pybnb.Problem):
    span = (0, 8)
    def sense(self): return pybnb.minimize
    def objective(self): return abs(self.span[0] - 5)
    def bound(self): return min(abs(x - 5) for x in range(*self.span))
    def save_state(self, node): node.state = self.span
    def load_state(self, node): self.span = node.state
    def branch(self):
        low, high = self.span
        for span in (low, (low + high) // 2), ((low + high) // 2, high):
            child = pybnb.Node()
            child.state = span
            yield child
"""


@pytest.fixture(autouse=True)
def files(tmp_path):
    for folder, price in ("mine", 10), ("other", 7):
        (tmp_path / folder).mkdir()
        (tmp_path / folder / "bits.py").write_text(BITS)
        (tmp_path / folder / "prices.py").write_text(f"PRICE = {price}\n")
    (tmp_path / "typo.py").write_text("\ndef f(:\n")


@pytest.mark.parametrize(
    ("name", "value", "nodes"), [("Bits", 30, 15), ("READY", 20, 7), ("Bits(n=4)", 40, 31)]
)
def test_a_problem_or_its_maker_is_searched(pram_sim, name, value, nodes):
    found = pram_sim("search", f"mine/bits.py:{name}", "--processors", 4, "--json").json
    assert (found["status"], found["value"], found["nodes"]) == ("optimal", value, nodes)


def test_the_summary_and_the_files(pram_sim):
    answer = pram_sim("search", "mine.bits:Tree", "--trace", "t.json")
    assert "No module named 'prices'" in answer.err  # a module's folder is not on the path
    answer = pram_sim("search", "mine/bits.py:Bits", "--report", "r.html", "--goal", "g.goal")
    assert "30, proven optimal Best node Word(bits=(1, 1, 1)) Found at 15," in answer.words
    assert len(answer.out.splitlines()) <= 24
    assert "<figure" in Path("r.html").read_text("utf-8")
    assert "num_ranks 1" in Path("g.goal").read_text()


@pytest.mark.parametrize(
    ("words", "expected"),
    [
        ("mine/bits.py:Tree", "The whole tree was walked"),
        ("mine/bits.py:Bits --max-stages 4", " 0, not proven To prove it It reached the limit"),
        ("mine/bits.py:Bits --incumbent 31", "none is as good as 31. To find one It takes a lower"),
        ("algorithms.problems:FlowShop.taillard --max-stages 30", "no solution is below"),
    ],
)
def test_each_ending_has_its_words(pram_sim, words, expected):
    answer = pram_sim("search", *words.split())
    assert (answer.status, expected in answer.words) == (0, True)


def test_a_pybnb_problem_shows_its_state(pram_sim):
    pytest.importorskip("pybnb")
    Path("halves.py").write_text(PYBNB)
    assert "Best node (5, 6)" in pram_sim("search", "halves.py:Halves").words


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("absent.py:Bits", "absent.py: cannot read"),
        ("absent:Bits", "no module absent"),
        ("mine/bits", "FILE.py:NAME"),
        ("mine/bits.py", "Its problems: Tree, Bits, Broken, Stopped, READY."),
        ("mine/bits.py:Bytes", "has no Bytes. Its problems: Tree"),
        ("mine/bits.py:seeded", "missing a required argument: 'seed'"),
        ("mine/bits.py:Bits(n=THREE)", "literals"),
        ("mine/bits.py:READY(1)", "takes no arguments"),
        ("mine/bits.py:THREE", "of type int"),
        ("mine/bits.py:nothing", "returns is of type NoneType"),
        ("typo.py:f", "typo.py, line 2"),
        ("mine/bits.py:Bits --report mine/bits.py", "it is an input"),
        ("mine/bits.py:Bits --trace mine/prices.py", "it is an input"),
    ],
)
def test_bad_input_gets_one_message_and_status_2(pram_sim, words, cause):
    answer = pram_sim("search", *words.split(), "--json")
    (message,) = answer.err.splitlines()
    assert (answer.status, answer.out, cause in message) == (2, "", True)


def test_an_exception_shows_only_the_users_frames(pram_sim):
    answer = pram_sim("search", "mine/bits.py:Broken")
    (frame,) = (line for line in answer.err.splitlines() if line.startswith("  File"))
    assert (answer.status, frame.endswith("in bound")) == (1, True)
    assert '"[red]"' in answer.err
    assert "in Broken.bound, for the node Word(bits=(0, 1))" in answer.err


def test_ctrl_c_keeps_the_best_and_json_is_alone_on_standard_output(tmp_path):
    noise = "import os; print('a'); os.write(1, b'b')\n"
    handler = "signal.signal(signal.SIGINT, signal.default_int_handler)\n"
    (tmp_path / "mine/bits.py").write_text(BITS + noise + handler)
    words = ["search", f"{tmp_path}/mine/bits.py:Stopped(40)", "--json", "--order", "depth"]
    done = subprocess.run([sys.executable, "-m", "pram_sim", *words], capture_output=True)
    assert (done.returncode, sorted(done.stderr)) == (130, sorted(b"a\nb"))
    assert done.stdout.startswith(b'{"problem": "Stopped", "maximise": true, "status": "feasible"')


@pytest.fixture
def study(pram_sim):
    def run(problems, more=""):
        Path("mine/study.toml").write_text(f"problems = {problems}\nplots = []\n{more}")
        answer = pram_sim("sweep", "mine/study.toml", "--out", "out", "--jobs", 1)
        with Path("out/results.csv").open(encoding="utf-8") as stream:
            return answer, list(csv.DictReader(stream))

    return run


def test_repeats_are_new_instances_and_namesakes_stay_apart(study):
    _, rows = study(["bits.py:seeded", "../other/bits.py:seeded(seed=4)"], "repeats = 2")
    assert [row["value"] for row in rows] == ["10", "20", "35", "35"]


def test_a_point_runs_again_when_what_its_file_imports_changes(study):
    study(["bits.py:Bits"])
    assert "1 reused" in study(["bits.py:Bits"])[0].out
    Path("mine/prices.py").write_text("PRICE = 11\n")
    assert study(["bits.py:Bits"])[1][0]["value"] == "33"


def test_a_point_needs_none_of_the_users_files(tmp_path):
    (tmp_path / "study.toml").write_text('problems = "mine/bits.py:Bits"\nplots = []')
    plan = read_scenario(tmp_path / "study.toml", JOBS)
    (tmp_path / "mine").rename(tmp_path / "gone")
    assert plan.run(tmp_path / "out", 1, None, False).rows[0]["value"] == 30


def test_a_failed_point_names_the_method_and_the_node(study):
    answer, (row,) = study(["bits.py:Broken"])
    assert answer.status == 1
    assert "in Broken.bound, for the node Word(bits=(0, 1))" in row["error"]


def test_a_function_may_return_a_result(tmp_path):
    def walk(processors):
        return search(UnbalancedTree("binomial", b=20, q=0), processors=processors)

    plots = [Plot("speedup", "processors"), Plot("overhead", "processors")]
    result = sweep(walk, {"processors": [1, 2]}, out=tmp_path / "out", plots=plots, jobs=1)
    assert [row["nodes"] for row in result.rows] == [21, 21]
    assert "speed-up" in result.findings[0]
    assert "no search overhead" in result.findings[1]
