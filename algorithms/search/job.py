"""Running a search on the simulated machine, and reading its result."""

import math
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from algorithms.search import frontier as limits
from algorithms.search.asking import Asking
from algorithms.search.explorer import ROUNDING
from algorithms.search.frontier import Frontier
from algorithms.search.history import History, NodeRecord
from algorithms.search.incumbent import Incumbent
from algorithms.search.options import SearchOptions, machine_of, options_from
from algorithms.search.problem import Problem
from algorithms.search.pybnb_problem import AskingPybnb, is_pybnb
from algorithms.search.result import Branches, Result
from algorithms.search.searcher import Searcher
from pram_sim import InputError, Interrupted, Run
from pram_sim.files import PathLike

DEFAULT_MAX_STAGES = 10_000_000

Listener = Callable[[NodeRecord], object]

_STATUSES = {  # by whether there is a solution, and whether the bound has reached it
    (True, True): "optimal",
    (True, False): "feasible",
    (False, True): "infeasible",
    (False, False): "unknown",
}


def search(
    problem: Any,
    *,
    record: bool = False,
    on_stage: Listener | None = None,
    goal: PathLike | None = None,
    **options: Any,
) -> Result:
    """Search a `Problem`, or a `pybnb.Problem`, on a simulated machine, and measure the search.

    The options are the settings of `pram_sim.Machine`, and `group_size`, `order`, `allocation`,
    `incumbent`, `returns`, `nesting`, `max_stages` and `time_limit`, which mean what they do in
    `algorithms.tsp.Options`. Here `processors` and `group_size` are numbers, by default 1.

    `record` keeps the history and the timeline, `on_stage` is called with the record of each node,
    and `goal` is a file to write the run to, in GOAL. Ctrl-C raises `Interrupted`, whose `result`
    has the best solution so far.
    """
    return _job(problem, record, on_stage, goal, options).run()


async def search_async(
    problem: Any,
    *,
    record: bool = False,
    on_stage: Listener | None = None,
    goal: PathLike | None = None,
    **options: Any,
) -> Result:
    """As `search`, while the caller's event loop goes on. It can be cancelled."""
    return await _job(problem, record, on_stage, goal, options).run_async()


def asking(problem: Any) -> Asking:
    if isinstance(problem, Problem):
        return Asking(problem)
    if isinstance(problem, type):
        raise InputError(f"search takes a problem, not its class: write {problem.__name__}(...)")
    if is_pybnb(problem):
        return AskingPybnb(problem)
    raise InputError(f"search takes a Problem or a pybnb.Problem, not a {type(problem).__name__}")


def _job(
    problem: Any,
    record: bool,
    on_stage: Listener | None,
    goal: PathLike | None,
    given: dict[str, Any],
) -> "Job":
    if given.keys() & {"maximise", "maximize"}:
        raise InputError("maximise belongs to the problem: set maximise = True in its class")
    options = options_from(SearchOptions, given)
    most = DEFAULT_MAX_STAGES if options.max_stages is None else options.max_stages
    sizes = int(options.processors), int(options.group_size)
    frontier = Frontier(most)
    return Job(asking(problem), options, sizes, frontier, record, on_stage, goal)


class Job:
    """A search made ready to run. `sizes` are the processors of the machine and of a group."""

    def __init__(
        self,
        problem: Asking,
        options: SearchOptions,
        sizes: tuple[int, int],
        frontier: Frontier,
        record: bool,
        on_stage: Listener | None,
        goal: PathLike | None,
    ) -> None:
        self._problem, self._options, self._machine = (
            problem,
            options,
            machine_of(options, sizes[0]),
        )
        self._settings: dict[str, Any] = {"on": "pool", "timeline": record, "goal": goal}
        self._settings["time_limit"] = options.time_limit
        self._history = History(on_stage, keep=record)
        cutoff = math.inf
        if options.incumbent is not None:  # a solution that only equals it is wanted too
            cutoff = problem.cutoff(options.incumbent)
            cutoff += ROUNDING * max(1, abs(cutoff))
        history = self._history if record or on_stage else None
        self.searcher = Searcher(problem, options, sizes[1], frontier, Incumbent(cutoff), history)

    def run(self) -> Result:
        try:
            with self._problem.solving(self):
                self.result = self._read(self._machine.run(self.searcher.run, **self._settings))
        except Interrupted as interrupt:
            raise Interrupted(self._read(interrupt.result, "interrupt")) from None
        return self.result

    async def run_async(self) -> Result:
        with self._problem.solving(self):
            run = await self._machine.run_async(self.searcher.run, **self._settings)
            self.result = self._read(run)
        return self.result

    def _read(self, run: Run, stopped_by: str | None = None) -> Result:
        searcher, frontier, given = self.searcher, self.searcher.frontier, self._options.incumbent
        best, value = searcher.incumbent.best, searcher.incumbent.value
        bound = min([value, self._problem.unresolved(), *frontier.bounds.values()])
        bound = -math.inf if self._problem.has_changed_a_node else bound
        unbeaten = best is None and given is not None and bound == value
        stopped_by = stopped_by or run.stopped_by or frontier.stopped_by
        left = frontier.left(value)
        pruned = frontier.abandoned - frontier.explored - left
        wasted = np.asarray(searcher.stage_bounds) > float(value)
        wasted_work = float(np.asarray(searcher.stage_work)[wasted].sum())
        if searcher.polling:  # the time that thieves spend asking is not traced
            run = replace(run, critical_path=replace(run.critical_path, latency_slope=None))
        return Result(
            problem=self._problem.name,
            maximise=self._problem.sign < 0,
            status="unknown" if unbeaten else _STATUSES[best is not None, bound == value],
            stopped_by=stopped_by,
            value=self._finite(value) if best else None,
            best=best.solution if best else None,
            found_at=best.time if best else None,
            bound=given if unbeaten else self._finite(bound),
            root_bound=self._finite(searcher.root_bound),
            nodes=frontier.stages,
            wasted_nodes=int(wasted.sum()),
            wasted_work=int(wasted_work) if wasted_work % 1 == 0 else wasted_work,
            handovers=searcher.handovers,
            refused_steals=searcher.polling.refused if searcher.polling else 0,
            queue_wait=searcher.queue_wait,
            branches=Branches(frontier.abandoned, frontier.explored, pruned, left),
            time=run.time,
            work=run.work,
            utilisation=run.utilisation,
            processors=run.processors,
            group_size=searcher.group_size,
            peak_processors=run.peak_processors,
            split=run.split,
            critical_path=run.critical_path,
            notes=self._notes(stopped_by, unbeaten),
            options=self._options,
            run=run,
            history=tuple(self._history.records),
        )

    def _finite(self, value: float) -> float | None:
        return self._problem.reported(value) if abs(value) < math.inf else None

    def _notes(self, stopped_by: str | None, unbeaten: bool) -> tuple[str, ...]:
        notes = [*self._problem.remarks, *self.searcher.rules.allocation.remarks()]
        given = self._options.incumbent
        if unbeaten:
            notes.append(f"The search proved that nothing is as good as the incumbent, {given}.")
        if self._problem.unresolved() < self.searcher.incumbent.value:
            notes.append("A node had no children, though its bound was better than the best value.")
        if stopped_by == "memory-limit":
            notes.append(
                f"The open branches reached the limit of {limits.MOST_BYTES >> 30} GiB of the "
                "host's memory. Use fewer groups (--processors), or search less (--returns, "
                "--nesting). Of the orders, depth keeps the fewest."
            )
        return tuple(notes)
