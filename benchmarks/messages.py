"""Workloads of messages. Each does its work once for a size and returns the number of messages."""

import itertools
import random
import struct
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import simpy

from pram_sim import Machine, Processor, replay

L, O, G = 6, 2, 4  # noqa: E741
EXCHANGE = f"logp:L={L},o={O},g={G}"


def rounds(ranks: int) -> int:
    return (ranks - 1).bit_length()


def simpy_barrier(ranks: int) -> int:
    """The baseline: a process and a Store for each rank, and a process for each message."""
    env = simpy.Environment()
    inboxes = [simpy.Store(env) for _ in range(ranks)]

    def message(target: int, tag: int) -> Iterator[Any]:
        yield env.timeout(L)
        yield inboxes[target].put(tag)

    def process(rank: int) -> Iterator[Any]:
        for tag in range(rounds(ranks)):
            yield env.timeout(O)
            env.process(message((rank + 2**tag) % ranks, tag))
            yield inboxes[rank].get()
            yield env.timeout(O)

    for rank in range(ranks):
        env.process(process(rank))
    env.run()
    return _barrier_messages(ranks, env.now)


def actor_barrier(ranks: int) -> int:
    """A dissemination barrier, written with `send` and `recv`."""

    async def program(cpu: Processor) -> None:
        rank = cpu.rank
        for tag in range(rounds(ranks)):
            await cpu.send((rank + 2**tag) % ranks, size=1, tag=tag)
            await cpu.recv((rank - 2**tag) % ranks, tag)

    return _barrier_messages(ranks, Machine(ranks, exchange=EXCHANGE).run(program).time)


def write_barrier(ranks: int, path: Path, *, alike: bool = True, posted: bool = False) -> None:
    """The same barrier as GOAL text. Unless `alike`, every rank has labels of its own.

    A receive waits for its send, unless all are `posted` at the start.
    """
    with path.open("w") as file:
        file.write(f"num_ranks {ranks}\n")
        for rank in range(ranks):
            name = "l" if alike else f"r{rank}_"
            file.write(f"\nrank {rank} {{\n")
            for tag in range(rounds(ranks)):
                send, recv = f"{name}{2 * tag + 1}", f"{name}{2 * tag + 2}"
                file.write(f"{send}: send 1b to {(rank + 2**tag) % ranks} tag {tag}\n")
                if tag:
                    file.write(f"{send} requires {name}{2 * tag}\n")
                file.write(f"{recv}: recv 1b from {(rank - 2**tag) % ranks} tag {tag}\n")
                if not posted:
                    file.write(f"{recv} requires {send}\n")
            file.write("}\n")


def write_binary_barrier(ranks: int, path: Path) -> None:
    """The barrier whose receives are posted at the start, as txt2bin lays it out."""
    last, operation = rounds(ranks) - 1, struct.Struct("<IBIQIBBIIII").pack
    roots, links = [0, *range(1, 2 * last + 2, 2)], range(2, 2 * last + 2, 2)
    blocks = []
    for rank in range(ranks):
        block = struct.pack(f"<II{len(roots)}I", 2 * last + 2, len(roots), *roots)
        for tag in range(last + 1):
            block += operation(tag > 0, 1, (rank + 2**tag) % ranks, 1, tag, 0, 0, 0, 0, 0, 0)
            block += operation(0, 2, (rank - 2**tag) % ranks, 1, tag, 0, 0, tag < last, tag, 0, 0)
        blocks.append(block + struct.pack(f"<{last}I", *links))
    edges = itertools.accumulate(map(len, blocks), initial=6 + 16 * ranks)
    table = [struct.pack("<QQ", *span) for span in itertools.pairwise(edges)]
    path.write_bytes(b"".join([struct.pack("<QIBB", 4223, ranks, 0, 0), *table, *blocks]))


def write_irregular(ranks: int, path: Path) -> None:
    """That barrier with a random calc before each send and random sizes: no two ranks are alike."""
    draw = random.Random(0).randint
    with path.open("w") as file:
        file.write(f"num_ranks {ranks}\n")
        for rank in range(ranks):
            file.write(f"\nrank {rank} {{\n")
            for tag in range(rounds(ranks)):
                duration, size = draw(1, 5000), draw(1, 2000)
                file.write(f"c{tag}: calc {duration}\n")
                file.write(f"s{tag}: send {size}b to {(rank + 2**tag) % ranks} tag {tag}\n")
                file.write(f"r{tag}: recv 2000b from {(rank - 2**tag) % ranks} tag {tag}\n")
                file.write(f"s{tag} requires c{tag}\n")
                if tag:
                    file.write(f"c{tag} requires r{tag - 1}\n")
            file.write("}\n")


def replayed_barrier(path: Path) -> int:
    """Reads and replays a barrier."""
    run = replay(path, exchange=EXCHANGE)
    return _barrier_messages(run.processors, run.time)


def replayed_irregular(path: Path) -> int:
    ranks = replay(path, exchange="loggp:L=2500,o=1500,g=1000,G=6").processors
    return ranks * rounds(ranks)


def actor_ring(ranks: int, laps: int = 1) -> int:
    """Every actor sends to the next and receives from the one before."""

    async def program(cpu: Processor) -> None:
        for _ in range(laps):
            await cpu.send((cpu.rank + 1) % ranks, cpu.rank)
            await cpu.recv()

    Machine(ranks, exchange=EXCHANGE).run(program)
    return ranks * laps


def _barrier_messages(ranks: int, time: float) -> int:
    """Also checks that the contestants simulated the same thing."""
    if time != rounds(ranks) * (2 * O + L):
        raise AssertionError(f"a barrier of {ranks} ranks cannot take {time}")
    return ranks * rounds(ranks)
