"""Allocating groups, and handing work from one to another."""

import asyncio

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from pram_sim import DeadlockError, InputError, Machine
from pram_sim.machine.gaps import Gaps


async def busy(group, rounds):
    await group.step("work", np.negative, group.zeros(rounds * group.size))


async def job(pool, size, rounds):
    with await pool.allocate(size) as group:
        await busy(group, rounds)
        return group.now


def test_requests_wait_their_turn_and_the_split_counts_free_processors():
    async def three(pool):
        return await asyncio.gather(job(pool, 3, 10), job(pool, 2, 5), job(pool, 1, 1))

    run = Machine(4).run(three, on="pool", timeline=True)
    assert run.result == [10, 15, 11]
    assert (run.work, run.peak_processors) == (41, 3)
    assert (run.split.computing, run.split.unallocated) == pytest.approx((41 / 60, 19 / 60))
    assert (run.critical_path.computing, run.critical_path.waiting) == (5, 10)
    assert dict(run.timeline.allocated) == {0: 3, 10: 3, 11: 2, 15: 0}


def test_freed_neighbours_make_one_gap_again():
    async def then_all(pool):
        await asyncio.gather(job(pool, 2, 3), job(pool, 2, 1), job(pool, 2, 2))
        return await job(pool, 6, 1)

    assert Machine(6).run(then_all, on="pool").result == 4


def test_at_one_instant_groups_act_in_the_order_of_their_processors():
    async def race(pool):
        order, groups = [], [await pool.allocate(1) for _ in range(3)]

        async def report(group):
            await busy(group, 2)
            order.append(group.number)

        await asyncio.gather(*map(report, reversed(groups)))
        return order

    assert Machine(3).run(race, on="pool").result == [0, 1, 2]


def test_waiting_for_ever_for_a_group_is_a_deadlock():
    async def greedy(pool):
        await pool.allocate(3)
        await pool.allocate(2)

    with pytest.raises(DeadlockError, match=r"group of 2 \(1 processors are free\) at test_pool"):
        Machine(4).run(greedy, on="pool")


def test_a_request_that_times_out_lets_the_next_through():
    async def impatient(pool):
        await pool.allocate(3)
        large = asyncio.create_task(asyncio.wait_for(pool.allocate(2), 5))
        await asyncio.sleep(1)
        finished = await job(pool, 1, 1)
        return finished, type(large.exception())

    assert Machine(4).run(impatient, on="pool").result == (6, TimeoutError)


def test_a_cancelled_step_keeps_its_processors_to_its_end():
    async def cancelled(pool):
        with pytest.raises(TimeoutError):
            await asyncio.wait_for(job(pool, 2, 10), 3)
        return await job(pool, 2, 1)

    run = Machine(2).run(cancelled, on="pool")
    assert (run.result, run.utilisation) == (11, 1)


def test_a_freed_group_and_a_group_too_large_are_refused():
    async def too_late(pool):
        with await pool.allocate(1) as group:
            await busy(group, 1)
        await busy(group, 1)

    with pytest.raises(InputError, match="has been freed"):
        Machine(2).run(too_late, on="pool")
    with pytest.raises(InputError, match="does not fit"):
        Machine(2).run(job, 3, 1, on="pool")


async def hand_over(pool, steal=False):
    """When the owner and two other groups of 2, which all ask at once, have the 3 × 3 cells."""
    owner, *others = [await pool.allocate(2) for _ in range(3)]
    offer = owner.offer()

    async def take(group):
        cells = await group.take(offer, np.eye(3), steal=steal)
        assert (cells.values == np.eye(3)).all()
        return group.now

    return await asyncio.gather(*map(take, [owner, *others]))


MOVE = 5 + (100 + 5 * 8)  # five rounds, and one message of five words


def test_the_dispatcher_serves_one_request_at_a_time():
    machine = Machine(6, allocation_cost=7, exchange="hockney:alpha=100,beta=1")
    run = machine.run(hand_over, on="pool")
    assert run.result == [0, 7 + MOVE, 14 + MOVE]
    assert vars(run.critical_path) == {
        "computing": 5,
        "exchange": 140,
        "waiting": 14,
        "latency_slope": 1,
        "steps": 1,
    }


def test_a_thief_skips_the_dispatcher_and_pays_for_a_request():
    machine = Machine(6, allocation_cost=7, exchange="hockney:alpha=100,beta=1")
    assert machine.run(hand_over, True, on="pool").result == [0, 108 + MOVE, 108 + MOVE]


def test_a_hand_over_pays_for_its_distance():
    async def far_and_near(pool):
        groups = [await pool.allocate(1) for _ in range(8)]
        for source, target in ((0, 1), (0, 4), (0, 7), (3, 4)):
            start = pool.now
            await groups[target].take(groups[source].offer(), [1.0])
            yielded.append(pool.now - start)

    yielded = []
    Machine(8, exchange="constant:c=10", topology="ring").run(far_and_near, on="pool")
    assert yielded == [11, 41, 11, 11]


@given(st.integers(1, 40), st.lists(st.integers(-20, 9), max_size=60))
def test_a_group_gets_the_first_free_processors_that_fit(processors, wishes):
    gaps, cells, held = Gaps(processors), "." * processors, []
    for wish in wishes:
        if wish > 0:
            first, home = cells.find("." * wish), gaps.take(wish)
            assert home == (None if first < 0 else (first, wish))
            if home:
                held.append(home)
                cells = cells[:first] + "x" * wish + cells[first + wish :]
        elif held:
            first, size = home = held.pop(wish % len(held))
            gaps.give_back(home)
            cells = cells[:first] + "." * size + cells[first + size :]
