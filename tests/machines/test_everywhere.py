"""Hardware serves actors, replays, steps and searches, and neutral settings change nothing."""

import csv
import itertools

import pytest
from cli.conftest import pram_sim  # noqa: F401
from goal.schedules import models, phases, text_of
from goal.test_actors_agree import act
from hypothesis import given, settings
from hypothesis import strategies as st
from oracles import EXCHANGES
from steps.test_engines import outcome

from algorithms.problems import Knapsack
from algorithms.search import search
from algorithms.tsp import solve
from pram_sim import Machine, replay
from pram_sim.study import sweep

LINKS = "links:latency=3,bandwidth=2"
NOISE = "periodic:period=23,length=4"
NO_NOISE = [None, "periodic:period=7,length=0", "poisson:rate=0,length=5"]
hardware = st.fixed_dictionaries(
    {"exchange": models | st.just(LINKS), "topology": st.sampled_from(["full", "ring", "star"])},
    optional={
        "cores": st.integers(2, 4),
        "speeds": st.sampled_from(["1=0.3", lambda rank: 1 + rank % 3]),
        "noise": st.sampled_from([NOISE, "poisson:rate=0.05,length=3"]),
    },
).flatmap(
    lambda chosen: (
        st.sampled_from(
            ["free", "constant:c=1", "logp:L=1,o=1,g=1", "hockney:alpha=1,beta=0.5"]
        ).map(lambda within: chosen | {"exchange_within": within})
        if "cores" in chosen
        else st.just(chosen)
    )
)


def neutral(exchange, cores, noise):
    return {"cores": cores, "exchange_within": exchange, "speeds": lambda _: 1, "noise": noise}


def accounts(run):
    split, path = run.split, run.critical_path
    assert (split.noise, path.noise) == (0, 0)
    split, path = list(vars(split).values())[:4], list(vars(path).values())[:5]
    return run.time, run.work, run.finish, split, path, run.steps


def assert_adds_up(run):
    assert sum(vars(run.split).values()) == pytest.approx(1)
    assert run.critical_path.length == pytest.approx(run.time)


@settings(max_examples=100)
@given(phases(), models, st.integers(1, 4), st.sampled_from(NO_NOISE))
def test_neutral_settings_change_nothing_for_actors(programs, exchange, cores, noise):
    plain, dressed = (
        Machine(len(programs), exchange=exchange, **more).run(act, programs, 1)
        for more in ({}, neutral(exchange, cores, noise))
    )
    assert accounts(dressed) == accounts(plain)


@settings(max_examples=25)
@given(st.integers(0, 10**6), st.sampled_from(EXCHANGES), st.integers(1, 9), st.data())
def test_neutral_settings_change_nothing_for_steps(seed, exchange, cores, data):
    machine = {"exchange": exchange, "control": data.draw(st.sampled_from(["free", "priced"]))}
    more = neutral(exchange, cores, data.draw(st.sampled_from(NO_NOISE)))
    plain, dressed = (
        outcome(seed, task_time=0.1, **machine),
        outcome(seed, task_time=0.1, **machine, **more),
    )
    assert (accounts(dressed[0]), dressed[1]) == (accounts(plain[0]), plain[1])


@pytest.mark.parametrize("allocation", ["dynamic", "polling"])
def test_neutral_settings_change_nothing_for_a_search(allocation):
    options = {"processors": 12, "group_size": 3, "exchange": "alps", "allocation": allocation}
    plain = solve("random:6", **options)
    assert solve("random:6", **options, **neutral("alps", 4, None)).as_dict() == plain.as_dict()


@settings(max_examples=80)
@given(phases(), hardware)
def test_actors_and_their_schedule_agree_on_any_hardware(tmp_path_factory, programs, machine):
    path = tmp_path_factory.getbasetemp() / "hardware.goal"
    path.write_text(text_of([list(itertools.chain(*program)) for program in programs]))
    acted = Machine(len(programs), seed=3, **machine).run(act, programs)
    assert replay(path, seed=3, **machine).finish == pytest.approx(acted.finish)
    assert_adds_up(acted)
    if "noise" not in machine:
        assert acted.work == Machine(len(programs)).run(act, programs).work


@settings(max_examples=30)
@given(st.integers(0, 10**6), hardware, st.sampled_from(["free", "priced"]))
def test_the_engines_agree_on_any_hardware(seed, machine, control):
    defined = outcome(seed, engine="actors", control=control, **machine)
    assert outcome(seed, engine="auto", control=control, **machine) == defined
    assert_adds_up(defined[0])


@pytest.mark.parametrize("control", ["free", "priced"])
def test_the_engines_agree_on_a_search_whose_groups_straddle_nodes(control):
    machine = {"exchange": LINKS, "topology": "star", "cores": 4, "speeds": "5=0.5", "noise": NOISE}
    options = {"processors": 12, "group_size": 3, "control": control, **machine}
    auto, vector = (solve("random:6:3", engine=name, **options) for name in ("auto", "vector"))
    assert auto.as_dict() == vector.as_dict()
    assert (auto.length, auto.peak_processors > 3) == (solve("random:6:3").length, True)


def test_a_search_on_slow_processors_is_the_same_search_in_more_time():
    fast, slow = (
        search(Knapsack.random(items=12), processors=3, speeds=[speed] * 3) for speed in (1, 0.25)
    )
    assert (slow.time, slow.nodes, slow.work) == (4 * fast.time, fast.nodes, fast.work)


MACHINE = {
    "exchange": LINKS,
    "topology": "leaf-spine:hosts_per_leaf=1,spines=1",
    "cores": 2,
    "exchange_within": "constant:c=200",
    "speeds": "1,0.5,1,1",
    "noise": "noise.txt",
    "seed": 5,
}
FLAGS = [word for k, v in MACHINE.items() for word in (f"--{k.replace('_', '-')}", v)]
KNAPSACK = "algorithms.problems:Knapsack.random(items=12, seed=1)"
RUNS = {
    "solve": ("instances", "random:5:1", lambda **o: solve("random:5:1", processors=4, **o)),
    "search": (
        "problems",
        KNAPSACK,
        lambda **o: search(Knapsack.random(12, seed=1), processors=4, **o),
    ),
    "replay": ("schedules", "ring.goal", lambda **o: replay("ring.goal", **o)),
}


@pytest.mark.parametrize("command", RUNS)
def test_commands_and_scenarios_take_the_hardware(command, pram_sim, tmp_path, monkeypatch):  # noqa: F811
    async def ring(cpu):
        await cpu.compute(50)
        await cpu.sendrecv((cpu.rank + 1) % 4, size=64)

    Machine(4).run(ring, goal="ring.goal")
    (tmp_path / "noise.txt").write_text("10 3\n20 2\n")
    key, given, run = RUNS[command]
    expected, size = run(**MACHINE), ["--processors", 4] * (command != "replay")
    for name in ("exchange_within", "speeds", "noise", "seed"):  # each makes a difference
        assert run(**{k: v for k, v in MACHINE.items() if k != name}).split != expected.split

    assert pram_sim(command, given, *size, *FLAGS, "--json").json["time"] == expected.time
    words = pram_sim(command, given, *size, *FLAGS).words
    assert (
        "nodes of 2 with exchange constant:c=200 within, speeds 1,0.5,1,1, noise noise.txt" in words
    )
    assert "% noise" in words
    assert "noise.txt" in pram_sim(command, given, *size, *FLAGS, "--trace", "noise.txt").err

    fixed = MACHINE | {"speeds": [1, 0.5, 1, 1]} | ({"processors": 4} if size else {})
    lines = [f"{key} = [{given!r}]", "[fixed]", *(f"{k} = {v!r}" for k, v in fixed.items())]
    (tmp_path / "study.toml").write_text("\n".join(lines))
    (tmp_path / "elsewhere").mkdir()
    monkeypatch.chdir("elsewhere")
    assert pram_sim("sweep", "../study.toml", "--out", ".", "--jobs", 1).status == 0
    (row,) = csv.DictReader((tmp_path / "elsewhere/results.csv").read_text().splitlines())
    assert (float(row["time"]), float(row["split.noise"])) == (expected.time, expected.split.noise)


async def computes(cpu):
    await cpu.compute(900)


async def has_its_own(cpu, noise, cores):
    await cpu.compute(noise * cores)


def test_a_sweep_sets_one_parameter_of_the_noise(tmp_path):
    fixed = {"processors": 1, "noise": "periodic:period=10,length=0"}
    found = sweep(computes, {"noise.length": [1, 5]}, fixed=fixed, out=tmp_path, jobs=1, plots=[])
    assert [row["time"] for row in found.rows] == pytest.approx([1000, 1800], abs=5)


def test_a_schedule_keeps_an_option_that_has_the_name_of_one_of_the_machines(tmp_path):
    fixed = {"processors": 1, "noise": 0.5, "cores": 4}
    with pytest.warns(UserWarning, match="the schedule takes the option (noise|cores) itself"):
        assert sweep(has_its_own, fixed=fixed, out=tmp_path, jobs=1, plots=[]).rows[0]["time"] == 2
