"""How does noise grow with the machine?

Every processor computes for 100 µs and then waits for all the others, 1,000 times over. Barriers
cost nothing here. Each kind of noise takes 1% of every CPU: 10 µs in each millisecond, 1 ms in
every 100, or 1 ms at random at that rate.
"""

from typing import Any

from pram_sim import Group, Machine
from pram_sim.study import Plot, SweepResult, sweep

GRAIN, ROUNDS = 100, 1000
NOISES = {
    "often and short": "periodic:period=1000,length=10",
    "rare and long": "periodic:period=100000,length=1000",
    "rare and long, at random": "poisson:rate=0.00001,length=1000",
}


async def barriers(group: Group) -> None:
    """A step ends with its last processor, as if at a barrier."""
    for _ in range(ROUNDS):
        await group.compute(GRAIN * group.size)


def measure(processors: int, noise: str, seed: int) -> dict[str, float]:
    run = Machine(processors, noise=noise, seed=seed).run(barriers, on="group")
    return {"time": run.time, "slowdown": run.time / (GRAIN * ROUNDS)}


def study(small: bool, **options: Any) -> SweepResult:
    return sweep(
        measure,
        {"processors": [1, 1024] if small else [4**k for k in range(7)]},
        cases={name: {"noise": noise} for name, noise in NOISES.items()},
        repeats=2 if small else 10,
        plots=[Plot("lines", "processors", measure="slowdown", statistic="mean")],
        units={"time": "µs"},
        **options,
    )


if __name__ == "__main__":
    from _command_line import run

    run(study, __doc__)
