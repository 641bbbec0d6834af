"""Actors under BSP, against the closed form w + g·h + l."""

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from algorithms.primitives import reduce
from pram_sim import Machine, replay

G = 3


def supersteps(ranks):
    """For each superstep and rank: its work, and each message's distance and words."""
    messages = st.lists(st.tuples(st.integers(1, ranks - 1), st.integers(0, 9)), max_size=5)
    superstep = st.lists(st.tuples(st.integers(0, 40), messages), min_size=ranks, max_size=ranks)
    return st.lists(superstep, min_size=1, max_size=3)


def h_of(superstep):
    sent, received = [0] * len(superstep), [0] * len(superstep)
    for rank, (_, messages) in enumerate(superstep):
        for distance, words in messages:
            sent[rank] += words
            received[(rank + distance) % len(superstep)] += words
    return max(sent + received)


async def act(cpu, program, work_after):
    ends = []
    for superstep in program:
        work, messages = superstep[cpu.rank]
        for number in range(len(messages) + 1):
            if number == min(work_after, len(messages)):
                await cpu.compute(work)
            for distance, words in messages[number : number + 1]:
                await cpu.send((cpu.rank + distance) % cpu.size, size=8 * words)
        await cpu.barrier()
        ends.append(cpu.now)
    return ends


def lengths(run):
    return [end - start for start, end in zip([0, *run.result], run.result, strict=False)]


programs = st.integers(2, 6).flatmap(supersteps)


@settings(max_examples=120, derandomize=True)
@given(programs, st.integers(0, 3), st.sampled_from([0, 50]))
def test_a_superstep_keeps_its_bounds_and_replays(tmp_path_factory, program, work_after, latency):
    exchange, path = f"bsp:g={G},l={latency}", tmp_path_factory.getbasetemp() / "bsp.goal"
    run = Machine(len(program[0]), exchange=exchange).run(act, program, work_after, goal=path)
    for superstep, length in zip(program, lengths(run), strict=True):
        w, gh = max(work for work, _ in superstep), G * h_of(superstep)
        assert max(w, gh) + latency <= length <= w + gh + latency
    assert run.critical_path.length == run.time
    assert run.critical_path.latency_slope == len(program)
    assert replay(path, exchange=exchange).finish == run.finish


@settings(max_examples=60, derandomize=True)
@given(programs, st.integers(0, 40))
def test_after_equal_work_a_superstep_takes_the_closed_form(program, w):
    program = [[(w, messages) for _, messages in superstep] for superstep in program]
    run = Machine(len(program[0]), exchange=f"bsp:g={G},l=7").run(act, program, 0)
    assert lengths(run) == [w + G * h_of(superstep) + 7 for superstep in program]


def test_an_all_to_all_in_the_worst_order_costs_h_once():
    async def program(cpu):
        for target in range(cpu.size):
            if target != cpu.rank:
                await cpu.send(target)
        await cpu.barrier()

    assert Machine(16, exchange="bsp:g=2,l=100").run(program).time == 2 * 15 + 100


@pytest.mark.parametrize("laps", [1, 3])
def test_receives_are_charged_without_a_barrier(laps):
    async def program(cpu):
        for _ in range(laps):
            if cpu.rank:
                await cpu.send(0, size=80)
                await cpu.recv()
            else:
                for _ in range(1, cpu.size):
                    await cpu.recv()
                for rank in range(1, cpu.size):
                    await cpu.send(rank, size=0)

    assert Machine(9, exchange="bsp:g=2,l=100").run(program).time == laps * 2 * 8 * 10


@pytest.mark.parametrize("ranks", range(3, 8))
def test_sends_that_leave_a_barrier_together_replay_in_the_same_order(ranks, tmp_path):
    async def program(cpu, root):
        await cpu.barrier()
        await reduce(cpu, 1, max, root=root, size=50, tasks=3)

    exchange, path = "bsp:g=2,l=0", tmp_path / "run.goal"
    for root in range(ranks):
        run = Machine(ranks, exchange=exchange).run(program, root, goal=path)
        assert replay(path, exchange=exchange).finish == run.finish
