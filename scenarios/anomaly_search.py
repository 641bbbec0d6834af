"""How rare is a speed-up anomaly?

Matrices of 20 cities, from seed 0 on, are each solved by one group of 4,096 processors and by two,
with dynamic allocation and free exchange. A speed-up above 2 is an anomaly, and so is one below 1.
"""

import argparse

from algorithms.tsp import solve
from pram_sim.study import Plot, sweep

GROUP = 4096


def search(groups: int, seed: int) -> dict[str, float]:
    found = solve(f"random:20:{seed}", processors=groups * GROUP, group_size=GROUP)
    return {"time": found.time, "stages": found.stages}


def main() -> None:
    title, _, question = __doc__.partition("\n\n")
    parser = argparse.ArgumentParser(description=title)
    parser.add_argument("--out", default="out/anomaly_search", help="the results' folder")
    parser.add_argument("--small", action="store_true", help="a quick trial")
    arguments = parser.parse_args()

    seeds = range(45, 49) if arguments.small else range(100)
    result = sweep(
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
        title=title,
        question=" ".join(question.split()),
        out=arguments.out,
    )
    if result.failures:
        raise SystemExit("\n".join(result.failures))
    print(title, *result.findings, sep="\n\n", end="\n\n")
    time = {(row["groups"], row["seed"]): float(row["time"] or 0) for row in result.rows}
    speedups = {seed: time[1, seed] / time[2, seed] for seed in seeds}
    for seed in sorted(seeds, key=lambda seed: -speedups[seed]):
        if not 1 <= speedups[seed] <= 2:
            print(f"random:20:{seed} has a speed-up of {speedups[seed]:.3f}")
    print(f"Report: {arguments.out}/report.html")


if __name__ == "__main__":
    main()
