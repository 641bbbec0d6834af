"""The six memory rules."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from oracles import ENGINES, MEMORIES

from pram_sim import Machine, MemoryRuleError


async def scatter(group, places, values):
    cells = group.array(np.full(6, 100))
    await group.step("scatter", np.positive, group.array(values), out=cells[group.array(places)])
    return cells.values.tolist()


async def gather(group, places):
    cells = group.array(np.arange(6) * 10)
    return (await group.step("gather", np.positive, cells[group.array(places)])).values.tolist()


def result(schedule, *args, processors=2, **settings):
    return Machine(processors, **settings).run(schedule, *args, on="group").result


writes = st.lists(st.tuples(st.integers(0, 5), st.integers(0, 2)), min_size=1, max_size=6)


@pytest.mark.parametrize("memory", MEMORIES)
@given(writes=writes, engine=st.sampled_from(ENGINES), processors=st.integers(1, 7))
def test_writes_follow_the_rule_or_are_refused(memory, writes, engine, processors):
    written = [[value for place, value in writes if place == cell] for cell in range(6)]
    broken = {
        "erew": any(len(values) > 1 for values in written),
        "crew": any(len(values) > 1 for values in written),
        "crcw-common": any(len(set(values)) > 1 for values in written),
    }.get(memory)
    settings = {"memory": memory, "engine": engine, "processors": processors}
    if broken:
        with pytest.raises(MemoryRuleError, match=f"'scatter' breaks the {memory} rule"):
            result(scatter, *zip(*writes, strict=True), **settings)
        return
    cells = result(scatter, *zip(*writes, strict=True), **settings)
    for cell, values in zip(cells, written, strict=True):
        allowed = {"crcw-sum": [sum(values)], "crcw-arbitrary": values}.get(memory, values[:1])
        assert cell in (allowed if values else [100])


@pytest.mark.parametrize("memory", MEMORIES)
@given(places=st.lists(st.integers(0, 5), min_size=1, max_size=5), engine=st.sampled_from(ENGINES))
def test_only_erew_refuses_concurrent_reads(memory, places, engine):
    if memory == "erew" and len(set(places)) < len(places):
        with pytest.raises(MemoryRuleError, match="both read"):
            result(gather, places, memory=memory, engine=engine)
    else:
        assert result(gather, places, memory=memory, engine=engine) == [10 * at for at in places]


@pytest.mark.parametrize("engine", ENGINES)
def test_the_error_names_the_step_the_cell_and_two_tasks(engine):
    with pytest.raises(MemoryRuleError) as error:
        result(scatter, [0, 4, 1, 4], [1, 2, 3, 4], memory="crew", engine=engine, processors=1)
    assert str(error.value) == (
        "step 'scatter' breaks the crew rule: tasks 1 and 3 both write cell [4] "
        "of an array of shape (6,)"
    )


@pytest.mark.parametrize("engine", ENGINES)
def test_strided_views_conflict_too(engine):
    async def neighbours(group):
        cells = group.zeros(4)
        await group.step("neighbours", np.add, cells[1:], cells[:-1])

    async def into_one(group):
        await group.step("into one", np.positive, group.zeros(4), out=group.zeros(1))

    async def square(group):
        cells = group.array([2, 3])
        return (await group.step("square", np.multiply, cells, cells)).values.tolist()

    with pytest.raises(MemoryRuleError, match="both read"):
        result(neighbours, memory="erew", engine=engine)
    with pytest.raises(MemoryRuleError, match="both write"):
        result(into_one, memory="crew", engine=engine)
    assert result(square, memory="erew", engine=engine) == [4, 9]


def test_the_arbitrary_winner_depends_on_the_seed_alone():
    def winner(**settings):
        return result(scatter, [0] * 6, range(6), memory="crcw-arbitrary", **settings)[0]

    winners = [winner(seed=seed) for seed in range(12)]
    assert len(set(winners)) > 2
    assert winners == [winner(seed=seed, engine="actors", processors=5) for seed in range(12)]
