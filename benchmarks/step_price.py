"""Print the error of the LogGP step price against a replay of the same messages.

Run it with no arguments for the tables of docs/reference/exchange.md.
"""

import argparse
import tempfile
from collections.abc import Iterable, Iterator
from pathlib import Path

import numpy as np

from algorithms.tsp import solve
from pram_sim import Group, Machine, replay

SPECS = ("loggopsim", "alps", "piz-daint", "aws-hpc", "logp:L=6,o=2,g=4")
PROCESSORS = (4, 16, 64)
TOPOLOGIES = ("ring", "mesh", "torus", "hypercube", "fat-tree")


def dive_errors(processors: int, seed: int, path: Path, topology: str = "full") -> Iterator[float]:
    """For each spec, how far a dive's priced time is above its replay."""
    instance = f"random:8:{seed}"
    # One file serves every spec: a dive's schedule does not depend on what exchange costs.
    solve(instance, returns="none", processors=processors, goal=path)
    for spec in SPECS:
        run = solve(
            instance, returns="none", processors=processors, exchange=spec, topology=topology
        )
        yield run.time / replay(path, exchange=spec, topology=topology).time - 1


def patterns(processors: int) -> dict[str, np.ndarray]:
    """The cell that each task reads, of an array with as many cells as there are tasks."""
    cells = np.arange(processors**2)
    return {
        "shift": np.roll(cells, processors),
        "broadcast": np.zeros_like(cells),
        "all-to-all": cells.reshape(processors, -1).T.ravel(),
        "random": np.random.default_rng(0).permutation(cells),
    }


async def repeat(group: Group, sources: np.ndarray) -> None:
    cells = group.zeros(len(sources))
    for _ in range(10):
        await group.step("copy", np.positive, cells[sources])


def pattern_errors(processors: int, sources: np.ndarray, path: Path) -> Iterator[float]:
    for spec in SPECS:
        priced = Machine(processors, exchange=spec).run(repeat, sources, on="group", goal=path).time
        yield priced / replay(path, exchange=spec).time - 1


def print_row(label: str, cells: Iterable[str]) -> None:
    print("| " + " | ".join([label, *cells]) + " |", flush=True)


def print_header(label: str) -> None:
    print()
    print_row(label, (f"`{spec}`" for spec in SPECS))
    print_row("---", ["---:"] * len(SPECS))


def percent(error: float) -> str:
    return f"{error:+z.1%}"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=5, help="matrices for each machine")
    parser.add_argument("--processors", type=int, nargs="+", default=PROCESSORS)
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "run.goal"
        print_header("Processors")
        for processors in options.processors:
            seeds = [list(dive_errors(processors, seed, path)) for seed in range(options.seeds)]
            cells = [
                f"{percent(errors[0])} ({percent(max(errors, key=abs))})"
                for errors in zip(*seeds, strict=True)
            ]
            print_row(str(processors), cells)
        print_header("Pattern")
        for name, sources in patterns(16).items():
            print_row(name, map(percent, pattern_errors(16, sources, path)))
        print_header("Topology")
        for topology in TOPOLOGIES:
            print_row(topology, map(percent, dive_errors(16, 0, path, topology)))


if __name__ == "__main__":
    main()
