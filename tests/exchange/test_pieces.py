import pickle

import numpy as np
import pytest

from pram_sim import InputError, Machine, exchange_model, replay
from pram_sim.study import sweep

PIECES = "pieces:upto=100,L=500/20,o=3/7,g=4,G=2/1,O=0/1,S=1000"
SMALL, LARGE = "loggp:L=500,o=3,g=4,G=2,S=1000", "loggp:L=20,o=7,g=4,G=1,O=1,S=1000"


async def shift(cpu, size):
    for _ in range(3):
        await cpu.sendrecv((cpu.rank + 1) % cpu.size, size=size)


async def reverse(group, size):
    await group.step("reverse", np.positive, group.array(np.arange(4 * size // 8))[::-1])


@pytest.mark.parametrize(("size", "piece"), [(8, SMALL), (100, SMALL), (104, LARGE), (1600, LARGE)])
@pytest.mark.parametrize(("program", "on"), [(shift, "each"), (reverse, "group")])
def test_messages_and_steps_cost_what_their_piece_says(size, piece, program, on):
    size -= size % 8 * (on == "group")
    got, expected = (
        Machine(4, exchange=spec, topology="ring").run(program, size, on=on)
        for spec in (PIECES, piece)
    )
    assert (got.time, got.critical_path) == (expected.time, expected.critical_path)


def test_a_faster_piece_does_not_overtake_a_slower_one(tmp_path):
    async def program(cpu):
        if cpu.rank:
            await cpu.send(0, size=8)
            return await cpu.send(0, size=200)
        return [(await cpu.recv()).size for _ in range(2)]

    run = Machine(2, exchange=PIECES).run(program, goal=tmp_path / "a.goal")
    assert (run.result, run.time) == ([8, 200], 3 + 500 + (3 + 7 * 2) + 1 + (7 + 199))
    assert replay(tmp_path / "a.goal", exchange=PIECES).finish == run.finish


def test_it_prints_as_its_spec_and_can_be_swept(tmp_path):
    model = exchange_model(PIECES)
    assert str(pickle.loads(pickle.dumps(model))) == PIECES
    fixed = {"exchange": PIECES, "processors": 2, "size": 8}
    grid = {"exchange.delay": [0, 10], "exchange.o": [0]}
    rows = sweep(shift, grid, fixed=fixed, out=tmp_path, jobs=1, progress=False).rows
    assert [row["time"] for row in rows] == [3 * 514, 3 * 524]


@pytest.mark.parametrize(
    ("old", "new", "complaint"),
    [
        ("L=500/20", "L=1/2/3", "upto makes 2 pieces, but L has 3 numbers"),
        ("L=500/20", "L=1/x", "L must be numbers with / between"),
        ("L=500/20", "L=1/-2", "L of pieces must be a finite number"),
        ("upto=100,L=500/20,o=3/7,g=4,G=2/1,O=0/1", "upto=9/9,L=1,o=1,g=1,G=1", "must rise"),
        ("upto=100,", "", "no value for upto"),
        ("upto", "up_to", "Did you mean 'upto'"),
        ("S=1000", "S=1/2", "S must be a number"),
    ],
)
def test_a_wrong_spec_is_explained(old, new, complaint):
    with pytest.raises(InputError, match=complaint):
        exchange_model(PIECES.replace(old, new))
