"""Workloads of steps and sweeps, and the SimPy baseline for tasks."""

import functools
import sys
import tempfile
from pathlib import Path

import simpy
from timing import command

from algorithms.tsp import read_instance, solve
from pram_sim.machine.remembered import STORE

instance = functools.cache(read_instance)


def search(source, options):
    return solve(instance(source), **options)


def first_search(source, options):
    """Its stages, none of which is remembered from an earlier round."""
    STORE.clear()
    return search(source, options).stages


def simpy_steps(tasks, width=5000):
    """Steps of so many tasks, with a process and a timeout for each task."""
    env = simpy.Environment()

    def task():
        yield env.timeout(1)

    def group():
        for _ in range(tasks // width):
            yield env.all_of([env.process(task()) for _ in range(width)])

    env.run(env.process(group()))
    return tasks // width * width


def simpy_tasks(tasks, processors=4096):
    """A process for each processor, and a timeout for each of its tasks."""
    env = simpy.Environment()

    def processor():
        for _ in range(tasks // processors):
            yield env.timeout(1)

    for _ in range(processors):
        env.process(processor())
    env.run()
    return tasks // processors * processors


def scenario_sweep(source, points, jobs, options=""):
    """`pram-sim sweep` over so many seeds, from nothing to its report."""

    with tempfile.TemporaryDirectory() as folder:
        file = Path(folder, "study.toml")
        file.write_text(f'instances = ["{source}"]\nrepeats = {points}\n[fixed]\n{options}')
        words = ("sweep", file, "--out", Path(folder, "out"), "--jobs", jobs)
        return command(sys.executable, "-m", "pram_sim", *words)()


def point_sweep(points):
    """A sweep of points so small that its own bookkeeping shows."""
    from pram_sim.study import sweep

    async def tick(cpu, work):
        await cpu.compute(work)

    with tempfile.TemporaryDirectory() as folder:
        sweep(
            tick, {"work": list(range(1, points + 1))}, fixed={"processors": 2}, out=folder, jobs=1
        )


def latencies(count):
    """One search at so many latencies, one after another, as one job of a sweep runs them."""
    for number in range(count):
        exchange = f"alps:L={100 * 2 ** (number / 2)}"
        search("random:34", {"returns": "each", "processors": 2048, "exchange": exchange})
