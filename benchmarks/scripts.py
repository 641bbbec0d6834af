"""An mpi4py script, and the same program as actors. Each returns its number of sweeps."""

from pathlib import Path
from time import perf_counter_ns

import numpy as np

from algorithms.primitives import all_reduce
from pram_sim import Machine, Processor
from pram_sim.mpi import run

RANKS, SWEEPS = 4096, 10
MACHINE = Machine(RANKS, exchange="alps")
_totals: set[float] = set()


def halo_script(compute: str = "measured") -> int:
    done = run(Path(__file__).with_name("halo_script.py"), MACHINE, SWEEPS, compute=compute)
    return _sweeps(done.result["total"][0])


def halo_actors(compute: str = "measured") -> int:
    """To be measured, they time each sweep themselves, and compute for as long."""

    async def shift(cpu: Processor, row: np.ndarray, step: int, into: np.ndarray, tag: int) -> None:
        target, source = cpu.rank + step, cpu.rank - step
        if not 0 <= source < RANKS:
            await cpu.send(target, row, size=None, tag=tag)
        elif not 0 <= target < RANKS:
            into[:] = (await cpu.recv(source, tag)).payload
        else:
            into[:] = (
                await cpu.sendrecv(target, row, source, size=None, tag=tag, recv_tag=tag)
            ).payload

    async def program(cpu: Processor) -> float:
        u = np.full((6, 32), float(cpu.rank))
        for _ in range(SWEEPS):
            await shift(cpu, u[1], -1, u[-1], 0)
            await shift(cpu, u[-2], 1, u[0], 1)
            start = perf_counter_ns()
            u[1:-1] = (u[:-2] + u[2:]) / 2
            if compute == "measured":
                await cpu.compute(perf_counter_ns() - start)
        return (await all_reduce(cpu, np.array([u.sum()]), np.add, size=None))[0]

    return _sweeps(MACHINE.run(program).result)


def _sweeps(total: float) -> int:
    """Also checks that the contestants computed the same thing."""
    _totals.add(total)
    if len(_totals) > 1:
        raise AssertionError(f"the halo programs disagree: {_totals}")
    return SWEEPS
