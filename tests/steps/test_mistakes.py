"""Slips that would otherwise give a wrong figure, or a baffling error."""

import asyncio

import numpy as np
import pytest
from oracles import ENGINES

from algorithms import primitives
from algorithms.primitives import broadcast
from pram_sim import InputError, LimitError, Machine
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


async def forgets_a_collective(cpu):
    broadcast(cpu, 1)


@pytest.mark.parametrize(
    ("program", "on", "call"),
    [
        (forgets_a_step, "group", "step"),
        (forgets_to_compute, "each", "compute"),
        (forgets_to_send, "each", "send"),
        (forgets_a_collective, "each", "broadcast"),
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


@pytest.mark.parametrize("engine", ENGINES)
@pytest.mark.parametrize(
    ("slip", "cause"),
    [
        (lambda g, a: g.step("slip", np.abs, a[g.array([0, 4])]), "index 4 is out of bounds"),
        (lambda g, a: g.step("slip", np.abs, 1, out=a[np.array([-5])]), "index -5 is out of b"),
        (lambda g, a: g.step("slip", np.abs, a, where=a), "where= needs out= too"),
        (lambda g, a: g.step("slip", np.abs, a, combine=np.add), "combine= needs out= too"),
        (lambda g, a: g.step("slip", np.abs, a, out=a, where=[True] * 4), "where= takes .* list"),
        (lambda g, a: g.step("slip", np.add, a, range(4)), "pass a numpy array .* not a range"),
    ],
)
def test_a_faulty_step_is_named_with_the_cause(slip, cause, engine):
    with pytest.raises(InputError, match=f"^step 'slip': {cause}"):
        Machine(2, engine=engine).run(lambda group: slip(group, group.zeros(4)), on="group")


@pytest.mark.parametrize("exchange", ["free", "alps"])
@pytest.mark.parametrize("shape", [(10**10,), (10**5, 10**5)])
@pytest.mark.parametrize("into", [False, True])
def test_a_step_of_too_many_tasks_is_refused(shape, into, exchange):
    async def schedule(group):
        cell = group.zeros(())
        await group.step("huge", np.abs, cell.broadcast_to(shape), out=cell if into else None)

    with pytest.raises(LimitError, match="step 'huge' has 10,000,000,000 tasks, past the limit"):
        Machine(2, exchange=exchange).run(schedule, on="group")


@pytest.mark.parametrize(
    ("slip", "cause"),
    [
        (lambda g: primitives.sort(g, [3, 1]), "sort takes a shared array, not a list"),
        (lambda g: primitives.total(g, np.ones(3)), "total takes a shared array, not a ndarray"),
        (lambda g: primitives.total(g.zeros(3), g), "total takes a group first"),
        (lambda g: primitives.prefix_sums(g, np.ones(3)), "prefix_sums takes a shared array"),
        (lambda g: primitives.prefix_sums(g, g.array(1)), "prefix_sums works along the last axis"),
        (lambda g: primitives.pack(g, [True]), "pack takes a shared array"),
        (lambda g: primitives.spread(g, 1, (2,)), "spread takes a shared array"),
        (lambda g: primitives.sort(g, g.array([1j, 2])), "sort takes real numbers"),
        (lambda g: primitives.global_minimum(g, g.array([0.0, 1])), "minimum takes an order"),
        (lambda g: primitives.global_maximum(g, g.array([5, 9, 3])), "maximum takes an order"),
        (lambda g: primitives.local_minima(g, g.array([1, 1, 0])), "minima takes an order"),
        (lambda g: primitives.local_maxima(g, g.array([1, 2, 3])), "maxima takes an order"),
        (lambda g: primitives.find_roots(g, g.array([0, -1])), "each from 0 to 1"),
        (lambda g: primitives.find_roots(g, g.array([0, 2, 1])), "node 1 leads to a cycle"),
    ],
)
def test_a_primitive_refuses_the_wrong_kind_of_argument(slip, cause):
    with pytest.raises(InputError, match=cause):
        Machine(2).run(slip, on="group")
