"""How wide a halo should a stencil trade?

Heat spreads round a ring of cells, and each processor holds one stretch of it. Neighbours that
trade a halo of w cells can take w steps before they trade again. That saves messages, but both must
then compute the cells that they share.
"""

# A schedule of your own, its unit tests and its sweep. Run the tests with: pytest halo.py

import asyncio
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pram_sim import Machine, Processor
from pram_sim.study import Plot, SweepResult, sweep

Cells = NDArray[np.float64]
LEFTWARD, RIGHTWARD = 0, 1  # tags, since on two processors both neighbours are the same one


async def diffuse(cpu: Processor, cells: int, steps: int, halo: int) -> Cells:
    """This processor's stretch of the ring, `steps` after a unit of heat was put in cell 0."""
    if not 1 <= halo <= cells // cpu.size:
        raise ValueError(f"a halo has from 1 to {cells // cpu.size} cells, not {halo}")
    own = np.array_split(np.eye(1, cells)[0], cpu.size)[cpu.rank]
    for done in range(0, steps, halo):
        width = min(halo, steps - done)
        own = await with_halos(cpu, own, width)
        for _ in range(width):  # each step uses up one cell of each halo
            own = (own[:-2] + 2 * own[1:-1] + own[2:]) / 4
            await cpu.compute(own.size)
    return own


async def with_halos(cpu: Processor, own: Cells, width: int) -> Cells:
    left, right = (cpu.rank - 1) % cpu.size, (cpu.rank + 1) % cpu.size
    before, after, _, _ = await asyncio.gather(
        cpu.irecv(left, RIGHTWARD),
        cpu.irecv(right, LEFTWARD),
        cpu.isend(left, own[:width], size=8 * width, tag=LEFTWARD),
        cpu.isend(right, own[-width:], size=8 * width, tag=RIGHTWARD),
    )
    return np.concatenate([before.payload, own, after.payload])


def test_every_halo_gives_the_heat_of_a_plain_loop() -> None:
    expected = np.eye(1, 25)[0]
    for _ in range(14):
        expected = (np.roll(expected, 1) + 2 * expected + np.roll(expected, -1)) / 4
    for processors, halo in [(1, 1), (2, 3), (3, 8), (5, 4)]:
        run = Machine(processors, exchange="alps").run(diffuse, 25, 14, halo)
        assert np.array_equal(np.concatenate(run.results), expected)


def test_a_trade_costs_one_latency_and_the_shared_cells() -> None:
    run = Machine(4, exchange="constant:c=100").run(diffuse, 40, 6, 3)
    assert run.time == 2 * (100 + 14 + 12 + 10)  # two trades; ten cells and the halos' remains


def study(small: bool, **options: Any) -> SweepResult:
    halos = [1, 8, 64] if small else [2**k for k in range(10)]
    return sweep(
        diffuse,
        {"halo": halos, "exchange.c": [10, 100, 1000, 10000]},
        fixed={"processors": 8, "cells": 4096, "steps": max(halos), "exchange": "constant:c=0"},
        plots=[Plot("lines", "halo")],
        units={"time": "cell updates"},
        **options,
    )


if __name__ == "__main__":
    from _command_line import run

    run(study, __doc__)
