"""What the page says of a search. Only `status` makes a solution optimal."""

import math
from collections import Counter
from collections.abc import Callable

from algorithms.search.history import MOST_RECORDS
from algorithms.search.report.course import Course, Fate, has_bounds
from algorithms.search.report.terms import Terms, figure_of
from algorithms.search.result import Result
from pram_sim.report import counted, percent

Clock = Callable[[float], str]

_STOPS = {
    "max-stages": "The search stopped at its limit on stages.",
    "time-limit": "The search stopped at its time limit.",
    "memory-limit": "The search stopped at its limit on memory.",
    "interrupt": "The search was interrupted.",
}


def is_walk(result: Result) -> bool:
    """Whether there was only a tree, with neither bounds nor solutions."""
    return result.found_at is None and result.options.incumbent is None and not has_bounds(result)


def bound_name(result: Result) -> str:
    return "upper bound" if result.maximise else "lower bound"


def verdict(result: Result, terms: Terms) -> str:
    value, bound, why = result.value, result.bound, _why_unproven(result)
    if is_walk(result):
        nodes = counted(result.nodes, terms.node)
        if result.status == "infeasible":
            return f"The whole tree was walked: {nodes}, with no bounds and no solutions."
        return f"Part of the tree was walked: {nodes}, with no bound or solution so far.{why}"
    if result.status == "infeasible":
        return f"No {terms.solution} exists, and the search proved it."
    has = (
        f"has an infinite {terms.value}"
        if value is None
        else f"has {terms.value} {figure_of(value)}"
    )
    if result.status == "optimal":
        return f"The {terms.best} {terms.answer} {has}: it is proven optimal."
    if value is None:
        known = f" None can be {terms.better} than {figure_of(bound)}."
        return (
            _none_found(result, terms)
            + known * (bound not in (None, result.options.incumbent))
            + why
        )
    known = "" if bound is None else f": none is {terms.better} than {figure_of(bound)}"
    if bound is not None and value:
        known += f", a gap of {percent(abs((value - bound) / value))}"
    return f"The best {terms.answer} found {has}. It is not proven{known}.{why}"


def _none_found(result: Result, terms: Terms) -> str:
    given = result.options.incumbent
    wanted = "" if given is None else f" as good as the incumbent, {figure_of(given)},"
    return f"No {terms.solution}{wanted} was found."


def _why_unproven(result: Result) -> str:
    """Any other reason is among the result's notes."""
    if result.stopped_by:
        return f" {_STOPS.get(result.stopped_by, 'The search was stopped.')}"
    return " The rule for returns left branches unexplored." * bool(result.branches.left)


def missing_stages(result: Result, terms: Terms) -> str:
    """Why the history is shorter than the search."""
    kept = len(result.history)
    why = (
        "the others were under way when the search stopped"
        if result.run.stopped_by and kept < MOST_RECORDS
        else "no more are kept"
    )
    return (
        f"The history holds the first {kept:,} of {counted(result.nodes, terms.node)}: {why}. "
        "The timeline, the bounds and the tree show only those; the totals cover the whole search."
    )


def timeline(course: Course, terms: Terms) -> str:
    text = _dives(course, terms)
    steps = course.result.run.steps
    moving, total = steps.get("hand over"), sum(step.time for step in steps.values())
    if moving and moving.time > total / 10:  # or the gaps would pass for idleness
        share = percent(moving.time / total)
        text += f" Hand-overs, in the gaps before the bars, took {share} of the time of all steps."
    if refused := course.result.refused_steals:
        text += f" Idle groups asked for work in vain: {counted(refused, 'refused steal')}."
    return text


def _dives(course: Course, terms: Terms) -> str:
    times: Counter[Fate] = Counter()
    for dive in course.dives:
        times[dive.fate] += dive.stages[-1].end - dive.stages[0].start  # type: ignore[assignment]
    (fate, time), total = times.most_common(1)[0], sum(times.values())
    if len(course.dives) == 1:
        return f"One group made one dive, which {terms.fate(fate)}."
    groups = counted(len({dive.stages[0].group for dive in course.dives}), "group")
    text, winner = f"{groups} made {len(course.dives):,} dives, each into one branch.", "dive to"
    if not course.is_diving:
        single = percent(sum(len(dive.stages) == 1 for dive in course.dives) / len(course.dives))
        text = f"{groups} took up {len(course.dives):,} branches, {single} of them for one "
        text, winner = f"{text}{terms.node} only.", "branch with"
    if len(times) == 1:
        return f"{text} Each {terms.fate(fate)}."
    if not total:
        return text
    text += f" For {percent(time / total)} of their time the branch was one that {terms.fate(fate)}"
    if fate is Fate.BEST or not course.winner:
        return f"{text}."
    share = percent(times[Fate.BEST] / total)
    return f"{text}; the {winner} the best {terms.solution} took {share}."


def bounds(course: Course, terms: Terms, clock: Clock) -> str:
    result = course.result
    parts = [_solutions(course, terms, clock), _bound(course, terms)]
    met = [k.time for k in course.bounds if k.bound == k.best and math.isfinite(k.best)]
    if result.status == "optimal" and met and course.has_bounds:
        parts.append(
            f"The two met after {clock(met[0])}, which proved the {terms.solution} optimal."
        )
    return " ".join(parts)


def _solutions(course: Course, terms: Terms, clock: Clock) -> str:
    result, name = course.result, terms.solution
    if result.found_at is None:
        return _none_found(result, terms)
    first = next((known for known in course.bounds if math.isfinite(known.best)), None)
    value, found_at = figure_of(result.value), clock(result.found_at)
    if first is None:
        return f"The best {name} came after {found_at}."
    if first.best == result.value:
        return f"The first {name}, found after {found_at}, was never bettered."
    return (
        f"The first {name}, {figure_of(first.best)}, came after {clock(first.time)}, "
        f"and the best, {value}, after {found_at}."
    )


def _bound(course: Course, terms: Terms) -> str:
    result = course.result
    if not course.has_bounds:
        return "The problem gave no bounds, so nothing was pruned."
    root = result.root_bound
    if root is None and result.history[0].pruned:
        return terms.hopeless_root
    first = next((known.bound for known in course.bounds if math.isfinite(known.bound)), root)
    if first is None:
        return "Some open branch always had no bound."
    moved = f"{'fell' if result.maximise else 'rose'} from {figure_of(first)}"
    if result.status == "infeasible":
        moved += " until no branch was left"
    elif result.bound == first:
        moved = f"stayed at {figure_of(first)}"
    else:
        moved += f" to {figure_of(result.bound)}"
    own = "" if root in (None, first) else f"; that of the root itself was {figure_of(root)}"
    return f"The {bound_name(result)} {moved}{own}."


def tree(course: Course, terms: Terms) -> str:
    result, counts = course.result, course.result.branches
    text = f"{terms.effort.format(counted(result.nodes, terms.node))} the search abandoned "
    if not counts.abandoned:
        text += "no branch."
    else:
        text += (
            f"{counted(counts.abandoned, 'branch', 'branches')}: {counts.explored:,} explored, "
            f"{counts.pruned:,} pruned unexplored and {counts.left:,} left. "
            f"It made {counted(result.handovers, 'hand-over')} between groups."
        )
    return f"{text} {terms.way(course)}" if course.best else text
