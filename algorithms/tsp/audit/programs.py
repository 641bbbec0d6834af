"""Running one trial on the simulated machine."""

import math
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import asdict, replace
from typing import Any

import numpy as np

from algorithms.primitives import local_minima, sort
from algorithms.tsp.audit.trials import Measured, Trial
from algorithms.tsp.little.history import StageRecord
from algorithms.tsp.solver import solve
from pram_sim import Group, LimitError, Machine, Run


def measure(trial: Trial) -> Measured:
    return _PROGRAMS[trial.setup.program](trial)


def _sort(trial: Trial) -> Measured:
    async def schedule(group: Group) -> None:
        await sort(group, group.array(_values(trial)))

    machine = Machine(math.ceil(trial.n**2 / 2), memory=trial.setup.memory)
    return _of_run(machine.run(schedule, on="group"))


def _extrema(trial: Trial) -> Measured:
    """The tests alone: the sorted order is given."""

    async def schedule(group: Group) -> None:
        await local_minima(group, group.array(_values(trial).argsort(kind="stable")))

    machine = Machine(math.ceil((2 * trial.n**3 - 3 * trial.n**2) / 12), memory=trial.setup.memory)
    return _of_run(machine.run(schedule, on="group"))


def _search(trial: Trial) -> Measured:
    setup, n, seed = trial
    options = asdict(setup)
    del options["program"]
    instance = np.ones((n, n)) if options.pop("equal_distances") else f"random:{n}:{seed}"
    history: list[StageRecord] = []
    solution = solve(
        instance, on_stage=history.append if setup.allocation == "static" else None, **options
    )
    if solution.stopped_by and setup.max_stages is None:  # its figures would mislead
        raise LimitError(f"the search of random:{n}:{seed} was stopped by {solution.stopped_by}")
    return replace(
        _of_run(solution.run),
        length=solution.length,
        stages=solution.stages,
        chain_stages=stages_in_a_row(history) if history else None,
        abandoned=solution.branches.abandoned,
    )


def _narrow_search(trial: Trial) -> Measured:
    """The search again, on a group only as wide as its widest step."""
    narrow = replace(trial.setup, group_size=_search(trial).widest)
    return _search(trial._replace(setup=narrow))


def stages_in_a_row(history: Sequence[StageRecord]) -> int:
    """The time of a static search if each stage took one unit, as its lower bound assumes."""
    deal = min((stage.start for stage in history if stage.group), default=math.inf)
    after = Counter(stage.group for stage in history if stage.start >= deal)
    return len(history) - after.total() + max(after.values(), default=0)


def _values(trial: Trial) -> Any:
    return np.random.default_rng(trial.seed).integers(1, 1000, trial.n)


def _of_run(run: Run) -> Measured:
    return Measured(
        time=run.time,
        utilisation=run.utilisation,
        widest=max(total.widest for total in run.steps.values()),
        processors=run.processors,
        peak_processors=run.peak_processors,
    )


_PROGRAMS: dict[str, Callable[[Trial], Measured]] = {
    "sort": _sort,
    "extrema": _extrema,
    "search": _search,
    "narrow search": _narrow_search,
}
