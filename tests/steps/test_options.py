"""Weights, random numbers, indexing, other ways to join, and a program's keyword arguments."""

import functools

import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st
from oracles import ENGINES, MEMORIES

from algorithms.primitives import prefix_sums, total
from pram_sim import InputError, Machine


@pytest.mark.parametrize("engine", ENGINES)
def test_each_task_takes_its_weight(engine):
    async def schedule(group):
        for weight in (1, 3, 1, 0.5):
            await group.step("heavy", np.negative, group.zeros(10), weight=weight)

    run = Machine(4, task_time=2, engine=engine).run(schedule, on="group")
    assert (run.time, run.work, run.steps["heavy"].widest) == (3 * 2 * 5.5, 55, 10)
    assert run.utilisation == pytest.approx(10 / 12)


def test_a_weight_is_one_number():
    with pytest.raises(InputError, match="step 'heavy': weight= must be a finite number"):
        Machine(1).run(lambda g: g.step("heavy", np.abs, 1, weight=np.ones(2)), on="group")


def test_random_numbers_are_uniform_and_depend_on_the_seed_alone():
    async def schedule(group):
        return [(await group.random((20, 50))).values for _ in range(2)]

    def draw(processors=1, **machine):
        return Machine(processors, **machine).run(schedule, on="group")

    first, second = draw().result
    assert np.array_equal(draw(7, engine="actors").result, [first, second])
    assert len(np.unique([first, second, *draw(seed=1).result])) == 4000
    assert np.abs(np.sort(first, axis=None) - np.arange(1000) / 1000).max() < 0.06
    assert draw(8).time == 2 * 1000 / 8


def test_groups_draw_different_numbers():
    async def schedule(pool):
        return {(await (await pool.allocate(1)).random(1)).item() for _ in range(3)}

    assert len(Machine(3).run(schedule, on="pool").result) == 3


KEYS = [np.s_[:], np.s_[::-2], 1, None, ..., np.array([2, 0]), np.array([[1], [-1]]), [0, 1]]


@settings(max_examples=300)
@given(st.lists(st.sampled_from(KEYS), min_size=1, max_size=4), st.sampled_from(ENGINES))
def test_indexing_gives_what_numpy_gives(keys, engine):
    values = np.arange(60).reshape(3, 4, 5)
    try:
        expected = values[*keys]
    except IndexError:
        assume(False)

    async def schedule(group):
        def shared(key):  # itself reached by an index
            return group.array(key.reshape(-1))[np.arange(2).reshape(key.shape)]

        cells = group.array(values)
        views = cells[*keys], cells[*(shared(k) if type(k) is np.ndarray else k for k in keys)]
        return [(await group.step("copy", np.positive, view)).values.tolist() for view in views]

    assert Machine(3, engine=engine).run(schedule, on="group").result == [expected.tolist()] * 2


def compose(one, other):
    """Of x -> ax + b modulo 101, each written as 101a + b: associative, but not commutative."""
    (a, b), (c, d) = divmod(one, 101), divmod(other, 101)
    return a * c % 101 * 101 + (b * c + d) % 101


@given(
    st.lists(st.integers(0, 10_000), min_size=1, max_size=40),
    st.sampled_from([compose, np.minimum, np.bitwise_xor]),
    st.sampled_from(MEMORIES),
)
def test_totals_and_prefixes_join_in_order_by_any_function(values, combine, memory):
    async def schedule(group):
        cells = group.array(values)
        prefixes = await prefix_sums(group, cells, combine)
        return (await total(group, cells, combine)).item(), prefixes.values.tolist()

    expected = [functools.reduce(combine, values[:n]) for n in range(1, len(values) + 1)]
    assert Machine(4, memory=memory).run(schedule, on="group").result == (expected[-1], expected)


async def keywords(cpu, first, *, second=0, goal=None):
    return first, second, goal


def test_a_program_gets_the_keywords_that_are_not_the_machines():
    assert Machine(1).run(keywords, 1, second=2).result == (1, 2, None)
    assert Machine(1).run(keywords, first=1, timeline=True).result == (1, 0, None)


def test_a_keyword_that_nobody_takes_or_that_both_would_is_named(tmp_path):
    with pytest.raises(InputError, match=r"'timelin'\. Did you mean 'timeline'"):
        Machine(1).run(keywords, 1, timelin=True)
    with pytest.raises(InputError, match="time_limit= is an argument of run"):
        Machine(1).run(lambda cpu, time_limit: cpu.compute(1), time_limit=5)
    with pytest.warns(UserWarning, match="goal= is an argument of run") as caught:
        Machine(1).run(keywords, 1, goal=tmp_path / "a.goal")
    assert caught[0].filename == __file__
