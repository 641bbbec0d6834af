"""A function that reaches other tasks' data is refused, and no honest one is."""

import functools
import math
import random

import numpy as np
import pytest
from oracles import ENGINES

from pram_sim import InputError, Machine

GENERATOR = np.random.default_rng(0)


def run(schedule, **machine):
    return Machine(4, **machine).run(schedule, on="group")


@pytest.mark.parametrize("engine", ENGINES)
@pytest.mark.parametrize("dtype", [float, int, np.uint8])
@pytest.mark.parametrize(
    "function",
    [
        lambda u: (np.roll(u, 1) + u + np.roll(u, -1)) / 3,
        lambda u: u - u.mean(),
        lambda u: np.maximum(u, np.roll(u, 13)),
        lambda u: np.where(u > 50, np.roll(u, 1), u),
        lambda u: u / (1 + np.sum(u)),
        lambda u: u.T,
        np.flip,
    ],
)
def test_flat_data_hide_no_stencil_or_reduction(function, dtype, engine):
    with pytest.raises(InputError, match="step 'slip': its function must be elementwise"):
        run(lambda group: group.step("slip", function, group.zeros((4, 4), dtype)), engine=engine)


def test_a_mask_that_is_all_off_hides_nothing():
    async def schedule(group):
        cells = group.zeros(8)
        await group.step("slip", lambda u: np.roll(u, 1), cells, out=cells, where=np.zeros(8, bool))

    with pytest.raises(InputError, match="must be elementwise"):
        run(schedule)


class Applies:
    def __init__(self, function):
        self.function = function

    def __call__(self, x):
        return self.function(x)


@pytest.mark.parametrize(
    "wrap",
    [
        lambda f: lambda x: f(x),
        lambda f: lambda x, f=f: f(x),
        lambda f: functools.partial(lambda f, x: f(x), f),
        Applies,
        lambda f: Applies(f).__call__,
    ],
)
def test_a_wrapper_is_tried_with_each_function_that_it_wraps(wrap):
    async def schedule(group):
        for function in (*[np.negative] * 5, np.flip):
            await group.step("slip", wrap(function), group.zeros(8))

    with pytest.raises(InputError, match="must be elementwise"):
        run(schedule)


@pytest.mark.parametrize("captured", [False, True])
def test_a_coupling_that_starts_at_zero_is_caught_later(captured):
    async def schedule(group):
        cells = group.zeros(8)
        for k in range(3):
            if captured:
                await group.step("slip", lambda u: u + k * np.roll(u, 1), cells)  # noqa: B023
            else:
                await group.step("slip", lambda u, k: u + k * np.roll(u, 1), cells, k)

    with pytest.raises(InputError, match="must be elementwise"):
        run(schedule)


@pytest.mark.parametrize(
    "coin",
    [
        lambda x: random.random() < 1e-9,
        lambda x: np.random.rand() < 1e-9,
        lambda x: GENERATOR.random() < 1e-9,
        lambda x: GENERATOR.random(np.shape(x)) < 1e-9,
    ],
)
def test_a_coin_is_refused_however_rarely_it_comes_up(coin):
    with pytest.raises(InputError, match="draws random numbers"):
        run(lambda group: group.step("toss", coin, group.zeros(64)))


def collatz(n):
    steps = 0
    while n != 1:  # for ever, from 0 or below
        n, steps = (3 * n + 1 if n % 2 else n // 2), steps + 1
    return steps


def above_five(x):
    if np.any(x <= 5):
        raise ValueError("out of my domain")
    return x


@pytest.mark.parametrize("engine", ENGINES)
@pytest.mark.parametrize(
    ("function", "expected"),
    [
        (np.vectorize(collatz), [8, 16]),
        (np.frompyfunc(collatz, 1, 1), [8, 16]),
        (lambda x: np.vectorize(collatz)(x), [8, 16]),
        (lambda x: np.vectorize(math.factorial)(x), [720, 5040]),
        (lambda x: np.array([10, 20])[x - 6], [10, 20]),
        (lambda x: np.floor(np.sin(x**3.0)), [0, -1]),
        (lambda x: 42 // x, [7, 6]),
        (lambda x: 2**x, [64, 128]),
        (above_five, [6, 7]),
    ],
)
def test_a_function_need_not_suit_made_up_values(function, expected, engine):
    made = run(lambda group: group.step("honest", function, group.array([6, 7])), engine=engine)
    assert made.result.values.tolist() == expected


@pytest.mark.parametrize("engine", ENGINES)
def test_a_function_may_branch_on_a_value_that_all_its_tasks_share(engine):
    async def schedule(group):
        sign = await group.step("sign", lambda x: 1 if x > 0 else -1, group.array(-3))
        return await group.step("turn", lambda x, s: x if s > 0 else -x, group.array([1, 2]), sign)

    assert run(schedule, engine=engine).result.values.tolist() == [-1, -2]


def test_a_function_is_tried_for_each_type_of_operand():
    async def schedule(group):
        for dtype in (int, int, float):
            cells = group.zeros(8, dtype)
            await group.step("slip", lambda u: u if u.dtype == int else np.roll(u, 1), cells)

    with pytest.raises(InputError, match="must be elementwise"):
        run(schedule)
