"""On how large a machine does dynamic allocation beat sequential returns?

The paper gives dynamic allocation more processors, so of course it wins. Here both have the same
machine, each at its best group size. The search is the paper's, with its sort and one return to
each branch of the first dive, and exchange is free. One processor stands beside them, and finds
minima by doubling, its fastest way.
"""

import argparse
from collections.abc import Mapping
from typing import Any

from algorithms.tsp import solve
from pram_sim.study import Plot, sweep


def search(cities: int, seed: int, **options: Any) -> dict[str, Any]:
    return solve(f"random:{cities}:{seed}", returns="each", seed=seed, **options).as_dict()


def does_not_fit(point: Mapping[str, Any]) -> bool:
    """Dynamic allocation needs room for two groups: with one it would be sequential."""
    groups = 2 if point["allocation"] == "dynamic" else 1
    return bool(groups * point["group_size"] > point["processors"])


def main() -> None:
    title, _, question = __doc__.partition("\n\n")
    parser = argparse.ArgumentParser(description=title)
    parser.add_argument("--out", default="out/sequential_or_dynamic", help="the results' folder")
    parser.add_argument("--small", action="store_true", help="a quick trial")
    arguments = parser.parse_args()

    machines = [4, 32] if arguments.small else [4, 16, 64, 256, 1024, 4096]
    group_sizes = [2**k for k in range(max(machines).bit_length())]
    result = sweep(
        search,
        {"processors": machines, "group_size": group_sizes},
        fixed={"cities": 7 if arguments.small else 20},
        cases={
            "dynamic": {"allocation": "dynamic"},
            "sequential": {"allocation": "sequential"},
            "one processor": {
                "allocation": "sequential",
                "processors": 1,
                "group_size": 1,
                "minima": "tree",
            },
        },
        skip=does_not_fit,
        repeats=1 if arguments.small else 4,
        plots=[
            Plot("break_even", "processors", best_over="group_size", statistic="mean"),
            Plot(
                "speedup",
                "processors",
                best_over="group_size",
                statistic="mean",
                baseline={"case": "one processor"},
                title="Speed-up over the best run on one processor",
            ),
        ],
        title=title,
        question=" ".join(question.split()),
        out=arguments.out,
    )
    print(title, *result.findings, f"Report: {arguments.out}/report.html", sep="\n\n")
    raise SystemExit("\n".join(result.failures) or 0)


if __name__ == "__main__":
    main()
