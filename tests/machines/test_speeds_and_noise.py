"""Slow processors, and detours: against closed forms, and a walk through time tick by tick."""

import asyncio
import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from oracles import ENGINES

from algorithms.primitives import total
from pram_sim import InputError, LimitError, Machine, replay
from pram_sim.cpus.detours import Detours
from pram_sim.cpus.uneven import UnevenCpus

PERIODIC = "periodic:period=100,length=10"


async def work(cpu, tasks=12):
    await cpu.compute(tasks)


@pytest.mark.parametrize(
    "speeds",
    [
        [1, 0.5, 0.5, 4],
        np.array([1, 0.5, 0.5, 4]),
        lambda rank: (1, 0.5, 0.5, 4)[rank],
        "1, 0.5,0.5,4",
        "3=4, 1-2=0.5",
    ],
)
def test_a_processor_of_half_the_speed_computes_for_twice_as_long(speeds, tmp_path):
    run = Machine(4, speeds=speeds).run(work, goal=tmp_path / "work.goal")
    assert (run.finish, run.work, run.critical_path.computing) == ((12, 24, 24, 3), 48, 24)
    assert run.split.computing == 63 / 96
    replayed = replay(tmp_path / "work.goal", exchange="free", speeds=speeds)
    assert (replayed.finish, replayed.work) == (run.finish, 48)


@pytest.mark.parametrize("engine", ENGINES)
def test_a_step_waits_for_its_slowest_processor_that_has_tasks(engine):
    async def schedule(group):
        times = []
        for cells, layout in ((16, None), (13, None), (3, None), (14, "cyclic"), (14, None)):
            start = group.now
            await group.step("set", np.abs, group.zeros(cells, layout=layout), weight=2)
            times.append(group.now - start)
        return times

    run = Machine(4, speeds="3=0.1", engine=engine).run(schedule, on="group")
    assert run.result == [80, 20, 2, 60, 40]  # the last rank has 4, 1, 0, 3 and 2 tasks
    assert (run.work, run.steps["set"].time, run.critical_path.computing) == (120, 202, 202)
    assert run.split.computing == pytest.approx((2 * 50 + 20 * 10) / (4 * 202))


def test_a_remembered_routine_takes_the_speed_of_the_group_that_calls_it():
    async def schedule(pool):
        groups, times = [await pool.allocate(1) for _ in range(2)], []
        for group in groups * 2:
            start = group.now
            await total(group, group.zeros(1000))
            times.append(group.now - start)
        return times

    fast, *others = Machine(2, speeds=[1, 0.25], memory="crew").run(schedule, on="pool").result
    assert others == [4 * fast, fast, 4 * fast]


@st.composite
def cycles(draw):
    """Each tick of a cycle, True within a detour. It ends with one, and has time to work."""
    return [*draw(st.lists(st.booleans(), max_size=12)), False, True]


@settings(max_examples=200)
@given(cycles(), st.integers(0, 60), st.integers(0, 60))
def test_the_delay_is_that_of_a_walk_through_time(cycle, start, duration):
    time, left = start, duration
    while left or (not duration and cycle[time % len(cycle)]):
        left -= not cycle[time % len(cycle)]
        time += 1
    starts = np.flatnonzero(cycle).astype(float)
    detours, delay = Detours(starts, np.ones(len(starts))), time - start - duration
    assert detours.delay(float(start), float(duration)) == delay
    assert detours.delays(np.full(2, start, float), np.full(2, duration, float))[1] == delay


@pytest.fixture
def in_phase(monkeypatch):
    """Every CPU starts a cycle at time 0, so under PERIODIC it does nothing from 90 to 100."""
    monkeypatch.setattr(UnevenCpus, "phases", lambda _, ranks: np.zeros(len(ranks)))


@pytest.mark.parametrize(
    ("exchange", "start", "finish", "noise"),
    [
        ("constant:c=5", 92, (100, 105), 8),
        ("constant:c=5", 80, (80, 85), 0),
        ("hockney:alpha=20,beta=0", 80, (110, 110), 10),
        ("links:latency=5,bandwidth=8", 92, (100, 106), 8),
        ("logp:L=6,o=2,g=4", 89, (101, 109), 10),
        ("logp:L=6,o=2,g=4", 85, (87, 102), 7),  # it arrives at 93
    ],
)
def test_a_cpu_neither_sends_nor_takes_in_during_a_detour(in_phase, exchange, start, finish, noise):
    async def program(cpu):
        if cpu.rank:
            return await cpu.recv()
        await asyncio.sleep(start)
        return await cpu.send(1)

    run = Machine(2, exchange=exchange, noise=PERIODIC).run(program)
    assert (run.finish, run.critical_path.noise) == (finish, noise)
    assert run.split.noise * 2 * run.time == pytest.approx(noise)


def test_noise_is_no_work_and_has_its_own_place_in_every_account(in_phase):
    async def schedule(group):
        await group.compute(2 * 200)

    machine = Machine(2, noise=PERIODIC, speeds=[1, 2])
    actors = machine.run(work, 200, timeline=True)
    for run in (actors, machine.run(schedule, on="group")):
        assert (run.time, run.work) == (220, 400)
        measured = run.as_dict()
        shares = {"computing": 300, "exchanging": 0, "idle": 110, "unallocated": 0, "noise": 30}
        assert measured["split"] == pytest.approx({k: v / 440 for k, v in shares.items()})
        path = measured["critical_path"]
        assert (path["computing"], path["noise"], run.critical_path.length) == (200, 20, 220)
    assert [span[1:] for span in actors.timeline.spans if span.track == 1] == [
        (0, 90, "compute", 90),
        (90, 100, "noise", 0),
        (100, 110, "compute", 10),
    ]


def test_without_noise_the_accounts_have_no_key_for_it():
    run = Machine(2).run(work)
    assert (run.split.noise, run.critical_path.noise) == (0, 0)
    assert "noise" not in {*run.as_dict()["split"], *run.as_dict()["critical_path"]}


async def barriers(cpu, count, tasks):
    for _ in range(count):
        await cpu.compute(tasks)
        await cpu.barrier()


async def even_steps(group, count, tasks):
    async with group.straight_line("steps"):
        for _ in range(count):
            await group.compute(tasks * group.size)


@pytest.mark.parametrize("noise", [PERIODIC, "poisson:rate=0.01,length=10"])
def test_steps_meet_the_detours_that_actors_do_and_a_seed_repeats_them(noise):
    times = [Machine(5, noise=noise, seed=seed).run(barriers, 40, 7).time for seed in (0, 0, 1)]
    assert times[0] == times[1] != times[2]
    steps = Machine(5, noise=noise).run(even_steps, 40, 7, on="group")
    assert steps.time == pytest.approx(times[0])


@pytest.mark.parametrize(
    ("processors", "period", "seeds"), [(1, 500, 600), (16, 2000, 300), (256, 20_000, 100)]
)
def test_the_mean_cost_of_a_barrier_under_periodic_noise(processors, period, seeds):
    # With uniform phases, a CPU is delayed by at most x ≤ d with chance 1 − (w + d − x)/T, and
    # else by d. The barrier waits for the most of p such delays.
    length, tasks = 300, 100
    low, high = 1 - (tasks + length) / period, 1 - tasks / period
    power = processors + 1
    delay = length - period * (high**power - low**power) / power
    noise = f"periodic:period={period},length={length}"
    runs = (Machine(processors, noise=noise, seed=s).run(barriers, 1, tasks) for s in range(seeds))
    assert np.mean([run.time for run in runs]) == pytest.approx(tasks + delay, rel=0.05)


@pytest.mark.parametrize("noise", [PERIODIC, "poisson:rate=0.01,length=10", "detours.txt"])
def test_in_the_long_run_noise_takes_its_share(noise, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "detours.txt").write_text("# start\tlength\n0 5\n\n40\t10  # long\n1.95e2 5\r\n")
    run = Machine(3, noise=noise).run(work, 9_000_000)
    assert run.finish == pytest.approx([10_000_000] * 3, rel=1e-3)


def test_random_detours_are_poisson_and_differ_from_cpu_to_cpu():
    run = Machine(4000, noise="poisson:rate=0.002,length=0.001").run(work, 1000)
    met = np.bincount(np.round((np.array(run.finish) - 1000) / 0.001).astype(int)) / 4000
    expected = [math.exp(-2) * 2**k / math.factorial(k) for k in range(5)]
    assert met[:5] == pytest.approx(expected, abs=0.02)


@pytest.mark.parametrize(
    ("text", "fault"),
    [
        ("0 1\n5\n", "line 2: expected two numbers, START LENGTH, not '5'"),
        ("start length\n", "line 1: expected two numbers"),
        ("0 1\n\n5 1 1\n", "line 3: expected two numbers"),
        ("5 -1\n", "line 1: the length must be a finite number, 0 or more"),
        ("nan 1\n", "line 1: the start must be"),
        ("0 10\n5 1\n", "line 2: this detour starts at 5, before the one above ends, at 10"),
        ("# nothing\n", "no detours"),
        ("0 10\n10 5\n", "a CPU would never work"),
    ],
)
def test_a_bad_noise_file_gets_its_line_and_the_cause(text, fault, tmp_path):
    (path := tmp_path / "noise.txt").write_text(text)
    with pytest.raises(InputError, match=f"noise.txt.*{fault}"):
        Machine(2, noise=path)


@pytest.mark.parametrize(
    ("settings", "fault"),
    [
        ({"noise": "periodic:period=10,length=10"}, "less than the period"),
        ({"noise": "poisson:rate=0.1,length=10"}, "less than 1"),
        ({"noise": "periodic"}, "write periodic:period=NUMBER,length=NUMBER"),
        ({"noise": "poison:rate=1,length=0.1"}, "Did you mean 'poisson'"),
        ({"noise": "absent.txt"}, "absent.txt: cannot read"),
        ({"noise": 0.1}, "noise is a spec such as"),
        ({"speeds": [1, 1]}, "speeds has 2 for 3 processors"),
        ({"speeds": [1, 0, 1]}, "the speed of rank 1 must be"),
        ({"speeds": {0: 1}}, "speeds must be a sequence"),
        ({"speeds": 0.5}, "speeds must be a sequence"),
        ({"speeds": "1,slow,1"}, "'slow' is no number"),
        ({"speeds": "1-3=0.5"}, "1-3 is not a rising range of the machine's ranks, 0 to 2"),
        ({"speeds": "0-1=0.5,1=2"}, "rank 1 is given twice"),
        ({"speeds": "0=0.5,1"}, "cannot read '1'"),
        ({"speeds": lambda rank: -rank}, "the speed of rank 0 must be"),
    ],
)
def test_meaningless_speeds_and_noise_are_refused(settings, fault):
    with pytest.raises(InputError, match=fault):
        Machine(3, **settings).run(work)


def test_only_processors_with_tasks_cost_the_host_anything():
    machine = Machine(10**18, speeds="2=0.5", noise="periodic:period=1e9,length=1")
    assert machine.run(lambda group: group.compute(3), on="group").time == 2
    with pytest.raises(LimitError, match="with speeds or noise the limit is"):
        machine.run(lambda group: group.compute(10**9), on="group")
