import asyncio
import operator

import pytest
from hypothesis import given
from hypothesis import strategies as st

from algorithms.primitives import all_gather, all_reduce
from pram_sim import DeadlockError, InputError, Machine, exchange_model, replay
from pram_sim.machine.processor import among, arrival, issend

HOCKNEY, LOGP, BSP = "hockney:alpha=100,beta=1", "logp:L=6,o=2,g=4", "bsp:g=1,l=50"
MODELS = ["free", "constant:c=5", HOCKNEY, LOGP, BSP, "loggp:L=6,o=2,g=4,G=1,S=9"]
COLOURS = st.lists(
    st.tuples(st.sampled_from([0, "b", None]), st.integers(-2, 2)), min_size=1, max_size=10
)


@given(COLOURS, st.sampled_from(MODELS))
def test_a_split_numbers_each_colour_by_key_and_then_by_rank(entries, exchange):
    async def program(cpu):
        part = await cpu.split(*entries[cpu.rank])
        if part is None:
            return None
        before = (part.rank - 1) % part.size
        message = await part.sendrecv((part.rank + 1) % part.size, cpu.rank, before)
        assert message.source == before
        backwards = await (await part.dup()).split(0, -part.rank)
        return part.rank, message.payload, await all_gather(backwards, cpu.rank)

    for rank, got in enumerate(Machine(len(entries), exchange=exchange).run(program).results):
        colour = entries[rank][0]
        keyed = sorted((key, each) for each, (its, key) in enumerate(entries) if its == colour)
        ranks = [each for _, each in keyed]
        place = ranks.index(rank)
        assert got == (None if colour is None else (place, ranks[place - 1], ranks[::-1]))


@pytest.mark.parametrize(("ranks", "rounds"), [(1, 0), (2, 1), (7, 3), (8, 3)])
def test_making_a_communicator_costs_its_messages(ranks, rounds):
    machine = Machine(ranks, exchange=HOCKNEY)
    assert machine.run(lambda cpu: cpu.split(cpu.rank % 2)).time == 100 * rounds + 8 * (ranks - 1)
    assert machine.run(lambda cpu: cpu.dup()).time == 108 * rounds


def test_messages_match_only_within_their_communicator():
    async def program(cpu):
        twin, backwards = await cpu.dup(), among(cpu, (1, 0), "backwards")
        if cpu.rank:
            await twin.send(0, "twin")
            await backwards.send(1, "backwards")
            return await cpu.send(0, "whole")
        messages = [await cpu.recv(), backwards.probe(0), await backwards.recv(), await twin.recv()]
        return [(message.payload, message.source) for message in messages]

    expected = [("whole", 1), ("backwards", 0), ("backwards", 0), ("twin", 1)]
    assert Machine(2, exchange=LOGP).run(program).result == expected


def test_those_who_give_the_same_ranks_and_name_meet():
    async def program(cpu):
        pair = among(cpu, range(2) if cpu.rank else (0, 1), "pair") if cpu.rank < 2 else None
        ends = among(cpu, (0, 2), "pair") if cpu.rank != 1 else None
        return [each and await all_gather(each, cpu.rank) for each in (pair, ends)]

    assert Machine(3).run(program).results == ([[0, 1], [0, 2]], [[0, 1], None], [None, [0, 2]])


@pytest.mark.parametrize(("exchange", "price"), [("free", 0), (BSP, 50), (LOGP, 10)])
def test_a_barrier_waits_for_its_own_ranks_only(exchange, price):
    async def program(cpu):
        half = among(cpu, range(cpu.rank % 2, 4, 2), "half")
        await cpu.compute([30, 0, 30, 0][cpu.rank])
        if cpu.rank == 1:
            await cpu.send(3, size=8000)
            await cpu.compute(2000)
        await half.barrier()
        return cpu.now

    left = Machine(4, exchange=exchange).run(program).results
    assert left[::2] == (30 + price,) * 2
    assert min(left[1::2]) >= 2000


@pytest.mark.parametrize("ranks", [4, 6])
def test_a_superstep_of_some_ranks_costs_what_it_would_on_their_own_machine(ranks, tmp_path):
    async def program(cpu):
        if cpu.rank < 4:
            part = among(cpu, range(4), "part")
            if part.rank:
                part.isend(0, size=80), part.isend(0, size=80)
            await part.barrier()

    assert Machine(ranks, exchange=BSP).run(program, goal=tmp_path / "a.goal").time == 3 * 20 + 50
    assert replay(tmp_path / "a.goal", exchange=BSP).time == 3 * 20 + 50


@given(COLOURS, st.sampled_from(MODELS), st.integers(0, 99))
def test_a_run_with_communicators_replays_to_the_same_times(
    tmp_path_factory, entries, exchange, size
):
    async def program(cpu):
        part, twin = await cpu.split(*entries[cpu.rank]), await cpu.dup()
        await cpu.compute(cpu.rank * 37 % 11)
        for each in filter(None, (part, twin, part, cpu)):
            if each.rank:
                await each.send(0, size=size)
            else:
                for source in range(1, each.size):
                    await each.recv(source, 0)
            await cpu.send(0, size=8, tag=1)  # never received
            await each.barrier()
            await all_reduce(each, 1, operator.add)
            sent = issend(each, (each.rank + 1) % each.size, None, size, 3)
            await each.recv((each.rank - 1) % each.size, 3)
            await sent
        return await cpu.barrier()

    path = tmp_path_factory.mktemp("goal") / "run.goal"
    run = Machine(len(entries), exchange=exchange).run(program, goal=path)
    assert replay(path, exchange=exchange).finish == run.finish


def test_a_sendrecv_too_large_to_be_eager_does_not_deadlock():
    def program(cpu):
        return cpu.sendrecv(1 - cpu.rank, cpu.rank, size=101, tag=cpu.rank, recv_tag=1 - cpu.rank)

    run = Machine(2, exchange="loggp:L=6,o=2,g=4,G=1,S=9").run(program)
    assert (run.time, run.results) == (110, ((1, 1, 1, 101), (0, 0, 0, 101)))


@pytest.mark.parametrize("exchange", MODELS)
@pytest.mark.parametrize("polls", [False, True])
def test_a_synchronous_send_ends_after_its_receive(exchange, polls):
    async def program(cpu):
        if cpu.rank:
            await issend(cpu, 0, "news", 8, 0)
            return cpu.now
        await asyncio.sleep(500)
        request = cpu.irecv()
        return (request.result() if polls and request.done() else await request).payload

    machine = Machine(2, exchange=exchange)
    answer = exchange_model(exchange).message(0, 1)
    assert machine.run(program).results == ("news", 500 + answer)


@pytest.mark.parametrize("exchange", MODELS)
def test_waiting_for_an_arrival_leaves_the_message_in_place(exchange):
    async def program(cpu):
        if cpu.rank:
            for tag in range(2):
                await asyncio.sleep(200 * (tag + 1) - cpu.now)
                await cpu.send(0, tag, tag=tag)
            return None
        seen = await arrival(cpu, 1, 1)
        return cpu.now, seen.payload, await arrival(cpu, None, 1) == seen == await cpu.recv(1, 1)

    machine = Machine(2, exchange=exchange)
    assert machine.run(program).result == (400 + exchange_model(exchange).message(8, 1), 1, True)


@pytest.mark.parametrize(
    ("wait", "reason"),
    [
        (lambda part: part.barrier(), "in a barrier on communicator 1"),
        (lambda part: part.recv(0), "from rank 0 in communicator 1"),
        (lambda part: arrival(part, 0, 4), "from rank 0 with tag 4 in communicator 1"),
        (lambda part: all_gather(part, 1), "in a collective on communicator 1"),
        (lambda part: issend(part, 0), "in answer to a synchronous send"),
    ],
)
def test_a_deadlock_names_the_communicator(wait, reason):
    async def program(cpu):
        twin = await cpu.dup()
        if cpu.rank:
            await wait(twin)

    with pytest.raises(DeadlockError, match=reason):
        Machine(2, exchange=LOGP).run(program)


@pytest.mark.parametrize(
    ("program", "complaint"),
    [
        (lambda cpu: cpu.split([]), "colour must be"),
        (lambda cpu: cpu.split(0, "first"), "key must be"),
        (lambda cpu: among(cpu, (cpu.rank,), "alone").send(1), "target rank must be from 0 to 0"),
        (lambda cpu: cpu.sendrecv(0, None, 2), "source rank must be from 0 to 1"),
    ],
)
def test_a_wrong_argument_is_refused(program, complaint):
    with pytest.raises(InputError, match=complaint):
        Machine(2).run(program)
