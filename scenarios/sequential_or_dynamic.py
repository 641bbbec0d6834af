"""On how large a machine does dynamic allocation beat sequential returns?

The paper gives dynamic allocation more processors, so of course it wins. Here both have the same
machine: dynamic allocation in the best of 2, 4, 8 or 16 groups, and sequential returns in one,
which is their best while exchange is free. The search is the paper's, with its sort and one return
to each branch of the first dive. One processor stands beside them, and finds minima by doubling,
its fastest way.
"""

from typing import Any

from algorithms.tsp import solve
from pram_sim.study import Plot, SweepResult, sweep


def search(cities: int, seed: int, processors: int, groups: int, **options: Any) -> dict[str, Any]:
    machine = {"processors": processors, "group_size": processors // groups}
    return solve(f"random:{cities}:{seed}", returns="each", **machine, **options).as_dict()


def study(small: bool, **options: Any) -> SweepResult:
    return sweep(
        search,
        {"processors": [4, 32] if small else [4, 16, 64, 256, 1024, 4096]},
        fixed={"cities": 7 if small else 20, "allocation": "sequential", "groups": 1},
        cases={
            "dynamic": {"allocation": "dynamic", "groups": [2, 4, 8, 16]},
            "sequential": {},
            "one processor": {"processors": 1, "minima": "tree"},
        },
        skip=lambda point: point["groups"] > point["processors"],
        repeats=1 if small else 12,
        plots=[
            Plot("break_even", "processors", best_over="groups", statistic="mean"),
            Plot(
                "speedup",
                "processors",
                best_over="groups",
                statistic="mean",
                baseline={"case": "one processor"},
                title="Speed-up over the best run on one processor",
            ),
        ],
        **options,
    )


if __name__ == "__main__":
    from _command_line import run

    run(study, __doc__)
