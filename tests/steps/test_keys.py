"""What is remembered of one call must not be taken for another that differs in a single way.

The judge is the same call in a run of its own, where nothing can have been remembered.
"""

import itertools

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from oracles import EXCHANGES

from algorithms.primitives import total
from pram_sim import Machine


def masked(tasks, layout=None):
    def call(groups):
        cells = groups[0].zeros(16, layout=layout)
        out, on = cells[np.arange(16) % 4 * 4], np.arange(16) < tasks
        return groups[0].step("s", np.abs, cells[::-1], out=out, where=on, combine=np.add)

    return call


def into(layout, part=np.s_[:8], weight=1):
    def call(groups):
        out = groups[0].zeros(16, layout=layout)[part]
        return groups[0].step("s", np.abs, groups[0].zeros(16)[8:], out=out, weight=weight)

    return call


def out_of(layout):
    return lambda g: g[0].step("s", np.abs, g[0].zeros(16, layout=layout), out=g[0].zeros(16))


def summed(layout):
    return lambda groups: total(groups[0], groups[0].zeros((2, 16), layout=layout))


def handed(giver, taker, cells=8):
    return lambda groups: groups[taker].take(groups[giver].offer(), np.zeros(cells))


def looked(cells):
    async def call(groups):
        array = groups[2].zeros(5)
        _ = array.item(cells) if isinstance(cells, int) else array[cells].values
        await groups[2].compute(1)

    return call


def loaded(cells):
    async def call(groups):
        groups[0].array(np.zeros(cells))
        await groups[0].compute(1)

    return call


FAMILIES = {
    "mask": [masked(1), masked(16), masked(3, "blocks"), masked(16, "blocks")],
    "placement": [into(None), into("blocks"), into("cyclic"), into("blocks", np.s_[::2])],
    "weight": [into("cyclic"), into("cyclic", weight=3)],
    "layout that is read": [out_of("blocks"), out_of("cyclic")],
    "layout of a routine": [summed(None), summed("rows"), summed("cyclic")],
    "hand-over": [handed(0, 1), handed(0, 3), handed(2, 1), handed(0, 1, 12), handed(4, 1)],
    "look": [looked(0), looked(2), looked(np.s_[:2]), looked(np.s_[:])],
    "input": [loaded(4), loaded(16)],
}


def durations(calls, **machine):
    async def schedule(pool):
        groups, times = [await pool.allocate(size) for size in (4, 4, 5, 4, 1)], []
        for call in calls:
            start = pool.now
            await call(groups)
            times.append(pool.now - start)
        return times

    return Machine(18, control="priced", **machine).run(schedule, on="pool").result


@pytest.mark.parametrize("family", FAMILIES)
@pytest.mark.parametrize(
    "machine",
    [
        {},
        {"exchange": "hockney:alpha=10,beta=1"},
        {"exchange": "constant:c=10", "topology": "mesh"},
    ],
    ids=["free", "full", "mesh"],
)
def test_a_call_costs_the_same_whatever_came_before(family, machine):
    for first, second in itertools.permutations(FAMILIES[family], 2):
        assert durations([first, second], **machine)[1:] == durations([second], **machine)


@settings(max_examples=15)
@given(st.integers(0, 10**6), st.sampled_from([1, 2, 5, 7, 100]), st.sampled_from(EXCHANGES))
def test_steps_that_come_again_with_other_indices_and_masks_cost_what_actors_count(
    seed, size, exchange
):
    async def schedule(group):
        random, seen = np.random.default_rng(seed), []
        table, out, other = (group.array(random.integers(0, 9, (10, 12))) for _ in range(3))
        for _ in range(5):
            rows = group.array(random.integers(-10, 10, (10, 1)))
            order = group.array(random.permutation(12) if random.random() < 0.8 else [0] * 12)
            flags = group.array(random.random((10, 12)) < random.choice([0, 0.5, 0.5]))
            row, column, each = *random.integers(0, 10, 2).tolist(), np.arange(10)[:, None]
            seen.append(await group.step("gather", np.add, table[rows, order], table[::-1]))
            await group.step(
                "two", lambda a, b: (b, a), out, other, out=(out[each, order], other[::-1])
            )
            await group.step("mask", np.add, table[0], out, out=out[each, order], where=flags[::-1])
            await group.step("own", np.logical_not, flags, out=flags, where=flags[::-1])
            await group.step("cell", np.add, table[row, column], 1, out=other[column, row])
            await group.step("cells", np.add, table[row, 0], table[column, 0], out=table[9, row])
            await group.step("pair", np.add, table[9, 11], table[9, 10 + row % 2])
            await group.step("twice", np.add, out[::-1], (out, other)[column % 2][::-1], out=out)
            seen.append(await group.step("sum", np.add, out, other))
            seen.append(group.now)
        return [each if isinstance(each, float) else each.peek().tolist() for each in seen]

    auto, actors = (
        Machine(size, exchange=exchange, memory="crcw-priority", engine=engine).run(
            schedule, on="group"
        )
        for engine in ("auto", "actors")
    )
    assert auto == actors


@pytest.mark.parametrize("index", [False, True])
def test_a_group_of_one_pays_for_another_groups_cells_in_a_step_that_it_has_met(index):
    async def schedule(pool):
        one, other = await pool.allocate(1), await pool.allocate(1)
        for holder in (one, one, one, other):
            cells = one.zeros(4)[holder.zeros(4, int)] if index else holder.zeros(4)
            await one.step("read", np.abs, cells)
        await total(one, one.zeros(4))
        await total(one, other.zeros(4))

    run = Machine(2, exchange="constant:c=100", memory="crew").run(schedule, on="pool")
    assert run.critical_path.exchange == 200
