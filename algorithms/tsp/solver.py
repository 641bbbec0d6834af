"""Solving an instance on the simulated machine."""

from dataclasses import replace
from typing import Any

from algorithms.search import Problem, Result, Visit
from algorithms.search.asking import Asking
from algorithms.search.frontier import Frontier
from algorithms.search.job import Job
from algorithms.search.options import options_from, rules_of
from algorithms.tsp.dead_ends import dead_ends
from algorithms.tsp.little.history import Listener, StageHistory
from algorithms.tsp.little.problem import AskingLittle, Little
from algorithms.tsp.options import Options, salesmen_of, sizes_of, stage_rules_of
from algorithms.tsp.readers import as_instance, read_instance
from algorithms.tsp.solution import Solution, routes_of, tour_of
from pram_sim import Interrupted
from pram_sim.files import PathLike

DEFAULT_MAX_STAGES = 100_000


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
    solver = _Solver(instance, record, explain, on_stage, goal, options)
    try:
        return solver.solution(solver.job.run())
    except Interrupted as interrupt:
        raise Interrupted(solver.solution(interrupt.result)) from None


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
    solver = _Solver(instance, record, explain, on_stage, goal, options)
    return solver.solution(await solver.job.run_async())


class _StayAtHome(Problem):
    """The tour of one city, which takes no stage of the method."""

    def root(self) -> tuple[()]:
        return ()

    def bound(self, node: object) -> int:
        return 0

    async def take_up(self, visit: Visit, node: object) -> list[object]:
        visit.found(0, node)
        return []


class _Solver:
    """The search of an instance, and its result in terms of cities."""

    def __init__(
        self,
        data: Any,
        record: bool,
        explain: bool,
        on_stage: Listener | None,
        goal: PathLike | None,
        given: dict[str, Any],
    ) -> None:
        self._options = options = options_from(Options, given)
        self._instance = instance = read_instance() if data is None else as_instance(data)
        distances, unit = instance.in_whole_units()
        keep = record or (explain and on_stage is None)
        self._history = StageHistory(unit, on_stage, keep=keep, explain=explain)
        history = self._history if (keep or on_stage) and instance.cities > 1 else None
        salesmen, limit = salesmen_of(options, instance), options.max_stages
        problem: Asking = AskingLittle(
            Little(distances, *stage_rules_of(options), salesmen, history), unit, options
        )
        if instance.cities == 1:
            problem, limit = Asking(_StayAtHome()), None
        frontier = Frontier(DEFAULT_MAX_STAGES, ("max-stages", "memory-limit"))
        if limit is not None:
            frontier = Frontier(limit, ("memory-limit",))
        sizes, listener = sizes_of(options, instance), history.note if history else None
        self.job = Job(problem, options, sizes, frontier, record, listener, goal)

    def solution(self, result: Result) -> Solution:
        if self._instance.cities == 1:
            notes = result.notes or tuple(rules_of(self._options).allocation.remarks())
            result = replace(result, nodes=0, history=(), notes=notes)
        if result.status == "infeasible":
            result = replace(result, notes=(*dead_ends(self._instance), *result.notes))
        answer, run = self._answer(result.best), result.run
        return Solution(
            **answer,
            **{name: getattr(result, name) for name in _AS_IN_THE_RESULT},
            lower_bound=answer["length"] if result.status == "optimal" else result.bound,
            stages=result.nodes,
            steps=sum(total.count for total in run.steps.values()),
            wall_steps=run.critical_path.steps,
            notes=(*self._instance.warnings, *result.notes),
            instance=self._instance,
            options=self._options,
            history=tuple(self._history.records),
            search=result,
        )

    def _answer(self, found: tuple[tuple[int, int], ...] | None) -> dict[str, Any]:
        if found is None:
            return dict.fromkeys(("length", "tour", "routes", "arcs"))
        arcs = tuple((start + 1, end + 1) for start, end in found)
        routes = routes_of(arcs, base=self._instance.city_index(self._options.base) + 1)
        length = self._instance.length(found)
        return {"length": length, "tour": tour_of(routes), "routes": routes, "arcs": arcs}


_AS_IN_THE_RESULT = (
    *("status", "stopped_by", "root_bound", "time", "work", "utilisation", "processors"),
    *("group_size", "peak_processors", "split", "critical_path", "handovers", "queue_wait"),
    *("wasted_work", "branches", "run"),
)
