"""Every study in scenarios/ runs at its small size, shows something true and gives a clean page."""

import csv
import itertools
import math
import runpy
import shutil
import subprocess
import sys
import tomllib
from pathlib import Path

import numpy as np
import pytest
from browser import open_page

from algorithms.problems import FlowShop
from algorithms.search import search
from algorithms.search.options import ORDERS
from algorithms.tsp import solve
from algorithms.tsp.options import MINIMA
from pram_sim.cli.scenario_jobs import JOBS
from pram_sim.study.scenario_file import read_scenario

ROOT = Path(__file__).parents[2]
SCENARIOS = ROOT / "scenarios"
STUDIES = sorted(path.name for path in SCENARIOS.glob("[a-z]*.*"))


class Results:
    def __init__(self, path):
        with path.open(encoding="utf-8", newline="") as stream:
            self.rows = [{k: _parsed(v) for k, v in row.items()} for row in csv.DictReader(stream)]
        self.report = path.with_name("report.html").read_text(encoding="utf-8")

    def values(self, measure, **where):
        """A column of the rows that fit, in order. In a name, __ stands for a dot."""
        wanted = {name.replace("__", "."): value for name, value in where.items()}
        found = [row[measure] for row in self.rows if wanted.items() <= row.items()]
        assert found, where
        return found

    def time(self, **where):
        """The best time among the rows that fit."""
        return min(self.values("time", **where))


def _parsed(text):
    try:
        return float(text)
    except ValueError:
        return text


def shortest_tour(cities, seed):
    distances = np.random.default_rng(seed).integers(1, 1000, (cities, cities)).tolist()
    return min(
        sum(distances[a][b] for a, b in itertools.pairwise((0, *order, 0)))
        for order in itertools.permutations(range(1, cities))
    )


def shortest_makespan(times):
    def makespan(jobs):
        ends = [0] * (len(times) + 1)
        for job, machine in itertools.product(jobs, range(len(times))):
            ends[machine + 1] = max(ends[machine : machine + 2]) + times[machine][job]
        return ends[-1]

    return min(map(makespan, itertools.permutations(range(len(times[0])))))


def best_alone(instance, **options):
    """The time of the best run on one processor."""
    return min(solve(instance, processors=1, minima=way, **options).time for way in MINIMA)


def check_processors(results):
    assert results.time(processors=1) == best_alone("random:7", returns="each")
    assert results.values("time", processors=1) == results.values("work", processors=1)
    assert set(results.values("result.processors", processors="paper")) == {
        (7**2 - 4) * math.ceil(7**4 / 6 - 7**3 / 4)
    }
    free, cheap, dear = results.values("time", processors="paper", minima="sort")
    assert free < cheap < dear


def check_exchange_cost(results):
    assert set(results.values("length")) == {shortest_tour(7, seed=2)}
    for case in ("dynamic", "sequential"):
        assert set(results.values("processors", case=case)) == {32}
    assert max(results.values("group_size", case="dynamic")) <= 32 / 2
    alone = results.time(case="one processor")
    assert alone == best_alone("random:7:2")
    for dearest in ({"exchange__l": 100_000}, {"exchange__g": 1000}):
        assert results.time(case="sequential", **dearest) == alone
        assert results.time(case="dynamic", **dearest) > alone
    assert results.time(case="dynamic", exchange__l=100) < alone


def check_allocations(results):
    assert set(results.values("status")) == {"optimal"}
    assert len(set(results.values("length", seed=0))) == 1
    assert results.time(case="one processor", seed=0) == best_alone("random:10")

    def times(case, cost):
        return results.values("time", case=case, allocation_cost=cost)

    assert times("stealing", 200) == times("stealing", 0)
    assert sum(times("dynamic", 200)) > sum(times("dynamic", 0))


def check_flow_shop(results):
    for seed in (1, 2):
        shop = FlowShop.taillard(seed, jobs=6, machines=10)
        assert set(results.values("value", seed=seed)) == {shortest_makespan(shop.times)}
        alone = results.time(case="one processor", seed=seed)
        assert alone == min(search(shop, order=order).time for order in ORDERS)
        assert results.time(case="dynamic", exchange__c=10, seed=seed) < alone
        assert results.time(case="dynamic", exchange__c=10_000, seed=seed) > alone
    assert {row["case"] for row in results.rows if row["refused_steals"]} == {"polling"}


def check_groups(results):
    assert set(results.values("length")) == {shortest_tour(7, seed=0)}
    assert results.time(case="one processor") == best_alone("random:7")
    assert results.time(exchange__c=0, group_size=1) > results.time(exchange__c=0, group_size=256)
    assert results.time(exchange__c=100, group_size=1) == results.time(exchange__c=100)


def check_minima(results):
    assert len(set(results.values("length"))) == 1
    assert results.time(minima="tree", processors=1) < results.time(minima="sort", processors=1)
    assert results.time(minima="sort") < results.time(minima="tree")


def check_memory(results):
    assert len(set(results.values("length"))) == 1
    summing, crew, erew = (
        results.time(memory=memory, minima="sort") for memory in ("crcw-sum", "crew", "erew")
    )
    assert summing < crew < erew


def check_networks(results):
    def speedup(**where):
        alone = results.time(case="one processor", **where)
        return alone / results.time(case="groups of 16", **where)

    assert results.time(case="one processor") == best_alone("random:6")
    assert speedup(exchange="aws-hpc", task_time=1) < speedup(exchange="alps", task_time=1) < 1
    assert speedup(exchange="alps", task_time=10_000) > 1


def check_anomaly(results):
    one, two = results.values("time", allocation="dynamic")
    assert one > 2 * two
    alone, together = results.values("wasted_work", allocation="dynamic")
    assert together < alone


def check_anomaly_search(results):
    speedups = np.divide(results.values("time", groups=1), results.values("time", groups=2))
    best = results.values("seed", groups=1)[speedups.argmax()]
    shown = tomllib.loads((SCENARIOS / "anomaly.toml").read_text(encoding="utf-8"))["instances"]
    assert shown == [f"random:20:{best:.0f}"]


def check_broadcast(results):
    # The last of 32 ranks is five messages from the root, each of 2o + L + 7G.
    assert results.time(case="binomial", exchange__L=100_000) == 5 * (3000 + 100_000 + 42)
    assert results.time(case="tuned for 25 µs", exchange__L=100_000) < 3 * 100_000
    assert results.time(case="tuned for 25 µs", exchange__L=0) > results.time(exchange__L=0)


def check_all_reduces(results):
    # On 12 ranks, with 4 paired off: 5 whole messages, 2 whole and 6 in part, or 22 twelfths.
    alpha, beta = 2000, 0.1
    forms = {"recursive-doubling": (5, 5), "rabenseifner": (8, 3.75), "ring": (22, 22 / 12)}
    for row in results.rows:
        messages, arrays = forms[row["algorithm"]]
        assert row["time"] == pytest.approx(messages * alpha + arrays * row["size"] * beta)
    for messages, arrays in [(8 - 5, 5 - 3.75), (22 - 8, 3.75 - 22 / 12)]:
        assert f"about size = {round(messages * alpha / arrays / beta, -3):,.0f} " in results.report


def check_halo(results):
    for row in results.rows:  # 64 steps on 512 cells each; a trade adds c and w(w − 1) updates
        width = row["halo"]
        assert row["time"] == 64 * 512 + 64 / width * (row["exchange.c"] + width * (width - 1))


def check_rows_or_tiles(results):
    # An inner processor of 64 has 2 rows of 126 inner cells, or 16 × 16 cells. A word costs 4.
    for alpha in set(results.values("exchange.alpha")):
        rows, tiles = results.values("time", exchange__alpha=alpha)
        assert rows == 10 * (2 * 126 + 2 * (alpha + 4 * 126))
        assert tiles == 10 * (16 * 16 + 4 * (alpha + 4 * 16))
    n, p, word = 128, 64, 4
    break_even = word * (n - 2 - 2 * n / math.sqrt(p)) - n / p
    assert f"takes the lead at about start-up cost alpha = {break_even:.0f} " in results.report


def check_sequential_or_dynamic(results):
    alone = results.time(case="one processor")
    assert alone == best_alone("random:7", returns="each")
    for processors in (4, 32):
        sizes = {
            case: max(results.values("group_size", case=case, processors=processors))
            for case in ("sequential", "dynamic")
        }
        assert sizes == {"sequential": processors, "dynamic": processors / 2}
        assert alone / processors <= results.time(case="sequential", processors=processors) < alone
    assert len(set(results.values("length"))) == 1


def check_work_stealing(results):
    assert set(results.values("work")) == set(results.values("tasks"))
    # From a separate simulation of the model, which its authors' simulator confirms.
    for processors, expected in [(8, 1.8), (32, 3.0)]:
        constants = results.values("constant", processors=processors)
        assert len(constants) >= 30
        assert np.mean(constants) == pytest.approx(expected, abs=0.4)


def check_taper(results):
    # Every flow between leaves has the same share of an uplink, so a full one ends them together.
    for spines in (1, 2):
        time = results.time(topology__spines=spines, size=4096, processors=32)
        assert time == pytest.approx(4 * 500 + 16 * 16 / spines * 4096 / 12.5)
    assert results.time(topology__spines=16, size=4096, processors=32) == pytest.approx(
        2 * 500 + 31 * 4096 / 12.5, rel=0.05
    )


def check_noise_at_scale(results):
    for case in ("often and short", "rare and long"):  # each takes 1% of every CPU
        alone = np.mean(results.values("slowdown", case=case, processors=1))
        assert alone == pytest.approx(1 / 0.99, abs=0.002)
    # Some one of many CPUs meets a detour in every round, and none meets two.
    assert results.values("slowdown", case="often and short", processors=1024) == pytest.approx(
        [1.1] * 2
    )
    assert min(results.values("slowdown", case="rare and long", processors=1024)) > 5


def check_slow_node(results):
    for seed in (1, 2):
        shop = FlowShop.taillard(seed, jobs=6, machines=10)
        assert set(results.values("value", seed=seed)) == {shortest_makespan(shop.times)}
        for case in ("dynamic", "static"):
            times = {s: results.time(case=case, seed=seed, speeds=s) for s in ("0=1", "0-3=0.25")}
            assert times["0-3=0.25"] > times["0=1"]


def check_mpi_scaling(results):
    assert results.values("calls.Sendrecv", processors=1) == [0, 0]
    assert results.values("time", processors=1) == results.values("work", processors=1)
    # In each of 10 steps, an edge goes one way and then another comes back.
    assert results.time(processors=8, exchange="aws-hpc") > 10 * 2 * 28_000


def run_small(path, out):
    """Run a study, and give the question that it opens with."""
    if path.suffix == ".py":
        subprocess.run([sys.executable, path, "--small", "--out", out], check=True, cwd=out)
        return path.read_text(encoding="utf-8").splitlines()[0].strip('"')
    read_scenario(path, JOBS)  # the full size is sound too
    plan = read_scenario(path, JOBS, small=True)
    assert not plan.run(out, jobs=1, scheduler=None, progress=False).failures
    return plan.study.title


@pytest.mark.parametrize("name", STUDIES)
def test_a_study_answers_its_question(name, tmp_path):
    path = SCENARIOS / name
    question = run_small(path, tmp_path)
    results = Results(tmp_path / "results.csv")
    assert not any(row["error"] or row.get("stopped_by") for row in results.rows)
    globals()[f"check_{path.stem}"](results)
    assert question.endswith("?")
    assert question in (ROOT / "docs/findings/studies.md").read_text(encoding="utf-8")
    assert question in open_page(tmp_path / "report.html")


@pytest.mark.parametrize("name", ["halo.py", "rows_or_tiles.py"])
def test_a_script_passes_its_own_tests(name):
    script = runpy.run_path(SCENARIOS / name)
    tests = [test for name, test in script.items() if name.startswith("test_")]
    assert tests
    for test in tests:
        test()


def test_a_steal_takes_two_latencies_and_none_of_the_victims_time():
    measure = runpy.run_path(SCENARIOS / "work_stealing.py")["measure"]
    # The request finds 95 tasks at time 5. The thief has 47 of them at 10; the victim ends at 53.
    assert measure(processors=2, tasks=100, latency=5, seed=0)["makespan"] == 10 + 47
    # It finds 4, which are too few to share.
    assert measure(processors=2, tasks=9, latency=5, seed=0)["makespan"] == 9


def test_the_goal_files_are_what_their_script_exports(tmp_path):
    script = shutil.copy(SCENARIOS / "inputs/export_broadcasts.py", tmp_path)
    runpy.run_path(script, run_name="__main__")

    def schedules(folder):
        return {path.name: path.read_text() for path in folder.glob("*.goal")}

    assert schedules(tmp_path) == schedules(SCENARIOS / "inputs")


def test_the_tour_of_the_capitals_reaches_london_from_its_nearest_neighbours():
    found = solve(SCENARIOS / "inputs/capitals.csv")
    (route,) = found.as_dict()["route_names"]
    london = route.index("London")
    assert found.status == "optimal"
    assert {route[london - 1], route[(london + 1) % len(route)]} <= {
        "Amsterdam",
        "Brussels",
        "Paris",
    }
