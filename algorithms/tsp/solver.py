"""Solving an instance on the simulated machine."""

import math
from typing import Any

from algorithms.tsp.frontier import MOST_BYTES, Frontier
from algorithms.tsp.history import Chronicle, Listener, in_distance
from algorithms.tsp.options import options_from, rules_of, salesmen_of, sizes_of
from algorithms.tsp.readers import as_instance, read_instance
from algorithms.tsp.search import Search
from algorithms.tsp.solution import Branches, Solution, routes_of, tour_of
from pram_sim import Interrupted, Run
from pram_sim.files import PathLike


def solve(
    instance: Any = None,
    *,
    record: bool = False,
    explain: bool = False,
    on_stage: Listener | None = None,
    goal: PathLike | None = None,
    **options: Any,
) -> Solution:
    """Search for the shortest tour, and measure the search. See `Options` for the options.

    `instance` is an `Instance`, a matrix or what `read_instance` takes; if absent, the paper's
    example. `record` keeps the history of stages and the timeline. `on_stage` is called with the
    record of each stage, which `explain` fills with its working. `goal` is a file for the
    schedule. Ctrl-C raises `Interrupted`, whose `result` has the best tour so far.
    """
    job = _Job(instance, record, explain, on_stage, goal, options)
    try:
        return job.solution(job.machine.run(job.search.run, **job.settings))
    except Interrupted as interrupt:
        raise Interrupted(job.solution(interrupt.result, "interrupt")) from None


async def solve_async(
    instance: Any = None,
    *,
    record: bool = False,
    explain: bool = False,
    on_stage: Listener | None = None,
    goal: PathLike | None = None,
    **options: Any,
) -> Solution:
    """As `solve`, while the caller's event loop goes on. It can be cancelled."""
    job = _Job(instance, record, explain, on_stage, goal, options)
    return job.solution(await job.machine.run_async(job.search.run, **job.settings))


class _Job:
    """A search made ready to run, and the reading of its result."""

    def __init__(
        self,
        data: Any,
        record: bool,
        explain: bool,
        on_stage: Listener | None,
        goal: PathLike | None,
        given: dict[str, Any],
    ) -> None:
        self._options = options = options_from(given)
        self._instance = instance = read_instance() if data is None else as_instance(data)
        self.machine = options.machine_for(instance)
        self.settings: dict[str, Any] = {"on": "pool", "timeline": record, "goal": goal}
        self.settings["time_limit"] = options.time_limit
        distances, self._unit = instance.in_whole_units()
        self._rules, self._group_size = rules_of(options), sizes_of(options, instance)[1]
        self._frontier = Frontier(options.max_stages)
        keep = record or (explain and on_stage is None)
        self._chronicle = Chronicle(self._unit, on_stage, keep=keep, explain=explain)
        self.search = Search(
            distances,
            self._rules,
            salesmen_of(options, instance),
            self._group_size,
            int(options.seed),
            self._frontier,
            self._chronicle if keep or on_stage else None,
        )

    def solution(self, run: Run, stopped_by: str | None = None) -> Solution:
        search, frontier = self.search, self._frontier
        best = search.tours.best
        shortest = math.inf if best is None else best.length
        lower_bound = min([shortest, *frontier.bounds.values()])
        proven = lower_bound == shortest
        answer = self._answer()
        unexplored = frontier.unexplored()
        left = sum(bound < shortest for bound in unexplored)
        stopped_by = stopped_by or run.stopped_by or frontier.stopped_by
        return Solution(
            status=_STATUSES[best is not None, proven],
            stopped_by=stopped_by,
            **answer,
            root_bound=self._distance(search.root_bound),
            lower_bound=answer["length"] if proven else self._distance(lower_bound),
            time=run.time,
            work=run.work,
            utilisation=run.utilisation,
            processors=run.processors,
            group_size=self._group_size,
            peak_processors=run.peak_processors,
            split=run.split,
            critical_path=run.critical_path,
            stages=frontier.stages,
            steps=sum(total.count for total in run.steps.values()),
            wall_steps=run.critical_path.steps,
            handovers=search.handovers,
            queue_wait=search.queue_wait,
            wasted_work=sum(w for bound, w in search.work_by_bound.items() if bound > shortest),
            branches=Branches(frontier.abandoned, frontier.explored, len(unexplored) - left, left),
            notes=self._notes(stopped_by),
            instance=self._instance,
            options=self._options,
            run=run,
            history=tuple(self._chronicle.records),
        )

    def _answer(self) -> dict[str, Any]:
        best = self.search.tours.best
        if best is None:
            return dict.fromkeys(("length", "tour", "routes", "arcs"))
        arcs = tuple((start + 1, end + 1) for start, end in best.arcs)
        routes = routes_of(arcs, base=self._instance.city_index(self._options.base) + 1)
        length = self._instance.length(best.arcs)
        return {"length": length, "tour": tour_of(routes), "routes": routes, "arcs": arcs}

    def _distance(self, units: float) -> float | None:
        return in_distance(units, self._unit) if math.isfinite(units) else None

    def _notes(self, stopped_by: str | None) -> tuple[str, ...]:
        notes = [*self._instance.warnings, *self._rules.allocation.remarks()]
        if stopped_by == "memory-limit":
            notes.append(
                f"The open branches reached the limit of {MOST_BYTES >> 30} GiB of the host's "
                "memory. Use fewer groups (--processors), or search less (--returns, --nesting)."
            )
        return tuple(notes)


_STATUSES = {  # by whether there is a tour, and whether the lower bound has reached it
    (True, True): "optimal",
    (True, False): "feasible",
    (False, True): "infeasible",
    (False, False): "unknown",
}
