"""asyncio's own tools, in simulated time."""

import asyncio
import contextlib
import contextvars

import pytest
from hypothesis import given
from hypothesis import strategies as st

from pram_sim import DeadlockError, InputError, Machine

LOGP = "logp:L=6,o=2,g=4"


def pair(first, second, exchange=LOGP):
    return Machine(2, exchange=exchange).run(lambda cpu: (first, second)[cpu.rank](cpu))


def test_sleep_takes_simulated_time_and_counts_as_waiting():
    async def program(cpu):
        await asyncio.sleep(10**9)
        await cpu.compute(2)
        return asyncio.get_running_loop().time()

    run = Machine(1).run(program)
    assert run.result == run.time == 10**9 + 2
    assert (run.critical_path.waiting, run.critical_path.computing) == (10**9, 2)


def test_a_queue_joins_the_tasks_of_a_task_group():
    async def program(cpu):
        queue, seen = asyncio.Queue(maxsize=1), []

        async def produce():
            for item in range(3):
                await asyncio.sleep(5)
                await queue.put(item)

        async def consume():
            for _ in range(3):
                seen.append((await queue.get(), cpu.now))
                await cpu.compute(7)

        async with asyncio.TaskGroup() as group:
            group.create_task(produce())
            group.create_task(consume())
        return seen

    run = Machine(1).run(program)
    assert (run.result, run.time) == ([(0, 5), (1, 12), (2, 19)], 26)


def test_an_event_can_join_two_ranks():
    event = asyncio.Event()

    async def setter(cpu):
        await cpu.compute(4)
        event.set()

    async def waiter(cpu):
        await event.wait()
        await cpu.compute(3)

    run = pair(setter, waiter)
    assert (run.finish, run.critical_path.computing) == ((4, 7), 7)


def test_an_unused_timeout_does_not_lengthen_the_run():
    async def program(cpu):
        async with asyncio.timeout(1000):
            await cpu.compute(3)

    assert Machine(1).run(program).time == 3


def test_what_ends_just_at_the_deadline_is_in_time():
    run = pair(lambda cpu: cpu.send(1, "x"), lambda cpu: asyncio.wait_for(cpu.recv(), 10))
    assert run.results[1].payload == "x"


@given(
    st.sampled_from([0.5, 1, 3, 7, 8, 9, 10]),
    st.sampled_from([LOGP, "free", "constant:c=9", "loggp:L=6,o=2,g=4,G=1,S=0"]),
    st.sampled_from(["recv", "irecv"]),
    st.integers(0, 40),
    st.sampled_from([3, 20]),
)
def test_timed_out_receives_lose_and_reorder_nothing(patience, exchange, method, busy, count):
    async def sender(cpu):
        await asyncio.gather(*(cpu.isend(1, number, tag=number % 2) for number in range(count)))

    async def receiver(cpu):
        got, background = [], asyncio.create_task(cpu.compute(busy))
        while len(got) < count:
            with contextlib.suppress(TimeoutError):
                async with asyncio.timeout(patience):
                    got.append((await getattr(cpu, method)()).payload)
        await background
        return got

    assert pair(sender, receiver, exchange).results[1] == list(range(count))


def test_a_receive_cancelled_as_it_ends_gives_its_message_back():
    async def receiver(cpu):
        first = cpu.irecv(tag=1)
        doomed = asyncio.create_task(cpu.recv(tag=0))
        await first
        doomed.cancel()
        return (await cpu.recv()).payload

    async def sender(cpu):
        await asyncio.gather(cpu.isend(1, tag=1), cpu.isend(1, "kept"))

    assert pair(sender, receiver, "constant:c=5").results[1] == "kept"


def test_a_message_that_is_given_back_goes_to_the_next_receive():
    async def receiver(cpu):
        first, second = cpu.irecv(), cpu.irecv()
        await asyncio.sleep(9)  # the message is being taken in from 8 to 10
        first.cancel()
        return (await second).payload, cpu.now

    assert pair(lambda cpu: cpu.send(1, "x"), receiver).results[1] == ("x", 10)


def test_cancelling_drops_what_has_not_begun_but_does_not_pre_empt():
    async def program(cpu):
        with pytest.raises(TimeoutError):
            async with asyncio.timeout(5):
                await asyncio.gather(cpu.compute(20), cpu.compute(300))
        return cpu.now

    run = Machine(1).run(program)
    assert (run.result, run.time, run.work) == (5, 20, 20)


def test_a_send_cancelled_before_it_began_is_never_delivered():
    async def sender(cpu):
        requests = [cpu.isend(1, number) for number in range(3)]
        await requests[0]
        requests[1].cancel()

    async def receiver(cpu):
        return [(await cpu.recv()).payload for _ in range(2)]

    assert pair(sender, receiver).results[1] == [0, 2]


@pytest.mark.parametrize("exchange", [LOGP, "bsp:g=1,l=5"])
def test_a_barrier_that_timed_out_is_taken_up_by_the_next_call(exchange):
    async def impatient(cpu):
        with pytest.raises(TimeoutError):
            await asyncio.wait_for(cpu.barrier(), 3)
        await cpu.barrier()
        return cpu.now

    async def late(cpu):
        await cpu.compute(50)
        await cpu.barrier()

    assert pair(impatient, late, exchange).result > 50


def test_background_tasks_end_with_the_last_actor():
    tasks = []

    async def chatter(cpu):
        while True:
            await cpu.send(0)
            await cpu.recv()

    async def program(cpu):
        tasks.append(asyncio.create_task(chatter(cpu)))
        await cpu.compute(0)

    assert Machine(1).run(program).time == 0
    assert tasks[0].cancelled()


def test_each_actor_has_a_copy_of_the_callers_context():
    name = contextvars.ContextVar("name")
    name.set("caller")

    async def program(cpu):
        inherited = name.get()
        name.set(cpu.rank)
        await cpu.barrier()
        return inherited, name.get()

    assert Machine(2).run(program).results == (("caller", 0), ("caller", 1))


def test_threads_are_refused():
    with pytest.raises(InputError, match="host's time"):
        Machine(1).run(lambda cpu: asyncio.to_thread(print))


@pytest.mark.parametrize("kind", [KeyError, asyncio.CancelledError, SystemExit])
def test_an_exception_reaches_the_caller_as_itself(kind):
    error, cleaned = kind("mine"), []

    async def program(cpu):
        try:
            await cpu.compute(7 if cpu.rank == 2 else 100)
            raise error
        finally:
            cleaned.append(cpu.rank)

    with pytest.raises(kind) as caught:
        Machine(4).run(program)
    assert caught.value is error
    assert error.__notes__ == ["in rank 2 at simulated time 7"]
    assert sorted(cleaned) == [0, 1, 2, 3]


def test_a_deadlock_says_who_waits_for_what():
    async def program(cpu):
        if cpu.rank == 0:
            await cpu.recv(source=1, tag=3)
        elif cpu.rank == 1:
            await cpu.send(0, size=10**6, tag=4)
        elif cpu.rank == 2:
            await cpu.barrier()
        elif cpu.rank == 3:
            await asyncio.Event().wait()
        elif cpu.rank == 4:
            await cpu.irecv()

    with pytest.raises(DeadlockError) as caught:
        Machine(6, exchange="loggopsim").run(program)
    lines = [line.strip() for line in str(caught.value).splitlines()[1:]]
    assert [line.partition(" at test_asyncio.py:")[0] for line in lines] == [
        "rank 0 waits for a message from rank 1 with tag 3 "
        "(unreceived: one from rank 1 with tag 4)",
        "rank 1 waits for rank 0 to receive 1000000 bytes with tag 4 (too many to be sent eagerly)",
        "rank 2 waits in a barrier",
        "rank 3 waits",
        "rank 4 waits for a message from any rank",
    ]
    assert lines[3].endswith("await asyncio.Event().wait()")


def test_a_large_deadlock_is_told_briefly():
    with pytest.raises(DeadlockError, match=r"and 988 more$"):
        Machine(1000).run(lambda cpu: cpu.recv())
