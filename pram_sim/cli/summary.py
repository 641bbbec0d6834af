"""The summary of `solve`, on one screen."""

from algorithms.search import Result
from algorithms.tsp import Solution
from pram_sim.cli.search_summary import exact, gap, is_unmatched, measurement_rows, way_on
from pram_sim.cli.terminal import Row, print_rows, say
from pram_sim.report import counted

_MOST_ROUTES = 4
_ROOM_FOR_CITIES = 240  # characters, for all routes together


def print_summary(solution: Solution) -> None:
    instance, result = solution.instance, solution.search
    assert result is not None
    say(f"{instance.name}: {counted(instance.cities, 'city', 'cities')}", style="bold")
    search = [counted(solution.stages, "stage"), counted(solution.handovers, "hand-over")]
    if solution.options.allocation == "polling":
        search.append(counted(result.refused_steals, "refused steal"))
    print_rows(
        [
            *_route_rows(solution),
            *_verdict_rows(solution, result),
            *measurement_rows(result, [("Search", ", ".join(search))], in_steps=True),
            *(("Note", note) for note in solution.notes if note not in instance.warnings),
        ]
    )


def _route_rows(solution: Solution) -> list[Row]:
    routes = solution.routes or ()
    shown = routes[:_MOST_ROUTES]
    rows = []
    for number, route in enumerate(shown, 1):
        text = " → ".join(solution.named((*route, route[0])))
        if len(text) > (room := _ROOM_FOR_CITIES // len(shown)):
            text = f"{text[:room].rpartition(' → ')[0]} … (all in --json or --tour)"
        rows.append(("Tour" if len(routes) == 1 else f"Route {number}", text))
    if len(routes) > len(shown):
        rows.append(("", f"and {len(routes) - len(shown)} more, in --json or --tour"))
    return rows


def _verdict_rows(solution: Solution, result: Result) -> list[Row]:
    length, lower, first = solution.length, solution.lower_bound, solution.root_bound
    if solution.status == "infeasible":
        return [("Result", "No tour exists, and the search proved it.")]
    if solution.status == "optimal":
        return [("Length", f"{exact(length)}, proven optimal (first bound {exact(first)})")]
    known = "" if lower is None else f"; no tour is shorter than {exact(lower)}"
    if is_unmatched(result):
        known = f"; none is as short as {exact(lower)}"
    if length is None:
        return [("Result", f"No tour found{known}."), *way_on("To find one", result)]
    verdict = f"{exact(length)}, not proven{known}{gap(length, lower)}"
    return [("Length", verdict), *way_on("To prove it", result)]
