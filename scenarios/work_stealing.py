"""What does latency cost work stealing?

W unit tasks begin on one of p processors, and a message takes λ. An idle processor asks a random
victim, which gives half of its tasks unless it has fewer than λ or its last gift is still under
way. The makespan is the end of the last task, and c = (makespan − W/p) / (λ·log₂(W/λ)). The model
is that of Gast, Khatiri, Trystram and Wagner (arXiv:1805.00857), who fit c = 3.8 to their
simulations. We have that figure second-hand, and it suits only p near 256.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from random import Random
from statistics import mean, stdev
from typing import Any

from pram_sim import Machine, Processor
from pram_sim.study import Plot, SweepResult, sweep

PUBLISHED_FIT = 3.8
SEEDS, STUDENTS_T = 30, 2.045  # for a 95% interval with 29 degrees of freedom
REQUEST, ANSWER, STOP = range(3)


@dataclass
class Job:
    """All processors see this count, since in the model it costs nothing to detect the end."""

    unfinished: int


async def worker(cpu: Processor, job: Job, latency: int, random: Random) -> float:
    """Work, steal and answer thieves. Whoever ends the last task returns the time, the rest 0."""
    others = [rank for rank in range(cpu.size) if rank != cpu.rank]
    tasks = job.unfinished if cpu.rank == 0 else 0
    asking, next_gift = False, 0.0
    while True:
        # With a whole latency of 2 or more, a request arrives between tasks, and never waits.
        while tasks and not cpu.probe():
            await cpu.compute(1)
            tasks -= 1
            job.unfinished -= 1
            if not job.unfinished:
                for rank in others:
                    await cpu.send(rank, tag=STOP)
                return cpu.now
        if not tasks and not asking:
            await cpu.send(random.choice(others), tag=REQUEST)
            asking = True
        message = await cpu.recv()
        if message.tag == REQUEST:
            gift = tasks // 2 if tasks >= latency and cpu.now >= next_gift else 0
            if gift:
                tasks, next_gift = tasks - gift, cpu.now + latency
            await cpu.send(message.source, gift, tag=ANSWER)
        elif message.tag == ANSWER:
            tasks, asking = message.payload, False
        else:
            return 0


def measure(processors: int, tasks: int, latency: int, seed: int) -> dict[str, float]:
    machine = Machine(processors, exchange=f"constant:c={latency}")
    run = machine.run(worker, Job(tasks), latency, Random(seed))
    makespan = max(run.results)  # run.time also waits for the messages still under way
    c = (makespan - tasks / processors) / (latency * math.log2(tasks / latency))
    return {"constant": c, "makespan": makespan, "work": run.work}


def study(small: bool, **options: Any) -> SweepResult:
    machines = [8, 32] if small else [8, 32, 64, 256]
    heading = f"The measured constant c, run by run; the published fit is {PUBLISHED_FIT}"
    return sweep(
        measure,
        {"processors": machines},
        fixed={"tasks": 2000 if small else 30_000, "latency": 2},
        repeats=SEEDS,
        plots=[Plot("spread", "processors", measure="constant", statistic="mean", title=heading)],
        **options,
    )


def constants(result: SweepResult) -> Iterator[str]:
    yield "Processors  Mean c, with Student's 95% interval"
    for processors in dict.fromkeys(row["processors"] for row in result.rows):
        c = [float(row["constant"] or 0) for row in result.rows if row["processors"] == processors]
        yield f"{processors:10}  {mean(c):6.2f} ± {STUDENTS_T * stdev(c) / math.sqrt(SEEDS):.2f}"
    yield f"The published fit, second-hand and for p near 256: {PUBLISHED_FIT}"


if __name__ == "__main__":
    from _command_line import run

    run(study, __doc__, constants)
