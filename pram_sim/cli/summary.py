"""The summary of a search, on one screen."""

from algorithms.tsp import Solution
from pram_sim import exchange_model
from pram_sim.cli.terminal import Row, cost_rows, print_rows, say, tenths
from pram_sim.report import counted, format_number

_MOST_ROUTES = 4
_ROOM_FOR_CITIES = 240  # characters, for all routes together
_STOPS = {
    "max-stages": ("It reached the limit on stages", "a higher --max-stages"),
    "time-limit": ("It reached the time limit", "a longer --time-limit"),
    "interrupt": ("It was interrupted", "a run to the end"),
    "memory-limit": ("It reached the limit on memory", "a smaller machine"),
}


def print_summary(solution: Solution) -> None:
    instance, options, branches = solution.instance, solution.options, solution.branches
    model = exchange_model(options.exchange)
    say(f"{instance.name}: {counted(instance.cities, 'city', 'cities')}", style="bold")
    groups = counted(solution.processors // solution.group_size, "group")
    machine = (
        f"{counted(solution.processors, 'processor')}: {groups} of "
        f"{format_number(solution.group_size)}, at most "
        f"{solution.peak_processors // solution.group_size:,} in use"
    )
    wiring = f"{options.memory} memory, {options.topology} topology"
    time = (
        f"{format_number(solution.time)}{' ' + model.unit if model.unit else ''}, "
        f"in {counted(solution.wall_steps, 'step')} one after another"
    )
    fates = (
        f"{branches.abandoned:,} abandoned: {branches.explored:,} explored, "
        f"{branches.pruned:,} pruned, {branches.left:,} left"
    )
    search = f"{counted(solution.stages, 'stage')}, {counted(solution.handovers, 'hand-over')}"
    print_rows(
        [
            *_route_rows(solution),
            *_verdict_rows(solution),
            ("Machine", machine),
            ("", f"{wiring}, exchange {options.exchange}"),
            ("Time", time),
            *cost_rows(solution.run, counted(solution.work, "task")),
            ("Longest steps", _longest_steps(solution)),
            ("Search", search),
            ("Branches", fates),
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


def _verdict_rows(solution: Solution) -> list[Row]:
    length, lower, first = solution.length, solution.lower_bound, solution.root_bound
    if solution.status == "infeasible":
        return [("Result", "No tour exists, and the search proved it.")]
    if solution.status == "optimal":
        return [("Length", f"{_shown(length)}, proven optimal (first bound {_shown(first)})")]
    known = "" if lower is None else f"; no tour is shorter than {_shown(lower)}"
    if length is None:
        return [("Result", f"No tour found{known}."), ("To find one", _way_on(solution))]
    if lower is not None and length:
        known += f", a gap of {tenths((length - lower) / abs(length))}"
    return [("Length", f"{_shown(length)}, not proven{known}"), ("To prove it", _way_on(solution))]


def _shown(distance: float | None) -> str:
    """Whole numbers in full, and fractions without their last, noisy digits."""
    return f"{distance:.12g}" if isinstance(distance, float) else str(distance)


def _way_on(solution: Solution) -> str:
    """The options that stand between this run and a proof."""
    options, needs, why = solution.options, [], ""
    if options.returns != "all":
        needs.append("--returns all")
    elif options.nesting is not None:
        needs.append("no --nesting")
    if solution.stopped_by:
        why, need = _STOPS[solution.stopped_by]
        needs.append(need)
    return f"{why}{'. ' * bool(why)}It takes {' and '.join(needs)}."


def _longest_steps(solution: Solution) -> str:
    steps = solution.run.steps
    total = sum(step.time for step in steps.values())
    longest = sorted(steps, key=lambda name: -steps[name].time)[:3]
    return ", ".join(f"{name} {tenths(steps[name].time / total)}" for name in longest if total)
