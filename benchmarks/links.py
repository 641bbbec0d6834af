"""Messages on a torus, each of which starts at time 0. Each workload returns their number."""

import random

from pram_sim import Machine, Processor

LINKS = "links:latency=50,bandwidth=1"
CONSTANT = "constant:c=50"


def all_to_all(exchange: str = LINKS, hosts: int = 256) -> int:
    async def program(cpu: Processor) -> None:
        others = [rank for rank in range(hosts) if rank != cpu.rank]
        for target in others:
            await cpu.send(target, size=1024)
        for source in others:
            await cpu.recv(source)

    time = Machine(hosts, exchange=exchange, topology="torus").run(program).time
    if (exchange, hosts) == (LINKS, 256):
        _check(time, 589_874)
    return hosts * (hosts - 1)


def permutation(exchange: str = LINKS) -> int:
    """It has none of the all-to-all's symmetry, so nearly every flow ends at a time of its own."""
    targets = list(range(1024))
    random.Random(1).shuffle(targets)

    async def program(cpu: Processor) -> None:
        if targets[cpu.rank] != cpu.rank:
            await cpu.send(targets[cpu.rank], size=4096)
            await cpu.recv()

    time = Machine(1024, exchange=exchange, topology="torus").run(program).time
    if exchange == LINKS:
        _check(time, 45_656)
    return 1023


def _check(time: float, simgrids: int) -> None:
    if round(time) != simgrids:
        raise AssertionError(f"the last flow ends at {time}, and in SimGrid at {simgrids}")
