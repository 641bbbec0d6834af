"""The primitives in steps: their values against plain Python, their steps against closed forms."""

import itertools
import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from oracles import ENGINES, MEMORIES

from algorithms import primitives
from pram_sim import InputError, Machine, MemoryRuleError

EXAMPLE = [6.1, 2.2, 7.6, 2.2, 7.3]

machines = st.builds(
    Machine,
    st.sampled_from([1, 3, 1000]),
    memory=st.sampled_from(MEMORIES),
    engine=st.sampled_from(ENGINES),
)
lists = st.lists(st.integers(-4, 4), min_size=1, max_size=11)


def plain(result):
    return (
        [plain(each) for each in result]
        if isinstance(result, tuple | list)
        else result.values.tolist()
    )


def apply(primitive, values, machine=None):
    async def schedule(group):
        return plain(await primitive(group, group.array(values)))

    return (machine or Machine(10**9)).run(schedule, on="group")


def extrema(radius):
    async def find(group, values):
        order = (await primitives.sort(group, values)).order
        return (
            await primitives.local_minima(group, order, radius),
            await primitives.local_maxima(group, order, radius),
            await primitives.global_minimum(group, order),
            await primitives.global_maximum(group, order),
        )

    return find


def test_the_papers_example():
    values, order, ranks = apply(primitives.sort, EXAMPLE).result
    assert values == sorted(EXAMPLE)
    assert [rank + 1 for rank in ranks] == [3, 1, 5, 2, 4]
    assert [position + 1 for position in order] == [2, 4, 1, 5, 3]
    minima, maxima, least, largest = apply(extrema(1), EXAMPLE).result
    assert list(np.flatnonzero(minima) + 1) == [2, 4]
    assert list(np.flatnonzero(maxima) + 1) == [1, 3, 5]
    assert (least + 1, largest + 1) == (2, 3)


@given(lists, machines)
def test_the_sort_is_stable_and_takes_all_rows_at_once(values, machine):
    rows = [values, [math.inf if value > 2 else -value for value in values]]
    _, orders, _ = apply(primitives.sort, rows, machine).result
    assert orders == [sorted(range(len(row)), key=row.__getitem__) for row in rows]


@given(lists, st.integers(0, 12), machines)
def test_extrema_of_any_radius(values, radius, machine):
    keyed = [(value, position) for position, value in enumerate(values)]
    windows = [keyed[max(0, at - radius) : at + radius + 1] for at in range(len(values))]
    assert apply(extrema(radius), values, machine).result == [
        [min(window) == own for own, window in zip(keyed, windows, strict=True)],
        [max(window) == own for own, window in zip(keyed, windows, strict=True)],
        min(keyed)[1],
        max(keyed)[1],
    ]


@given(lists, machines)
def test_sums_prefix_sums_and_packing(values, machine):
    assert apply(primitives.total, [values, values], machine).result == [sum(values)] * 2
    running = list(itertools.accumulate(values))
    assert apply(primitives.prefix_sums, values, machine).result == running
    positive = [at for at, value in enumerate(values) if value > 0]
    assert apply(primitives.pack, np.array(values) > 0, machine).result == [positive]


@pytest.mark.parametrize("primitive", [primitives.total, primitives.prefix_sums])
@pytest.mark.parametrize("shape", [(7,), (300,), (3, 2, 61)])
def test_fractions_round_alike_in_every_engine(primitive, shape):
    values = np.random.default_rng(0).random(shape)
    runs = [apply(primitive, values, Machine(5, engine=engine)) for engine in ENGINES]
    assert runs[0] == runs[1] == runs[2]
    assert np.ravel(runs[0].result)[-1] == pytest.approx(values.sum(-1).ravel()[-1])


@pytest.mark.parametrize("terms", [2, 3, 8, 9, 100])
def test_a_sum_takes_log_m_steps_on_the_weakest_memory(terms):
    run = apply(primitives.total, np.ones(terms), Machine(terms, memory="erew"))
    assert run.time == math.ceil(math.log2(terms))


@pytest.mark.parametrize("power", [1, 3, 8])
def test_prefix_sums_take_brent_and_kungs_steps(power):
    n = 2**power
    run = apply(primitives.prefix_sums, np.ones(n, int), Machine(n, memory="erew"))
    assert (run.time, run.work) == (1 + 2 * power - 1, n + 2 * n - 2 - power)  # with one copy


def sort_time(n, memory):
    return apply(primitives.sort, np.arange(n), Machine(n * n, memory=memory)).time


def test_the_sort_takes_constant_time_only_where_writes_add_up():
    assert sort_time(8, "crcw-sum") == sort_time(64, "crcw-sum") == 2
    assert [sort_time(n, "crew") for n in (8, 16, 64)] == [2 + 3, 2 + 4, 2 + 6]
    assert [sort_time(n, "erew") for n in (8, 16, 64)] == [3 + 2 * 3, 3 + 2 * 4, 3 + 2 * 6]


def test_the_sort_compares_each_pair_once():
    assert apply(primitives.sort, np.arange(9)).steps["compare pairs"].work == 9 * 8 // 2


@pytest.mark.parametrize("memory", MEMORIES)
def test_extrema_take_constant_time_on_any_concurrent_writes(memory):
    def time(n):
        return apply(primitives.local_minima, np.arange(n), Machine(n * n, memory=memory)).time

    assert time(64) - time(8) == {"erew": 6, "crew": 3}.get(memory, 0)


@given(st.permutations(range(13)), st.integers(1, 13), st.sampled_from(ENGINES))
def test_pointer_jumping_ranks_a_list_in_log_n_steps(order, n, engine):
    order = [node for node in order if node < n]
    parents = dict(zip(order, [*order[1:], order[-1]], strict=True))
    machine = Machine(n, memory="crew", engine=engine)
    run = apply(primitives.find_roots, [parents[node] for node in range(n)], machine)
    assert run.result == [[order[-1]] * n, [n - 1 - order.index(node) for node in range(n)]]
    assert run.time == 1 + math.ceil(math.log2(n))


def test_pointer_jumping_needs_concurrent_reads():
    with pytest.raises(MemoryRuleError):
        apply(primitives.find_roots, [1, 2, 2], Machine(3, memory="erew"))


def test_awkward_inputs():
    assert apply(primitives.pack, [0, 2, 0, 3]).result == [[1, 3]]
    assert apply(primitives.pack, np.zeros(0, bool)).result == [[]]
    with pytest.raises(InputError, match="NaN"):
        apply(primitives.sort, [2, math.nan, 1])
