import math
import operator
from functools import cache

import pytest
from hypothesis import given
from hypothesis import strategies as st

from algorithms.primitives.collectives import (
    all_reduce,
    broadcast,
    dissemination_barrier,
    optimal_broadcast,
    reduce,
)
from pram_sim import DeadlockError, InputError, Machine, replay

LOGP = "logp:L=6,o=2,g=4"
MODELS = ["free", "constant:c=5", "hockney:alpha=9,beta=1", LOGP, "loggp:L=6,o=2,g=4,G=1,S=0"]
SIZES = range(1, 20)


def log_up(ranks):
    return math.ceil(math.log2(ranks))


def test_the_optimal_broadcast_reaches_eight_ranks_at_the_published_times():
    machine = Machine(8, exchange=LOGP)
    run = machine.run(lambda cpu: optimal_broadcast(cpu, "news", L=6, o=2, g=4), timeline=True)
    informed = sorted(span.end for span in run.timeline.spans if span.name == "receive")
    assert [0, *informed] == [0, 10, 14, 18, 20, 22, 24, 24]
    assert run.time == 24


@given(st.integers(1, 40), st.integers(1, 9), st.integers(0, 4), st.integers(1, 7))
def test_the_optimal_broadcast_meets_the_logp_recurrence(ranks, L, o, g):
    @cache
    def reached(time):
        return 1 if time < L + 2 * o else reached(time - L - 2 * o) + reached(time - max(o, g))

    machine = Machine(ranks, exchange=f"logp:L={L},o={o},g={g}")
    run = machine.run(lambda cpu: optimal_broadcast(cpu, 1, L=L, o=o, g=g))
    assert run.time == next(time for time in range(1000) if reached(time) >= ranks)
    assert run.time <= machine.run(broadcast).time


@pytest.mark.parametrize("program", [dissemination_barrier, lambda cpu: cpu.barrier()])
def test_a_barrier_of_sixteen_takes_the_published_time(program):
    assert Machine(16, exchange="loggopsim").run(program).time == 22_000


def test_a_reduce_of_eight_takes_the_published_time():
    run = Machine(8, exchange="loggopsim").run(lambda cpu: reduce(cpu, 1, operator.add, size=1024))
    assert (run.time, run.result) == (34_914, 8)


@pytest.mark.parametrize("ranks", SIZES)
def test_each_collective_takes_its_closed_form(ranks):
    def time(exchange, program):
        return Machine(ranks, exchange=exchange).run(program).time

    log_down = math.floor(math.log2(ranks))
    assert time(LOGP, dissemination_barrier) == 10 * log_up(ranks)
    assert time("hockney:alpha=9,beta=1", broadcast) == 17 * log_up(ranks)
    assert time("constant:c=5", lambda cpu: reduce(cpu, 1, max)) == 5 * log_down
    doubling = time("hockney:alpha=9,beta=1", lambda cpu: all_reduce(cpu, 1, max))
    assert doubling == 17 * (log_down + 2 * (ranks != 2**log_down))


def test_combining_is_counted_as_work():
    machine = Machine(8, exchange=LOGP)
    tree = machine.run(lambda cpu: reduce(cpu, 1, max, tasks=5))
    butterfly = machine.run(lambda cpu: all_reduce(cpu, 1, max, tasks=5))
    assert (tree.time, tree.work) == (3 * 15, 7 * 5)
    assert (butterfly.time, butterfly.work) == (3 * 15, 24 * 5)


@given(st.integers(1, 21), st.integers(0, 20), st.sampled_from(MODELS))
def test_collectives_in_a_row_give_the_right_values_in_rank_order(ranks, root, exchange):
    root %= ranks

    async def program(cpu):
        await cpu.compute(cpu.rank * 7 % 5)
        return (
            await broadcast(cpu, cpu.rank, root=root),
            await optimal_broadcast(cpu, -cpu.rank, L=6, o=2, g=4, root=root),
            await reduce(cpu, [cpu.rank], operator.add, root=root),
            await all_reduce(cpu, [cpu.rank], operator.add),
        )

    everyone = list(range(ranks))
    assert Machine(ranks, exchange=exchange).run(program).results == tuple(
        (root, -root, everyone if rank == root else None, everyone) for rank in everyone
    )


@given(st.lists(st.integers(0, 200), min_size=1, max_size=12), st.sampled_from(MODELS))
def test_nobody_leaves_the_barrier_before_the_last_has_come(delays, exchange):
    async def program(cpu):
        await cpu.compute(delays[cpu.rank])
        await dissemination_barrier(cpu)
        return cpu.now

    assert min(Machine(len(delays), exchange=exchange).run(program).results) >= max(delays)


def test_a_root_outside_the_machine_is_refused():
    with pytest.raises(InputError, match="root must be from 0 to 3, not 4"):
        Machine(4).run(lambda cpu: broadcast(cpu, root=4))


@pytest.mark.parametrize("ranks", [2, 5, 6, 8, 13])
def test_a_reduce_takes_the_same_time_to_any_root(ranks):
    def measures(root):
        run = Machine(ranks, exchange="hockney:alpha=9,beta=1").run(
            lambda cpu: reduce(cpu, [cpu.rank], operator.add, root=root, size=64, tasks=3)
        )
        return run.finish[root:] + run.finish[:root], run.work, run.results[root]

    assert all(measures(root) == measures(0) for root in range(ranks))


@pytest.mark.parametrize("tag", [0, 7, 2**31 - 1])
@pytest.mark.parametrize("wildcard", [True, False])
def test_no_receive_takes_a_collectives_message(tag, wildcard, tmp_path):
    async def program(cpu):
        mine = cpu.irecv(tag=None if wildcard else tag)
        total = await all_reduce(cpu, 1, operator.add, tag=tag)
        await cpu.compute(cpu.rank)
        await cpu.send((cpu.rank + 1) % cpu.size, "mine", size=90, tag=tag)
        await dissemination_barrier(cpu, tag=tag)
        await cpu.barrier()
        return total, (await mine).payload

    exchange, path = "loggp:L=6,o=2,g=4,G=1", tmp_path / "run.goal"
    run = Machine(5, exchange=exchange).run(program, goal=path)
    assert run.results == ((5, "mine"),) * 5
    assert replay(path, exchange=exchange).finish == run.finish


def test_a_deadlock_within_a_collective_says_so():
    async def program(cpu):
        if cpu.rank:
            await broadcast(cpu, tag=3)

    with pytest.raises(DeadlockError, match="from rank 0 with tag 3 in a collective at test_coll"):
        Machine(2).run(program)


@pytest.mark.parametrize(
    ("program", "on", "complaint"),
    [
        (broadcast, "group", "Processor first, not a Group"),
        (lambda cpu: dissemination_barrier(cpu.rank), "each", "Processor first"),
        (lambda cpu: reduce(cpu, max, 1), "each", "combine must be a function"),
        (lambda cpu: all_reduce(cpu, 1, "sum"), "each", "combine must be a function"),
        (lambda cpu: all_reduce(cpu, 1, max, tasks=-1), "each", "tasks"),
    ],
)
def test_the_wrong_kind_of_argument_is_refused(program, on, complaint):
    with pytest.raises(InputError, match=complaint):
        Machine(1).run(program, on=on)
