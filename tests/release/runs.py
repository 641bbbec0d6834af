"""Quick runs of every kind, each giving plain data."""

import asyncio
import json
import operator
from dataclasses import asdict
from functools import partial

import numpy as np
from release.commands import output_of
from release.stored import DATA

from algorithms import primitives
from algorithms.tsp import Allocation, solve
from pram_sim import Machine

BSP, LOGP = "bsp:g=2,l=50", "logp:L=6,o=2,g=4"
LOGGP, HOCKNEY = "loggp:L=25,o=15,g=10,G=0.5,O=0.25,S=64", "hockney:alpha=10,beta=0.5"
SHARED_OUT = "random:9:3 --processors 32 --group-size 8"

COMMANDS = [
    "solve",
    "solve --ties first --processors paper",
    "solve --ties last --minima tree --processors 1",
    f"solve {SHARED_OUT} --allocation sequential --exchange constant:c=5",
    f"solve {SHARED_OUT} --allocation dynamic --exchange {BSP} --allocation-cost 40",
    f"solve {SHARED_OUT} --allocation static --exchange {HOCKNEY} --topology ring",
    f"solve {SHARED_OUT} --allocation stealing --exchange {LOGP} --seed 5",
    f"solve {SHARED_OUT} --exchange {LOGGP} --topology fat-tree --task-time 0.1",
    "solve random:9:2 --returns none",
    "solve random:9:2 --returns one",
    "solve random:9:2 --returns each",
    "solve random:9:2 --nesting 2",
    "solve random:9:2 --max-stages 12 --processors 1",
    f"solve random:6 --memory erew --processors 16 --group-size 16 --exchange {BSP}",
    "solve random:6 --memory crew --minima tree",
    "solve random:6 --memory crcw-common",
    "solve random:6 --memory crcw-priority --engine vector",
    "solve random:4 --memory crcw-arbitrary --engine actors --processors 6",
    f"solve random:6 --processors 12 --group-size 12 --exchange {BSP} --topology mesh",
    f"solve random:6 --processors 32 --group-size 16 --exchange {LOGP} --topology torus",
    f"solve random:6 --processors 16 --group-size 8 --exchange {HOCKNEY} --topology hypercube",
    "solve random:7 --salesmen 2 --base 3",
    "solve towns.csv --salesmen 2 --base Bath --processors 8",
    f"replay ring.goal --exchange {LOGGP}",
    "replay ring.goal --exchange constant:c=50 --topology ring",
]


def command(line):
    words = [DATA / word if word.endswith((".csv", ".goal")) else word for word in line.split()]
    return json.loads(output_of(*words, "--json"))


class NewestFirst(Allocation):
    def __init__(self):
        self.stack = []

    def abandoned(self, crew, branch):
        if crew.start(branch) is None:
            self.stack.append(branch)

    def next_branch(self, crew, group):
        while self.stack:
            branch = self.stack.pop()
            if crew.is_worthwhile(branch, group):
                return branch
        return None


def search(instance, **options):
    return solve(instance, **options).as_dict()


def history():
    stages = solve(processors=8, group_size=4, exchange=BSP, record=True, explain=True).history
    working = asdict(stages[0].working)
    working |= {"reduced": working["reduced"].tolist(), "degrees": [*working["degrees"].items()]}
    return {"working": working, "history": [asdict(each) | {"working": None} for each in stages]}


async def every_primitive(group):
    values = group.array([6.1, 2.2, 7.6, 2.2, 7.3, 0.5, 9.0])
    ordered = await primitives.sort(group, values)
    minima = await primitives.local_minima(group, ordered.order)
    arrays = [
        *ordered,
        minima,
        await primitives.local_maxima(group, ordered.order, 2),
        await primitives.global_minimum(group, ordered.order),
        await primitives.global_maximum(group, ordered.order),
        await primitives.total(group, values),
        await primitives.prefix_sums(group, ordered.ranks),
        *await primitives.pack(group, minima),
    ]
    return [array.values.tolist() for array in arrays]


async def own_steps(group):
    cells, counts = group.array(np.arange(12.0) ** 2), group.zeros(3, int)
    mean = lambda a, b, c: (a + b + c) / 3  # noqa: E731
    await group.step("smooth", mean, cells[:-2], cells[1:-1], cells[2:], out=cells[1:-1])
    large = await group.step("compare", np.greater, cells, 30)
    await group.step("negate", np.negative, cells[::-1], out=cells, where=large)
    await group.step("count", lambda: 1, out=counts[group.array([0, 2, 2, 2, 0])])
    roots, depths = await primitives.find_roots(group, group.array([0, 0, 1, 2, 4, 4]))
    return [array.values.tolist() for array in (cells, counts, roots, depths)]


async def share_out(pool):
    owner = await pool.allocate(2)
    offer = owner.offer()

    async def helper(steal):
        with await pool.allocate(3) as group:
            cells = await group.take(offer, np.arange(8), steal=steal)
            squares = await group.step("square", np.square, cells)
            return squares.item(7), group.number, group.now, group.delay_to(owner)

    return await asyncio.gather(helper(False), helper(True), helper(False))


async def collectives(cpu):
    await cpu.compute(3 * cpu.rank)
    told = await primitives.broadcast(cpu, cpu.rank, root=2, size=100)
    soon = await primitives.optimal_broadcast(cpu, cpu.rank, L=6, o=2, g=4)
    total = await primitives.reduce(cpu, cpu.rank, operator.add, tasks=2)
    most = await primitives.all_reduce(cpu, cpu.rank, max)
    await primitives.dissemination_barrier(cpu)
    return told, soon, total, most


async def ring(cpu):
    await cpu.compute(10)
    sent = cpu.isend((cpu.rank + 1) % cpu.size, "hello", size=200, tag=1)
    message = await cpu.recv(tag=1)
    await sent
    await cpu.barrier()
    await cpu.send((cpu.rank + 1) % cpu.size, cpu.rank)
    return message.source, message.size, (await cpu.recv()).size


def schedule(program, on, processors, **options):
    run = Machine(processors, **options).run(program, on=on)
    steps = {name: asdict(total) for name, total in run.steps.items()}
    return run.as_dict() | {"results": run.results, "steps": steps}


NO_WAY_BACK = [[0, 1, 2], [np.inf, 0, 3], [np.inf, 4, 0]]

RUNS = {line: partial(command, line) for line in COMMANDS} | {
    "no tour": partial(search, NO_WAY_BACK),
    "one city": partial(search, [[0]]),
    "two cities": partial(search, [[0, 3], [4, 0]]),
    "own allocation": partial(
        search, "random:9:2", processors=30, group_size=10, allocation=NewestFirst()
    ),
    "history": history,
    "primitives": partial(schedule, every_primitive, "group", 5, exchange=LOGGP),
    "primitives on erew": partial(schedule, every_primitive, "group", 64, memory="erew"),
    "own steps": partial(schedule, own_steps, "group", 4, exchange=BSP, memory="crcw-sum"),
    "pool": partial(schedule, share_out, "pool", 8, exchange=HOCKNEY, allocation_cost=10),
    "collectives under logp": partial(schedule, collectives, "each", 7, exchange=LOGP),
    "collectives under hockney": partial(schedule, collectives, "each", 8, exchange=HOCKNEY),
    "ring under loggp": partial(schedule, ring, "each", 5, exchange=LOGGP, topology="ring"),
    "ring under constant": partial(schedule, ring, "each", 4, exchange="constant:c=7"),
}


def outcome(name):
    return json.loads(json.dumps(RUNS[name]()))
