"""Deadlines, the exceptions of background tasks, and the order of sets of futures."""

import asyncio
import contextlib

import numpy as np
import pytest

from pram_sim import Machine


def work(worker, tasks):
    if hasattr(worker, "compute"):
        return worker.compute(tasks)
    return worker.step("work", np.positive, worker.zeros(tasks))


async def by_timeout(job, deadline):
    with contextlib.suppress(TimeoutError):
        async with asyncio.timeout(deadline):
            return await job


async def by_wait_for(job, deadline):
    with contextlib.suppress(TimeoutError):
        return await asyncio.wait_for(job, deadline)


async def by_wait(job, deadline):
    done, pending = await asyncio.wait([asyncio.create_task(job)], timeout=deadline)
    for task in pending:
        task.cancel()
    return bool(done)


@pytest.mark.parametrize("on", ["each", "group"])
@pytest.mark.parametrize("limit", [by_timeout, by_wait_for, by_wait])
@pytest.mark.parametrize(
    ("task_time", "steps", "deadline", "in_time"),
    [(1, 1, 3, True), (0.1, 1, 0.3, True), (0.1, 110, 33, True), (0.1, 1, 0.2999999, False)],
)
def test_what_ends_at_a_deadline_is_in_time(on, limit, task_time, steps, deadline, in_time):
    async def job(worker):
        for _ in range(steps):
            await work(worker, 3)
        return True

    run = Machine(1, task_time=task_time).run(lambda each: limit(job(each), deadline), on=on)
    assert bool(run.result) == in_time


def test_one_unit_late_is_late_however_long_the_run():
    async def job(cpu):
        await cpu.compute(10**14 + 1)
        return True

    assert not Machine(1).run(lambda cpu: by_timeout(job(cpu), 10**14)).result


@pytest.mark.parametrize("limit", [by_timeout, by_wait_for])
def test_nothing_begins_once_its_deadline_has_passed(limit):
    assert Machine(1).run(lambda cpu: limit(cpu.compute(5), 0)).work == 0


async def failing(worker):
    await work(worker, 1)
    raise KeyError("mine")


@pytest.mark.parametrize("on", ["each", "group"])
@pytest.mark.parametrize("then", ["return", "cancel", "deadlock", "drop"])
def test_an_exception_that_nobody_retrieves_ends_the_run(on, then):
    async def program(worker):
        task = asyncio.create_task(failing(worker), name="helper")
        await asyncio.sleep(5)
        if then == "cancel":
            task.cancel()
        elif then == "deadlock":
            await asyncio.Event().wait()
        elif then == "drop":
            del task
            await asyncio.sleep(5)

    with pytest.raises(KeyError, match="mine") as caught:
        Machine(1).run(program, on=on)
    assert caught.value.__notes__[0] == "in helper, which nobody awaited, at simulated time 1"


def test_an_exception_that_is_retrieved_late_does_not():
    async def program(cpu):
        task = asyncio.create_task(failing(cpu))
        await asyncio.sleep(5)
        with pytest.raises(KeyError):
            await task

    assert Machine(1).run(program).time == 5


def test_a_task_that_is_cut_off_while_it_computes_is_told_of():
    tasks = []

    async def program(cpu):
        tasks.append(asyncio.create_task(failing(cpu)))
        await cpu.compute(5)

    with pytest.warns(UserWarning, match="rest of the task never ran") as caught:
        assert Machine(1).run(program).time == 6
    assert caught[0].filename == __file__


def orders(program):
    """What runs give, with the heap stirred between them."""
    kept = []
    for number in range(12):
        kept.append([program(None) for _ in range(number)])
        for coroutine in kept[-1]:
            coroutine.close()
        yield tuple(Machine(1).run(program).result)


def test_wait_gives_its_sets_in_an_order_that_repeats():
    async def program(cpu):
        futures = [cpu.isend(0) for _ in range(9)]
        futures += [asyncio.create_task(cpu.compute(1)) for _ in range(9)]
        futures += [asyncio.shield(each) for each in futures]
        done, _ = await asyncio.wait(futures)
        return [futures.index(each) for each in done]

    assert len(set(orders(program))) == 1


def test_as_completed_starts_coroutines_in_the_order_given():
    async def program(cpu):
        async def job(number):
            await cpu.compute(1)
            return number

        return [await each for each in asyncio.as_completed([job(n) for n in range(9)])]

    assert set(orders(program)) == {tuple(range(9))}


def test_an_order_that_cannot_repeat_is_warned_of():
    async def of_a_set(cpu):
        for each in asyncio.as_completed({cpu.compute(1), cpu.compute(2)}):
            await each

    async def of_gathers(cpu):
        await asyncio.wait([asyncio.gather(cpu.compute(tasks)) for tasks in (1, 2)])

    for program in (of_a_set, of_gathers):
        with pytest.warns(UserWarning, match="differs from run to run"):
            Machine(1).run(program)
