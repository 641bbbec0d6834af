"""Slips that would otherwise give a wrong figure, or a baffling error."""

import asyncio

import numpy as np
import pytest

from pram_sim import InputError, Machine
from pram_sim.study import sweep


async def forgets_a_step(group):
    group.step("negate", np.negative, group.zeros(4))
    for _ in range(600):  # so that the slip must outlast the pruning of the calls
        await group.step("negate", np.negative, group.zeros(4))


async def forgets_to_compute(cpu):
    cpu.compute(100)


async def forgets_to_send(cpu):
    cpu.send(1 - cpu.rank)
    await cpu.recv()


@pytest.mark.parametrize(
    ("program", "on", "call"),
    [
        (forgets_a_step, "group", "step"),
        (forgets_to_compute, "each", "compute"),
        (forgets_to_send, "each", "send"),
    ],
)
def test_a_forgotten_await_names_its_line(program, on, call):
    line = program.__code__.co_firstlineno + 1
    with pytest.raises(InputError, match=rf"test_mistakes.py:{line}: {call}\(\) did nothing"):
        Machine(2).run(program, on=on)


def test_operations_that_begin_late_or_are_cancelled_are_not_forgotten():
    async def program(cpu):
        await asyncio.gather(*[cpu.compute(1) for _ in range(600)])
        asyncio.create_task(cpu.compute(1000)).cancel()

    assert Machine(1).run(program).time == 600


def test_steps_run_as_actors_get_a_hint():
    with pytest.raises(AttributeError) as error:
        Machine(2).run(forgets_a_step)
    assert 'on="group"' in error.value.__notes__[-1]


def test_a_sweep_in_which_every_point_fails_says_so(tmp_path):
    with pytest.warns(UserWarning, match="every point failed.*put await before it"):
        sweep(forgets_to_compute, {"processors": [1]}, out=tmp_path, jobs=1)


@pytest.mark.parametrize("exchange", ["free", "constant:c=1"])
@pytest.mark.parametrize("function", [np.cumsum, np.sort, lambda x: x - x.mean()])
def test_a_function_is_tried_even_under_a_name_that_another_has_used(exchange, function):
    async def schedule(group):
        for each in (np.negative, lambda x: x + 1, function):
            await group.step("step", each, group.array([3, 1, 2]))

    with pytest.raises(InputError, match="must be elementwise"):
        Machine(2, exchange=exchange).run(schedule, on="group")
