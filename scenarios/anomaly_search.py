"""How rare is a speed-up anomaly?

Matrices of 20 cities, from seed 0 on, are each solved by one group of 4,096 processors and by two,
with dynamic allocation and free exchange. A speed-up above 2 is an anomaly, and so is one below 1.
"""

from collections.abc import Iterator
from typing import Any

from algorithms.tsp import solve
from pram_sim.study import Plot, SweepResult, sweep

GROUP = 4096


def search(groups: int, seed: int) -> dict[str, float]:
    found = solve(f"random:20:{seed}", processors=groups * GROUP, group_size=GROUP)
    return {"time": found.time, "stages": found.stages}


def study(small: bool, **options: Any) -> SweepResult:
    seeds = range(45, 49) if small else range(100)
    return sweep(
        search,
        {"groups": [1, 2]},
        fixed={"seed": seeds.start},
        repeats=len(seeds),
        plots=[
            Plot(
                "spread",
                "groups",
                where={"groups": 2},
                baseline={"groups": 1},
                title="Two groups over one, matrix by matrix",
            )
        ],
        **options,
    )


def anomalies(result: SweepResult) -> Iterator[str]:
    time = {(row["groups"], row["seed"]): float(row["time"] or 0) for row in result.rows}
    speedups = {seed: time[1, seed] / time[2, seed] for _, seed in time}
    for seed in sorted(speedups, key=lambda seed: -speedups[seed]):
        if not 1 <= speedups[seed] <= 2:
            yield f"random:20:{seed} has a speed-up of {speedups[seed]:.3f}"


if __name__ == "__main__":
    from _command_line import run

    run(study, __doc__, anomalies)
