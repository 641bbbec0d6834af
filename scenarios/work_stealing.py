"""What does latency cost work stealing?

W unit tasks begin on one of p processors, and a message takes λ. An idle processor asks a random
victim, which gives half of its tasks unless it has fewer than λ or its last gift is still under
way. The makespan is the end of the last task, and c = (makespan − W/p) / (λ·log₂(W/λ)). The model
is that of Gast, Khatiri, Trystram and Wagner (arXiv:1805.00857), who fit c = 3.8 to their
simulations. We have that figure second-hand, and it suits only p near 256.
"""

import argparse
import math
from dataclasses import dataclass
from random import Random
from statistics import mean, stdev

from pram_sim import Machine, Processor
from pram_sim.study import Plot, sweep

PUBLISHED_FIT = 3.8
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


def main() -> None:
    title, _, question = __doc__.partition("\n\n")
    parser = argparse.ArgumentParser(description=title)
    parser.add_argument("--out", default="out/work_stealing", help="the results' folder")
    parser.add_argument("--small", action="store_true", help="a quick trial")
    arguments = parser.parse_args()

    machines = [8, 32] if arguments.small else [8, 32, 64, 256]
    heading = f"The measured constant c, run by run; the published fit is {PUBLISHED_FIT}"
    result = sweep(
        measure,
        {"processors": machines},
        fixed={"tasks": 2000 if arguments.small else 30_000, "latency": 2},
        repeats=30,
        plots=[Plot("spread", "processors", measure="constant", statistic="mean", title=heading)],
        title=title,
        question=" ".join(question.split()),
        out=arguments.out,
    )
    if result.failures:
        raise SystemExit("\n".join(result.failures))
    print(title, *result.findings, "Processors  Mean c ± standard error", sep="\n\n")
    for processors in machines:
        c = [float(row["constant"] or 0) for row in result.rows if row["processors"] == processors]
        print(f"{processors:10}  {mean(c):6.2f} ± {stdev(c) / math.sqrt(len(c)):.2f}")
    print(f"The published fit, second-hand and for p near 256: {PUBLISHED_FIT}")
    print(f"\nReport: {arguments.out}/report.html")


if __name__ == "__main__":
    main()
