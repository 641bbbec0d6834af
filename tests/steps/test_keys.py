"""What is remembered of one call must not be taken for another that differs in a single way.

The judge is the same call in a run of its own, where nothing can have been remembered.
"""

import itertools

import numpy as np
import pytest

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
