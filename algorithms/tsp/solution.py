"""The result of a search: what is known of the answer, why it stopped, and what it cost."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass, field
from typing import Any

from algorithms.search.result import Branches, Result, plain
from algorithms.tsp.instance import Instance
from algorithms.tsp.little.history import StageRecord
from algorithms.tsp.little.subproblem import Arc
from algorithms.tsp.options import Options
from pram_sim import CriticalPath, Run, Split


@dataclass(frozen=True)
class Solution:
    """What `solve` found, and its cost. Cities count from 1. Infinite or missing is None."""

    status: str
    """One of "optimal", "feasible" (not proven), "infeasible" (proven) and "unknown"."""
    stopped_by: str | None
    """None, or "max-stages", "memory-limit", "time-limit" or "interrupt"."""
    length: float | None
    """That of the best tour found, summed from the input."""
    tour: tuple[int, ...] | None
    """Each city once, from city 1 on. With several salesmen, use `routes`."""
    routes: tuple[tuple[int, ...], ...] | None
    """The cities of each salesman, from the base on."""
    arcs: tuple[Arc, ...] | None
    """The tour's (from, to) pairs, in the order in which they were included."""
    root_bound: float | None
    """The first stage's bound."""
    lower_bound: float | None
    """No tour is shorter."""
    time: float
    """The simulated time of the whole search."""
    work: float
    """The number of tasks."""
    utilisation: float
    """The share of processor-time spent computing, from 0 to 1."""
    processors: int
    """The size of the machine."""
    group_size: int
    """The processors of one group."""
    peak_processors: int
    """The most that were allocated at once."""
    split: Split
    """Where the processors' time went."""
    critical_path: CriticalPath
    """The chain of events that ends the search."""
    stages: int
    """The nodes taken up, by all groups."""
    steps: int
    """The parallel steps of all groups."""
    wall_steps: int
    """The steps, one after another, on the chain that ends the search."""
    handovers: int
    """The branches that moved to another group."""
    queue_wait: float
    """The total time that explored branches waited for a group."""
    wasted_work: int
    """The tasks of stages that began with a bound above the final length."""
    branches: Branches
    """How many were `abandoned`; of those, how many were `explored`, `pruned` and `left`."""
    notes: tuple[str, ...]
    """Warnings about the input, and remarks on the search."""
    instance: Instance = field(repr=False, compare=False)
    """What was solved."""
    options: Options = field(repr=False, compare=False)
    """The options of `solve`, with their defaults."""
    run: Run = field(repr=False, compare=False)
    """The machine's own record, with the totals for each named step and the timeline."""
    history: tuple[StageRecord, ...] = field(repr=False, compare=False)
    """The stages in the order in which they ended, if they were recorded."""
    search: Result | None = field(default=None, repr=False, compare=False)
    """The result as any search has it, with `found_at`, `refused_steals` and `wasted_nodes`."""

    def _repr_html_(self) -> str:
        from algorithms.tsp.report.page import report_of

        return (report_of(self, brief=True) if self.search else self.run)._repr_html_()

    def as_dict(self) -> dict[str, Any]:
        """The result as plain values: what `pram-sim solve --json` prints."""
        apart = ("instance", "options", "run", "history", "search")
        fields = {name: plain(value) for name, value in vars(self).items() if name not in apart}
        if self.search and self.options.allocation == "polling":
            fields["refused_steals"] = self.search.refused_steals
        names = self.instance.city_names
        return {
            "instance": self.instance.name,
            "cities": self.instance.cities,
            **fields,
            "city_names": plain(names),
            "route_names": names and self.routes and [self.named(route) for route in self.routes],
            "step_totals": {name: asdict(total) for name, total in self.run.steps.items()},
        }

    def named(self, cities: Sequence[int]) -> list[str]:
        """The names of these cities; their numbers, if the instance has no names."""
        names = self.instance.city_names
        return [names[city - 1] if names else str(city) for city in cities]


def routes_of(arcs: Sequence[Arc], base: int) -> tuple[tuple[int, ...], ...]:
    """Follow the arcs from the base, with the routes in the order of their first cities."""
    following = dict(arcs)
    routes = []
    for city in sorted(end for start, end in arcs if start == base):
        route = [base]
        while city != base:
            route.append(city)
            city = following[city]
        routes.append(tuple(route))
    return tuple(routes) or ((base,),)


def tour_of(routes: Sequence[Sequence[int]]) -> tuple[int, ...]:
    """Each city once, from city 1 on, in the order of the routes."""
    cities = [routes[0][0], *(city for route in routes for city in route[1:])]
    start = cities.index(1)
    return (*cities[start:], *cities[:start])
