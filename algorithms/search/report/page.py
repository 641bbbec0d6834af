"""The parts of a search's page, in their order."""

import json

from algorithms.search.report import wording
from algorithms.search.report.bounds import add_bounds
from algorithms.search.report.course import Course, Fate
from algorithms.search.report.terms import Terms, figure_of
from algorithms.search.report.tree import add_tree
from algorithms.search.result import Result
from pram_sim import InputError, exchange_model
from pram_sim.report import Report, RunFigures, counted, percent

_LONGEST_NODE = 600


def report_of(result: Result, *, brief: bool = False) -> Report:
    """A `brief` one, for a notebook, has one picture and needs no record."""
    if not isinstance(result, Result):
        raise InputError(f"expected the Result of a search, not a {type(result).__name__}")
    if result.run.timeline is None and not brief:
        raise InputError("the search was not recorded: run it with record=True for a report")
    report, terms = Report(result.problem), Terms()
    add_summary(report, result, terms)
    if result.value is not None:
        node = json.dumps(result.as_dict()["best"], ensure_ascii=False)
        report.heading("The best solution")
        report.paragraph(node if len(node) <= _LONGEST_NODE else f"{node[:_LONGEST_NODE]}…")
    add_pictures(report, result, terms, brief)
    return report


def add_summary(report: Report, result: Result, terms: Terms) -> None:
    options = result.options
    report.paragraph(wording.verdict(result, terms))
    report.facts(_facts(result, terms, _figures(report, result)))
    count = result.processors // result.group_size
    rules = [*terms.rules, *["allocation"] * (count > 1)]
    rules += ["control"] * (options.control != "free")
    optional = "nesting", "incumbent", "cores", "exchange_within", "speeds", "noise"
    rules += [rule for rule in optional if getattr(options, rule) is not None]
    named = ", ".join(f"{rule.replace('_', ' ')} {_name(getattr(options, rule))}" for rule in rules)
    machine, groups = counted(result.processors, "processor"), counted(count, "group")
    text = f"{machine}, as {groups} of {result.group_size:,}; {named}."
    if result.wasted_nodes:
        mark = "incumbent" if result.found_at is None else f"final {terms.value}"
        text += f" A wasted {terms.node} had a bound worse than the {mark}."
    report.paragraph(text)
    for note in result.notes:
        report.paragraph(note, warning=True)
    if result.run.timeline is not None and len(result.history) < result.nodes:
        report.paragraph(wording.missing_stages(result, terms), warning=True)


def add_pictures(report: Report, result: Result, terms: Terms, brief: bool) -> None:
    figures = _figures(report, result)
    if brief and (result.run.timeline is None or not result.history):
        figures.where_the_time_went(brief=True)
        return
    if result.history:
        course = Course(result)
        _add_timeline(figures, course, terms)
        if brief:
            return
        figures.processors()
        if not wording.is_walk(result):
            add_bounds(report, figures, course, terms)
        add_tree(report, course, terms)
    else:
        report.heading("The search")
        report.paragraph("No stage was completed, so there is no timeline and no search tree.")
        figures.processors()
    figures.where_the_time_went()
    figures.traffic()


def _figures(report: Report, result: Result) -> RunFigures:
    between, within = result.options.exchange, result.options.exchange_within or "free"
    unit = exchange_model(between).unit or exchange_model(within).unit
    return RunFigures(report, result.run, unit=unit)


def _facts(result: Result, terms: Terms, figures: RunFigures) -> dict[str, object]:
    facts: dict[str, object] = {}
    if not (walk := wording.is_walk(result)):
        facts["Status"] = result.status
        facts[terms.value.capitalize()] = figure_of(result.value)
        facts[wording.bound_name(result).capitalize()] = figure_of(result.bound)
    facts["Time"] = figures.time(result.time)
    if result.found_at is not None:
        facts["Best found after"] = figures.time(result.found_at)
    facts[f"{terms.node.capitalize()}s"] = result.nodes
    if not walk:
        facts[f"Wasted {terms.node}s"] = result.wasted_nodes
    facts["Hand-overs"] = result.handovers
    if result.refused_steals or result.options.allocation == "polling":
        facts["Refused steals"] = result.refused_steals
    return {**facts, "Utilisation": percent(result.utilisation)}


def _name(rule: object) -> str:
    """A user's own object goes by its class, unless it says more than its address."""
    text = type(rule).__name__ if " at 0x" in str(rule) else str(rule)
    return text if len(text) <= 80 else f"{text[:79]}…"


def _add_timeline(figures: RunFigures, course: Course, terms: Terms) -> None:
    bars: dict[Fate, list[tuple[int, float, float]]] = {fate: [] for fate in Fate}
    for dive in course.dives:
        first, last = dive.stages[0], dive.stages[-1]
        bars[dive.fate].append((first.group, first.start, last.end))
    stretches = {terms.fate(fate): bars[fate] for fate in Fate}
    colours = {terms.fate(fate): fate.colour for fate in Fate}
    with figures.timeline(wording.timeline(course, terms), stretches, colours) as axes:
        if best := course.best:
            star = {"mfc": "white", "mec": "C6", "ms": 13, "clip_on": False, "zorder": 5}
            axes.plot(best.end, best.group, "*", label=f"best {terms.solution} found", **star)  # type: ignore[arg-type]
