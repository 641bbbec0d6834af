import array
import operator
import pickle

import numpy as np
import pytest

from algorithms.primitives import all_reduce, broadcast, reduce
from pram_sim import InputError, Machine

pytestmark = pytest.mark.filterwarnings("error")
MACHINE = Machine(2, exchange="hockney:alpha=0,beta=1")


def sent(payload, **options):
    async def program(cpu):
        return await (cpu.recv() if cpu.rank else cpu.isend(1, payload, **options))

    return MACHINE.run(program)


@pytest.mark.parametrize(
    ("payload", "size"),
    [
        (np.zeros((10, 30))[:, ::3], 800),
        (np.zeros(3, "datetime64[s]"), 24),
        (bytearray(5000), 5000),
        (array.array("d", [1, 2]), 16),
        (memoryview(bytearray(7)), 7),
        ({"a": [1, 2]}, len(pickle.dumps({"a": [1, 2]}, 5))),
    ],
)
def test_no_size_measures_and_copies(payload, size):
    run = sent(payload, size=None)
    message = run.results[1]
    assert run.time == message.size == size
    assert message.payload is not payload
    assert np.array_equal(message.payload, payload)


def test_what_cannot_be_measured_is_refused():
    with pytest.raises(InputError, match="cannot measure and copy this function"):
        sent(lambda: 1, size=None)


@pytest.mark.parametrize(
    "payload", [np.zeros(1000), "x" * 2000, list(range(500)), ("halo", {"left": np.zeros(200)})]
)
def test_a_large_payload_without_a_size_warns_once_at_the_users_line(payload):
    async def program(cpu):
        for _ in range(3):
            await (cpu.recv() if cpu.rank else cpu.send(1, payload))

    with pytest.warns(UserWarning, match="size=None") as caught:
        assert MACHINE.run(program).time == 24
    assert [(each.filename, each.lineno) for each in caught] == [
        (__file__, program.__code__.co_firstlineno + 2)
    ]


def test_a_collective_warns_too():
    with pytest.warns(UserWarning, match="size=None") as caught:
        MACHINE.run(lambda cpu: broadcast(cpu, np.zeros(1000)))
    assert [each.filename for each in caught] == [__file__]


def test_a_given_size_is_believed_and_nothing_is_copied():
    payload = np.zeros(1000)
    assert sent(payload, size=8).results[1].payload is payload


def test_an_array_sent_without_a_size_can_be_used_again():
    async def program(cpu):
        if cpu.rank:
            return list((await cpu.recv()).payload)
        buffer = np.zeros(2)
        await cpu.send(1, buffer)
        buffer += 9
        return None

    assert Machine(2, exchange="constant:c=5").run(program).results[1] == [0, 0]


@pytest.mark.parametrize("options", [{}, {"size": 8}, {"size": None}])
def test_collectives_give_each_rank_its_own_array(options):
    async def program(cpu):
        told = await broadcast(cpu, {"cells": np.zeros(1)}, **options)
        total = await all_reduce(cpu, np.ones(1), operator.iadd, **options)
        told["cells"] += 1
        total += 1
        await cpu.barrier()
        return told["cells"].item(), total.item()

    assert Machine(5).run(program).results == ((1, 6),) * 5


def test_a_collective_measures_each_message():
    run = MACHINE.run(lambda cpu: reduce(cpu, np.ones(500), operator.add, size=None))
    assert run.time == 4000
