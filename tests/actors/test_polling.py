"""Looking for a message without waiting, and loops that never let time move."""

import asyncio
import contextlib

import numpy as np
import pytest

from pram_sim import Machine, Message, PramError, replay


async def by_probe(cpu):
    return cpu.probe() and await cpu.recv()


async def by_request(cpu):
    request = cpu.irecv()
    await asyncio.sleep(0)
    return request.result() if request.done() or not request.cancel() else None


async def by_timeout(cpu):
    with contextlib.suppress(TimeoutError):
        async with asyncio.timeout(0):
            return await cpu.recv()


async def by_wait_for(cpu):
    with contextlib.suppress(TimeoutError):
        return await asyncio.wait_for(cpu.recv(), 0)


async def by_wait_for_a_request(cpu):
    with contextlib.suppress(TimeoutError):
        return await asyncio.wait_for(cpu.irecv(), 0)


LOOKS = [by_probe, by_request, by_timeout, by_wait_for, by_wait_for_a_request]


@pytest.mark.parametrize("look", LOOKS)
def test_a_message_is_seen_at_the_first_look_after_it_arrives(look, tmp_path):
    async def program(cpu):
        if cpu.rank:
            return await cpu.send(0, "x")
        while not (message := await look(cpu)):
            await cpu.compute(10)
        seen = cpu.now
        await cpu.compute(1)
        return message.payload, seen

    run = Machine(2, exchange="constant:c=25").run(program, goal=tmp_path / "run.goal")
    assert run.result == ("x", 30)
    assert replay(tmp_path / "run.goal", exchange="constant:c=25").finish == run.finish


@pytest.mark.parametrize("size", [8, 10**6])
def test_a_request_is_seen_at_the_first_poll_after_it_ends(size):
    async def program(cpu):
        if cpu.rank:
            return await cpu.send(0, size=size)
        request = cpu.irecv()
        while not request.done():
            await cpu.compute(10)
        return cpu.now

    assert Machine(2, exchange="loggp:L=25,o=0,g=0,G=0").run(program).result == 30


@pytest.mark.parametrize("count", [3, 30])  # long queues are indexed
def test_a_probe_shows_what_a_receive_would_take(count):
    async def program(cpu):
        if cpu.rank:
            for number in range(count):
                await cpu.send(0, number, tag=number % 2)
            return
        await cpu.compute(100)
        assert cpu.probe() == cpu.probe(1) == Message(0, 1, 0, 8)
        assert (cpu.probe(tag=1).payload, cpu.probe(0), cpu.probe(tag=2)) == (1, None, None)
        first = cpu.irecv()
        assert (cpu.probe().payload, (await first).payload, cpu.now) == (1, 0, 100)

    Machine(2, exchange="constant:c=5").run(program)


@pytest.mark.parametrize("look", LOOKS)
def test_a_spin_gives_way_to_what_happens_at_its_instant(look):
    async def program(cpu):
        if cpu.rank < cpu.size - 1:
            while not await look(cpu):
                await asyncio.sleep(0)
        if cpu.rank:
            await cpu.send(cpu.rank - 1)

    assert Machine(4).run(program).time == 0


async def on_sleep(cpu):
    request, polls = cpu.irecv(), 0
    while not request.done():
        polls += 1
        await asyncio.sleep(0)


async def on_probe(cpu):
    while not cpu.probe():
        pass


async def on_compute(cpu):
    while cpu.now < 1:
        await cpu.compute(0)


async def on_timeout(cpu):
    while not await by_timeout(cpu):
        pass


async def on_new_tasks(cpu):
    while True:
        await asyncio.gather(cpu.compute(0))


async def on_messages(cpu):
    while True:
        await cpu.send(1 - cpu.rank)
        await cpu.recv()


async def on_empty_steps(group):
    cells = group.zeros(0)
    while True:
        await group.step("nothing", np.positive, cells)


async def on_the_pool(pool):
    pool.try_allocate(2)
    while not pool.try_allocate(1):
        await asyncio.sleep(0)


@pytest.mark.parametrize(
    ("program", "on"),
    [
        *((each, "each") for each in (on_sleep, on_probe, on_compute, on_timeout, on_messages)),
        (on_new_tasks, "each"),
        (on_empty_steps, "group"),
        (on_the_pool, "pool"),
    ],
)
def test_a_loop_that_never_lets_time_move_is_an_error(program, on):
    with pytest.raises(PramError, match=r"stands still at 0, .*\n.* at test_polling.py:\d+: \w"):
        Machine(2).run(program, on=on)


async def counted(cpu):
    nodes = 0
    while nodes < 100_000:
        nodes += 1
        await cpu.compute(0)


async def uncounted(cpu):
    for _ in [None] * 400_000:
        await asyncio.sleep(0)


async def searching(cpu):
    stack = [16]
    while stack and not cpu.probe():
        if depth := stack.pop():
            stack += [depth - 1] * 2


@pytest.mark.parametrize("program", [counted, uncounted, searching])
def test_much_to_do_at_one_instant_is_no_error(program):
    assert Machine(1).run(program).time == 0
