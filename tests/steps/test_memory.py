"""The six memory rules."""

import warnings

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from oracles import ENGINES, MEMORIES

from algorithms.primitives import local_minima, sort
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
        "of an array of shape (6,), that of output 1"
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


async def maximum(group, values, combine=None):
    """The textbook's, in constant time. It expects writes that agree to stay as they are."""
    cells, beaten, best = group.array(values), group.zeros(len(values), bool), group.zeros((), int)
    less = await group.step("compare", np.less, cells[:, None], cells)
    await group.step("mark", lambda: True, out=beaten[:, None], where=less)
    wins = await group.step("negate", np.logical_not, beaten)
    for _ in range(2):
        await group.step("write", np.positive, cells, out=best, where=wins, combine=combine)
    return best.item()


@pytest.mark.parametrize("engine", ENGINES)
def test_the_default_memory_warns_once_at_the_line_whose_writes_it_adds(engine):
    with pytest.warns(UserWarning, match="step 'write': .* crcw-sum, added") as caught:
        assert result(maximum, [5, 6, 9, 2, 9], engine=engine) == 18
    assert [(each.filename, each.lineno) for each in caught] == [
        (__file__, maximum.__code__.co_firstlineno + 7)
    ]


@pytest.mark.parametrize("engine", ENGINES)
def test_no_warning_comes_where_nothing_was_added_or_the_sum_was_asked_for(engine):
    async def valleys(group):
        await local_minima(group, (await sort(group, group.array([3, 1, 2, 1]))).order)

    with warnings.catch_warnings(action="error"):
        assert result(maximum, [5, 6, 9, 2], engine=engine) == 9
        assert result(maximum, [9, 9], memory="crcw-sum", engine=engine) == 18
        assert result(maximum, [9, 9], np.add, engine=engine) == 18
        assert result(maximum, [9, 9], memory="crcw-common", engine=engine) == 9
        result(valleys, engine=engine)


@pytest.mark.parametrize("memory", MEMORIES[2:])
@given(writes=writes, engine=st.sampled_from(ENGINES), processors=st.integers(1, 7))
def test_combine_joins_a_cells_writes_in_the_order_of_the_tasks(memory, writes, engine, processors):
    def digits(left, right):  # associative, but not commutative
        return left * 10 ** np.floor(1 + np.log10(right)).astype(int) + right

    async def schedule(group, combine):
        places, values = map(group.array, zip(*writes, strict=True))
        cells = group.array(np.full(6, 100))
        await group.step("join", np.add, values, 1, out=cells[places], combine=combine)
        return cells.values.tolist()

    written = [[value + 1 for place, value in writes if place == cell] for cell in range(6)]
    settings = {"memory": memory, "engine": engine, "processors": processors}
    assert result(schedule, np.minimum, **settings) == [min(w, default=100) for w in written]
    joined = [int("".join(map(str, values)) or 100) for values in written]
    assert result(schedule, digits, **settings) == joined


def test_combine_does_not_lift_the_rule_of_an_exclusive_memory():
    with pytest.raises(MemoryRuleError, match="both write"):
        result(maximum, [9, 9], np.maximum, memory="crew")
