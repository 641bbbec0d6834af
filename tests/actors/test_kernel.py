import asyncio
import gc
import threading
import time
from concurrent.futures import ThreadPoolExecutor

import pytest
from actors.keyboard import press_ctrl_c
from hypothesis import given
from hypothesis import strategies as st

from pram_sim import DeadlockError, Interrupted, Machine
from pram_sim.kernel.loop import START, Kernel
from pram_sim.kernel.worker import wait_for_wind_up
from pram_sim.machine.processor import communicator_of

MACHINE = Machine(4, exchange="logp:L=6,o=2,g=4")


async def ring(cpu, laps=3):
    for _ in range(laps):
        await cpu.compute(cpu.rank)
        await cpu.send((cpu.rank + 1) % cpu.size)
        await cpu.recv()
    return cpu.now


def test_the_one_private_name_of_asyncio_makes_the_kernel_the_running_loop():
    assert "_set_running_loop" in asyncio.events.__all__  # exported for other event loops
    kernel = Kernel()

    async def main():
        return asyncio.get_running_loop(), isinstance(asyncio.current_task(), asyncio.Task)

    assert kernel.run(main()) == (kernel, True)
    with pytest.raises(RuntimeError):
        asyncio.get_running_loop()


@given(st.lists(st.tuples(st.sampled_from([0.1 + 0.2, 0.3, 1, 5]), st.integers(0, 2))))
def test_wake_ups_run_by_time_then_order_then_as_asked(requests):
    kernel, seen = Kernel(), []

    async def main():
        await asyncio.sleep(0.07)
        for number, (when, order) in enumerate(requests):
            kernel.schedule(
                when, START, lambda n: seen.append((kernel.now, n)), number, order=order
            )
        await asyncio.sleep(9)

    kernel.run(main())
    expected = sorted(range(len(requests)), key=requests.__getitem__)
    assert seen == [(requests[number][0], number) for number in expected]


def test_instants_a_rounding_error_apart_keep_their_order():
    # From 2^-53 both are the same distance away, as far as a float can tell.
    kernel, seen = Kernel(), []
    early, late = 1 + 2**-51, 1 + 2**-51 + 2**-52

    async def main():
        await asyncio.sleep(2**-53)
        for when in (late, early):
            kernel.schedule(when, START, lambda: seen.append(kernel.now))
        await asyncio.sleep(9)

    kernel.run(main())
    assert seen == [early, late]


def test_actors_that_wake_together_go_on_in_the_order_in_which_they_asked():
    seen = []

    async def program(cpu):
        await cpu.compute(3 - cpu.rank)
        await cpu.compute(2 + cpu.rank)
        seen.append(cpu.rank)

    assert Machine(3).run(program).finish == (5, 5, 5)
    assert seen == [2, 1, 0]


def test_sleeping_for_ever_is_a_deadlock():
    with pytest.raises(DeadlockError, match="rank 0 waits"):
        Machine(1).run(lambda cpu: forever())


async def forever():
    await asyncio.sleep(float("inf"))


def test_an_asynchronous_generator_can_drive_an_actor():
    async def messages(cpu):
        while True:
            await cpu.send(0, cpu.now)
            yield await cpu.recv()

    async def program(cpu):
        async for message in messages(cpu):
            if message.payload >= 15:
                return cpu.now
        return None

    assert Machine(1, exchange="constant:c=5").run(program).result == 20


def test_many_runs_in_one_process_agree_and_leave_nothing_behind():
    thresholds, threads = gc.get_threshold(), set(threading.enumerate())
    machine = Machine(40, exchange="logp:L=6,o=2,g=4")
    with ThreadPoolExecutor(4) as pool:
        runs = list(pool.map(lambda _: machine.run(ring), range(40)))
    assert all(run == runs[0] for run in runs)
    assert gc.get_threshold() == thresholds
    for thread in set(threading.enumerate()) - threads:
        thread.join(10)
        assert not thread.is_alive()


def test_an_actor_can_run_another_machine():
    async def program(cpu):
        await cpu.compute(MACHINE.run(ring).time)

    assert Machine(2).run(program).time == MACHINE.run(ring).time


async def test_run_works_inside_a_running_loop():
    loop = asyncio.get_running_loop()
    assert MACHINE.run(ring) == await MACHINE.run_async(ring)
    assert asyncio.get_running_loop() is loop


async def test_run_async_leaves_the_callers_loop_free_and_can_be_cancelled():
    started, unwound = threading.Event(), threading.Event()

    async def endless(cpu):
        try:
            started.set()
            await ring(cpu, 10**12)
        finally:
            unwound.set()

    task = asyncio.create_task(MACHINE.run_async(endless))
    assert await asyncio.to_thread(started.wait, 30)
    task.cancel()
    with pytest.raises(asyncio.CancelledError):
        await task
    assert await asyncio.to_thread(unwound.wait, 30)


@pytest.mark.parametrize("exchange", ["free", "logp:L=6,o=2,g=4"])
def test_a_time_limit_stops_even_a_run_whose_time_stands_still(exchange):
    async def endless(cpu):
        while True:
            await cpu.barrier()

    run = Machine(3, exchange=exchange).run(endless, time_limit=0.05)
    assert (run.stopped_by, run.results) == ("time-limit", (None,) * 3)
    assert run.critical_path.length == run.time


def test_ctrl_c_gives_the_run_as_far_as_it_got():
    async def program(cpu):
        await cpu.compute(5)
        if cpu.rank == 0:
            return "early"
        await cpu.compute(5)
        press_ctrl_c()
        while True:
            await cpu.compute(1)

    with pytest.raises(Interrupted) as caught:
        Machine(2).run(program)
    run = caught.value.result
    assert (run.stopped_by, run.results, run.finish[0]) == ("interrupt", ("early", None), 5)
    assert run.work == run.time + 5 >= 15


@pytest.mark.parametrize("fails", [False, True], ids=["running", "winding up"])
def test_ctrl_c_does_not_wait_for_the_clean_up_of_many_actors(monkeypatch, caplog, fails):
    monkeypatch.setattr("pram_sim.kernel.loop._MANY_TASKS", 3)
    answered, cleaned = threading.Event(), []

    def interrupt(cpu):
        press_ctrl_c()
        while not communicator_of(cpu).transport.kernel.interrupted:
            time.sleep(0.001)

    async def program(cpu):
        try:
            await cpu.compute(5)
            if cpu.rank == 0:
                return "early"
            if cpu.rank == 7:
                if fails:
                    raise ValueError("its own")
                interrupt(cpu)
            await cpu.recv()
        finally:
            if cpu.rank == 1 and fails:
                interrupt(cpu)
            if cpu.rank == 6:
                cleaned.append(answered.wait(10))

    with pytest.raises(Interrupted) as caught:
        Machine(8).run(program)
    answered.set()
    wait_for_wind_up()
    run = caught.value.result
    assert (run.stopped_by, run.time, run.results[:2]) == ("interrupt", 5, ("early", None))
    assert cleaned == [True]
    assert ("its own" in caplog.text) == fails


def test_a_run_halted_before_it_began_is_empty():
    run = Machine(100_000).run(ring, time_limit=0)
    assert (run.stopped_by, run.time, len(run.finish)) == ("time-limit", 0, 100_000)
