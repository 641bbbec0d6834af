"""What the page says of a search. Only `status` makes a tour optimal."""

import math
from collections import Counter
from collections.abc import Callable

from algorithms.search.history import MOST_RECORDS
from algorithms.tsp.report.course import Course, Fate
from algorithms.tsp.solution import Solution
from pram_sim.report import counted, format_number, percent

Clock = Callable[[float], str]

_STOPS = {
    "max-stages": "The search stopped at its limit on stages.",
    "time-limit": "The search stopped at its time limit.",
    "memory-limit": "The search stopped at its limit on memory.",
    "interrupt": "The search was interrupted.",
}


def distance(value: float | None) -> str:
    """Precise enough to tell a tour from a bound just below it."""
    if value is None:
        return "–"
    return format_number(value) if value % 1 == 0 else format_number(value, 10)


def verdict(solution: Solution) -> str:
    length, lower = solution.length, solution.lower_bound
    if solution.status == "infeasible":
        return "No tour exists, and the search proved it."
    tour = "tour" if len(solution.routes or ()) < 2 else "set of balanced routes"
    if solution.status == "optimal":
        return f"The shortest {tour} has length {distance(length)}: it is proven optimal."
    why = _STOPS.get(solution.stopped_by or "", "The rule for returns left branches unexplored.")
    if length is None:
        known = "" if lower is None else f" None can be shorter than {distance(lower)}."
        return f"No tour was found.{known} {why}"
    known = "" if lower is None else f": none is shorter than {distance(lower)}"
    if lower is not None and length:
        known += f", a gap of {percent((length - lower) / abs(length))}"
    return f"The best {tour} found has length {distance(length)}. It is not proven{known}. {why}"


def missing_stages(solution: Solution) -> str:
    """Why the history is shorter than the search."""
    kept = len(solution.history)
    why = (
        "the others were under way when the search stopped"
        if solution.run.stopped_by and kept < MOST_RECORDS
        else "no more are kept"
    )
    return (
        f"The history holds the first {kept:,} of {counted(solution.stages, 'stage')}: {why}. "
        "The timeline, the bounds and the tree show only those; the totals cover the whole search."
    )


def timeline(course: Course) -> str:
    times: Counter[Fate] = Counter()
    for dive in course.dives:
        times[dive.fate] += dive.stages[-1].end - dive.stages[0].start  # type: ignore[assignment]
    groups = len({dive.stages[0].group for dive in course.dives})
    fate, time = times.most_common(1)[0]
    dives = counted(len(course.dives), "dive")
    text = f"{counted(groups, 'group')} made {dives}, each into one branch."
    if len(course.dives) == 1:
        return f"One group made one dive, which {fate.label}."
    total = sum(times.values())
    if len(times) == 1:
        return f"{text} Each {fate.label}."
    text += f" For {percent(time / total)} of their time the branch was one that {fate.label}"
    if fate is Fate.BEST or not course.winner:
        return f"{text}."
    return f"{text}; the dive to the best tour took {percent(times[Fate.BEST] / total)}."


def bounds(solution: Solution, course: Course, clock: Clock) -> str:
    tours = [known for known in course.bounds if known.best < math.inf]
    first, winner = solution.root_bound, course.winner
    parts = []
    if winner and tours[0].best == winner.stages[-1].bound:
        parts.append(f"The first tour, found after {clock(tours[0].time)}, was never bettered.")
    elif tours:
        parts.append(
            f"The first tour, {distance(tours[0].best)}, came after {clock(tours[0].time)}"
        )
        best = f", and the best, {distance(solution.length)}, after "
        parts[0] += f"{best}{clock(winner.stages[-1].end)}." if winner else "."
    elif solution.length is None:
        parts.append("No tour was found.")
    if first is None:
        return " ".join([*parts, "The first stage found a city with no way in or out."])
    if solution.status == "infeasible":
        end = "rose from {} until no branch was left"
    elif solution.lower_bound == first:
        end = "stayed at {}"
    else:
        end = f"rose from {{}} to {distance(solution.lower_bound)}"
    parts.append(f"The lower bound {end.format(distance(first))}.")
    met = [known.time for known in tours if known.lower >= known.best]
    if solution.status == "optimal" and met:
        parts.append(f"The two met after {clock(met[0])}, which proved the tour optimal.")
    return " ".join(parts)


def tree(solution: Solution, course: Course) -> str:
    counts = solution.branches
    text = f"In {counted(solution.stages, 'stage')} the search abandoned "
    if not counts.abandoned:
        text += "no branch."
    else:
        text += (
            f"{counted(counts.abandoned, 'branch', 'branches')}: {counts.explored:,} explored, "
            f"{counts.pruned:,} pruned unexplored and {counts.left:,} left. "
            f"It made {counted(solution.handovers, 'hand-over')} between groups."
        )
    returns, branch = 0, course.winner
    if branch is None:
        return text
    while branch.parent:
        returns, branch = returns + 1, branch.parent
    if not returns:
        return f"{text} The first dive gave the best tour."
    return f"{text} The way to the best tour excludes {counted(returns, 'arc')}."
