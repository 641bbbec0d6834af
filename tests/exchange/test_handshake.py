"""A message of more than S bytes arrives H latencies later."""

import numpy as np
import pytest

from pram_sim import Load, Machine, exchange_model, replay
from pram_sim.exchange.load import Traffic
from pram_sim.exchange.topology import Full


async def ping(cpu, size):
    await (cpu.recv() if cpu.rank else cpu.send(1, size=size))


@pytest.mark.parametrize(
    ("spec", "size", "time", "slope"),
    [
        ("aws-hpc", 131_072, 106_282, 3),
        ("alps", 8192, 6807, 3),
        ("alps:L=5000", 8192, 6807 + 3 * 3100, 3),
        ("alps:H=0", 8192, 6807 - 2 * 1900, 1),
        ("alps", 4096, 460 + 1900 + 4095 * 0.079, 1),
        ("loggopsim", 80_000, 3000 + 2500 + 79_999 * 6, 1),
    ],
)
def test_one_message_takes_the_same_time_everywhere(spec, size, time, slope, tmp_path):
    model, path = exchange_model(spec), tmp_path / "ping.goal"
    run = Machine(2, exchange=spec).run(ping, size, goal=path)
    step = Load(Traffic(np.array([0]), np.array([1]), np.array([size // 8]), 2), Full())
    times = run.time, replay(path, exchange=spec).time, model.message(size, 1), model.step(step)
    assert times == pytest.approx([time] * 4, abs=1)
    assert run.critical_path.latency_slope == slope


def test_a_step_pays_for_one_long_message_among_short_ones():
    traffic = Traffic(np.zeros(3, int), np.array([1, 2, 3]), np.array([1, 20, 1]), 4)
    model = exchange_model("loggp:L=100,o=0,g=0,G=0,S=100,H=2")
    assert model.step(Load(traffic, Full())) == 300


def test_a_short_message_does_not_overtake_a_handshake():
    async def program(cpu):
        if cpu.rank:
            return [(await cpu.recv()).size for _ in range(2)]
        cpu.isend(1, size=8192)
        return await cpu.send(1, size=1)

    assert Machine(2, exchange="alps").run(program).results[1] == [8192, 1]


def test_a_spec_names_the_handshake_only_if_there_is_one():
    assert "H=2" in str(exchange_model("alps"))
    assert "H" not in str(exchange_model("loggopsim"))
