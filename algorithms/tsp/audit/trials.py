"""The runs that an audit asks for, and what each one measured."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, replace
from typing import NamedTuple, TypeVar

Summary = TypeVar("Summary")


@dataclass(frozen=True, kw_only=True)
class Setup:
    """A program, and the options that `solve` would take for it."""

    program: str = "search"
    equal_distances: bool = False
    memory: str = "crcw-sum"
    processors: int | str = "auto"
    group_size: int | str = "auto"
    returns: str = "none"
    nesting: int | None = None
    allocation: str = "sequential"
    minima: str = "sort"
    max_stages: int | None = None
    exchange: str = "free"
    allocation_cost: float = 0
    control: str = "free"
    layout: str | None = None

    def on(self, sizes: Iterable[int], matrices: int = 1) -> list["Trial"]:
        return [Trial(self, n, seed) for n in sizes for seed in range(matrices)]


class Trial(NamedTuple):
    """One run. Claims that ask for equal trials share it."""

    setup: Setup
    n: int
    seed: int


@dataclass(frozen=True, kw_only=True)
class Measured:
    """The figures of one run. Those from `length` on belong to a search."""

    time: float
    utilisation: float
    widest: int
    processors: int
    peak_processors: int
    length: float | None = None
    stages: int = 0
    chain_stages: int | None = None
    """Under static allocation: the stages before the deal, and the busiest group's after it."""
    abandoned: int = 0


Curve = dict[int, float]


@dataclass(frozen=True)
class Runs:
    """The measurements that one claim is judged by."""

    measured: Mapping[Trial, Measured]

    def has(self, trials: Iterable[Trial]) -> bool:
        return all(trial in self.measured for trial in trials)

    def of(self, setup: Setup) -> dict[int, list[Measured]]:
        """For each size, smallest first, the runs in the order of their seeds."""
        by_size: dict[int, list[Measured]] = {}
        for trial in sorted(trial for trial in self.measured if trial.setup == setup):
            by_size.setdefault(trial.n, []).append(self.measured[trial])
        return by_size

    def curve(self, setup: Setup, figure: str) -> Curve:
        """A figure against the size. The paper's estimates are upper bounds, hence the largest."""
        return self.summarised(setup, figure, max)

    def summarised(
        self, setup: Setup, figure: str, summary: Callable[[list[float]], Summary]
    ) -> dict[int, Summary]:
        by_size = self.of(setup).items()
        return {n: summary([getattr(run, figure) for run in runs]) for n, runs in by_size}


def alone(setup: Setup) -> Setup:
    """The same search at its best on one processor, to which the sort's extra tasks are no use."""
    return replace(setup, processors=1, minima="tree")


def first_dive(setup: Setup) -> Setup:
    """The start of a search, on one of its groups."""
    if setup.returns == "none":
        return setup
    return replace(setup, returns="none", allocation="sequential", processors="auto")


CONTROLS = ("free", "priced")

# The paper's forms of the method, each on the machine that the paper gives it.
DIVE = Setup()
ONE_RETURN = Setup(returns="one")
IN_TURN = Setup(returns="each")
DYNAMIC = Setup(returns="each", allocation="dynamic", processors="paper")
# What they are held against.
EXACT = alone(Setup(returns="all"))
