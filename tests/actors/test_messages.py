import asyncio
from dataclasses import dataclass

import numpy as np
import pytest

from pram_sim import CostModel, InputError, LimitError, Machine, Message, exchange_model
from pram_sim.exchange.topology import TOPOLOGIES

LOGP = "logp:L=6,o=2,g=4"


def pair(first, second, exchange=LOGP, **options):
    return Machine(2, exchange=exchange).run(lambda cpu: (first, second)[cpu.rank](cpu), **options)


def one_message(size, exchange):
    return pair(lambda cpu: cpu.send(1, size=size), lambda cpu: cpu.recv(), exchange)


@dataclass(frozen=True)
class Postal(CostModel):
    delay: float
    latency = "delay"

    def message(self, size, hops):
        return self.delay * hops + size

    def sender_busy(self, size, hops):
        return 1

    def step(self, load):
        return 0


def test_a_ring_passes_payloads_and_measures_itself():
    async def ring(cpu, word):
        await cpu.compute(10)
        await cpu.send((cpu.rank + 1) % cpu.size, word, size=5, tag=3)
        return await cpu.recv(), asyncio.current_task().get_name()

    run = Machine(4, exchange=LOGP, task_time=3).run(ring, "hello")
    assert run.results[0] == (Message("hello", source=3, tag=3, size=5), "rank 0")
    assert (run.time, run.work, run.finish) == (40, 40, (40,) * 4)
    assert (run.utilisation, run.split.exchanging, run.split.idle) == (30 / 40, 4 / 40, 6 / 40)


@pytest.mark.parametrize(
    ("exchange", "size", "finish"),
    [
        ("free", 100, (0, 0)),
        ("constant:c=5", 100, (0, 5)),
        ("hockney:alpha=100,beta=0.5", 10, (105, 105)),
        ("bsp:g=2,l=50", 17, (6, 6)),
        (LOGP, 10**6, (2, 10)),
        ("loggopsim", 0, (1500, 5500)),
        ("loggopsim", 1, (1500, 5500)),
        ("loggopsim", 100_000, (4000, 605_494)),
        ("loggp:L=6,o=2,g=4,G=1,O=3", 11, (32, 40)),
        (Postal(20), 7, (1, 27)),
    ],
)
def test_one_message_costs_what_its_model_says(exchange, size, finish):
    assert one_message(size, exchange).finish == finish


def test_a_logp_subclass_with_a_price_of_its_own_is_obeyed():
    class Flat(type(exchange_model(LOGP))):
        def message(self, size, hops):
            return 77

    assert one_message(8, Flat(6, 2, 4)).finish == (2, 77)


def test_a_large_send_waits_for_its_receive():
    async def late(cpu):
        await asyncio.sleep(500)
        await cpu.recv()

    exchange = "loggp:L=6,o=2,g=4,G=0,S=100"
    assert pair(lambda cpu: cpu.send(1, size=100), late, exchange).finish == (2, 500)
    assert pair(lambda cpu: cpu.send(1, size=101), late, exchange).finish == (500, 500)


@pytest.mark.parametrize(("exchange", "time"), [(LOGP, 4 * 6 + 4), ("constant:c=5", 20)])
def test_a_topology_multiplies_the_latency_by_the_hops(exchange, time):
    async def across(cpu):
        if cpu.rank in (0, 4):
            await (cpu.recv() if cpu.rank else cpu.send(4))

    run = Machine(8, exchange=exchange, topology="ring").run(across)
    assert (run.time, run.critical_path.latency_slope) == (time, 4)


def test_a_small_message_does_not_overtake_a_large_one():
    async def sender(cpu):
        await cpu.send(1, "large", size=100)
        await cpu.send(1, "small", size=1)

    async def receiver(cpu):
        return [((await cpu.recv()).payload, cpu.now) for _ in range(2)]

    assert pair(sender, receiver, Postal(20)).results[1] == [("large", 120), ("small", 120)]


def test_sends_keep_their_order_around_a_sleep():
    async def sender(cpu):
        busy = asyncio.create_task(cpu.compute(100))
        await asyncio.sleep(50)
        cpu.isend(1, "first")
        await busy
        await cpu.send(1, "second")

    async def receiver(cpu):
        return [(await cpu.recv()).payload for _ in range(2)]

    assert pair(sender, receiver).results[1] == ["first", "second"]


@pytest.mark.parametrize("each", [2, 30])  # long queues are indexed
@pytest.mark.parametrize("posted_first", [False, True])
def test_a_receive_takes_the_oldest_message_that_fits(each, posted_first):
    wanted = [(2, 1), (None, 1), (1, None), (None, None)] * (each // 2)
    sent = [(source, number % 2, number) for number in range(2 * each) for source in (1, 2)]

    async def program(cpu):
        if cpu.rank:
            for number in range(2 * each):
                await cpu.send(0, number, tag=number % 2)
            return None
        if not posted_first:
            await asyncio.sleep(10**4)
        messages = await asyncio.gather(*(cpu.irecv(*filters) for filters in wanted))
        return [(message.source, message.tag, message.payload) for message in messages]

    left, expected = list(sent), []
    for source, tag in wanted:
        expected.append(next(m for m in left if source in (None, m[0]) and tag in (None, m[1])))
        left.remove(expected[-1])
    assert Machine(3, exchange=LOGP).run(program).result == expected


def test_a_non_blocking_exchange_overlaps_with_computing():
    async def program(cpu):
        incoming, outgoing = cpu.irecv(), cpu.isend(1 - cpu.rank)
        await cpu.compute(100)
        await asyncio.gather(incoming, outgoing)

    assert Machine(2, exchange="constant:c=80").run(program).time == 100


def test_a_message_still_under_way_at_the_end_is_paid_for():
    async def program(cpu):
        if cpu.rank == 0:
            cpu.isend(1)

    assert Machine(2, exchange=LOGP).run(program).finish == (2, 10)


def test_the_tasks_of_a_rank_share_its_cpu():
    async def program(cpu):
        await asyncio.gather(cpu.compute(3), cpu.compute(4), cpu.compute(0.5))

    run = Machine(2).run(program)
    assert (run.time, run.work, run.utilisation) == (7.5, 15, 1)


@pytest.mark.parametrize(
    ("exchange", "topology", "leaves"),
    [
        ("free", "full", 50),
        ("bsp:g=2,l=7", "full", 57),
        ("bsp:g=2,l=7", "ring", 50 + 3 * 7),
        ("constant:c=5", "full", None),
    ],
)
def test_a_barrier_opens_after_the_last_arrival(exchange, topology, leaves):
    async def program(cpu):
        await cpu.compute(10 * cpu.rank)
        await cpu.barrier()

    run = Machine(6, exchange=exchange, topology=topology).run(program)
    # By messages, news of rank 5 goes 1 to 7 ranks on, with a hop for each bit of that number.
    assert run.finish == ((leaves,) * 6 if leaves else (65, 55, 60, 55, 60, 60))


@pytest.mark.parametrize("topology", ["mesh", "torus", "hypercube", "fat-tree"])
def test_a_priced_barrier_pays_for_the_longest_route(topology):
    for ranks in range(2, 40):
        pairs = np.indices((ranks, ranks)).reshape(2, -1)
        machine = Machine(ranks, exchange="bsp:g=0,l=1", topology=topology)
        longest = TOPOLOGIES[topology].hops(*pairs, ranks).max()
        assert machine.run(lambda cpu: cpu.barrier()).time == longest


def test_a_bsp_barrier_waits_for_messages_that_nobody_awaited():
    async def program(cpu):
        for _ in range(2):
            for _ in range(3 * cpu.rank):
                cpu.isend(0, size=80)
            await cpu.barrier()
        return cpu.now

    assert Machine(2, exchange="bsp:g=2,l=7").run(program).results == (2 * (3 * 20 + 7),) * 2


@pytest.mark.parametrize("exchange", ["bsp:g=2,l=7", LOGP])
def test_a_barrier_of_one_costs_nothing(exchange):
    assert Machine(1, exchange=exchange).run(lambda cpu: cpu.barrier()).time == 0


def test_a_wildcard_receive_never_takes_a_barriers_message():
    async def program(cpu):
        anything = cpu.irecv()
        await cpu.barrier()
        await cpu.send((cpu.rank + 1) % cpu.size, "mine")
        return (await anything).payload

    assert Machine(5, exchange=LOGP).run(program).results == ("mine",) * 5


def test_list_scheduling_shows_grahams_anomaly():
    lengths = dict(enumerate([3, 2, 2, 2, 4, 4, 4, 4, 9], start=1))
    after = {9: 1, 5: 4, 6: 4, 7: 4, 8: 4}

    def makespan(processors):
        waiting, ends = list(lengths), {}

        async def worker(cpu):
            while waiting:
                ready = [j for j in waiting if j not in after or ends.get(after[j], 99) <= cpu.now]
                if not ready:
                    await asyncio.sleep(1)
                    continue
                waiting.remove(job := ready[0])
                ends[job] = cpu.now + lengths[job]
                await cpu.compute(lengths[job])

        return Machine(processors).run(worker).time

    assert (makespan(3), makespan(4)) == (12, 15)


def test_a_timeline_is_kept_only_on_request():
    async def sender(cpu):
        await cpu.compute(5)
        await cpu.send(1)

    assert pair(sender, lambda cpu: cpu.recv()).timeline is None
    timeline = pair(sender, lambda cpu: cpu.recv(), timeline=True).timeline
    assert timeline.spans == (
        (0, 0, 5, "compute", 5),
        (0, 5, 7, "send", 0),
        (1, 13, 15, "receive", 0),
    )
    assert timeline.arrows == ((0, 5, 1, 13, "message"),)
    assert timeline.allocated == ((0, 2), (15, 0))


@pytest.mark.parametrize(
    ("program", "complaint"),
    [
        (lambda cpu: cpu.send(2), "target rank must be from 0 to 1, not 2"),
        (lambda cpu: cpu.send(-1), "target rank"),
        (lambda cpu: cpu.send(True), "target rank"),
        (lambda cpu: cpu.send("1"), "target rank"),
        (lambda cpu: cpu.send(1, size=1.5), "size"),
        (lambda cpu: cpu.send(1, size=10**400), "size"),
        (lambda cpu: cpu.send(1, tag=-1), "tag"),
        (lambda cpu: cpu.recv(source=2), "source rank"),
        (lambda cpu: cpu.recv(tag="x"), "tag"),
        (lambda cpu: cpu.compute(-1), "tasks"),
        (lambda cpu: cpu.compute(float("nan")), "tasks"),
        (lambda cpu: cpu.compute(10**400), "tasks"),
        (lambda cpu: None, "async def"),
        (None, "async def"),
    ],
)
def test_a_bad_argument_is_an_input_error(program, complaint):
    with pytest.raises(InputError, match=complaint):
        Machine(2).run(program)


def test_numpy_integers_are_ordinary_arguments():
    async def program(cpu):
        await cpu.compute(np.int32(2))
        await cpu.send(np.int64(0), size=np.uint8(3), tag=np.int16(1))
        return await cpu.recv(np.int64(0), np.int8(1))

    assert Machine(1).run(program).result == (None, 0, 1, 3)


def test_a_processor_is_of_no_use_after_its_run():
    async def leak(cpu):
        return cpu

    with pytest.raises(InputError, match="run has ended"):
        Machine(1).run(leak).result.isend(0)


def test_too_many_actors_are_refused_before_any_starts():
    with pytest.raises(LimitError, match="actors are past the limit"):
        Machine(10**12).run(lambda cpu: pytest.fail("started"))
