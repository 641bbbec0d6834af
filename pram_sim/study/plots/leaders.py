"""Which curve leads where, as far as the repeats can tell."""

import itertools
import math
from collections.abc import Iterable
from dataclasses import dataclass

from pram_sim.report.text import format_value
from pram_sim.study.plots.cells import Cell, same
from pram_sim.study.plots.intervals import Lead
from pram_sim.study.plots.panels import Curve, Panel
from pram_sim.study.plots.wording import MOST_CLAUSES, Words, capital
from pram_sim.study.points import Scalar


@dataclass(frozen=True)
class _Standing:
    """The curves at one x."""

    x: Scalar
    unbeaten: list[str]
    tied: bool  # the unbeaten are equal in every repeat
    open: bool  # they are not, and none is beaten
    margin: Lead | None  # of a sole leader over the next best

    def names(self, curves: int) -> str:
        if len(self.unbeaten) == 1 or not self.tied:
            return "" if self.open else joined(self.unbeaten, "or")
        return "all alike" if len(self.unbeaten) == curves else f"{joined(self.unbeaten)} alike"


def finding(words: Words) -> str:
    panel = words.panel
    standings = _standings(panel)
    named = [(each.x, each.names(len(panel.curves))) for each in standings]
    if len(_spans(named)) > MOST_CLAUSES:  # then only the settled leads are worth their words
        named = [(x, names * each.tied) for (x, names), each in zip(named, standings, strict=True)]
    spans = _spans(named)
    doubt = undecided(words, [(x, not names) for x, names in named])
    if not spans or len(spans) > MOST_CLAUSES:
        return "No curve leads for long." if spans else doubt.strip()
    claim = f"The {'lowest' if panel.sign > 0 else 'highest'} {words.measure} belongs to"
    if len(spans) == 1 and not doubt:
        text = f"{claim} {spans[0][0]} wherever the curves can be compared."
    else:
        text = f"{claim} {'; to '.join(f'{names} {span(words, xs)}' for names, xs in spans)}."
    if panel.repeats == 1:
        return text
    if any(names and not each.tied for (_, names), each in zip(named, standings, strict=True)):
        text += " Where several are named, their intervals allow either order."
    margins = [(each, each.margin) for each in standings if each.margin and each.margin.is_factor]
    if margins:
        widest, margin = max(margins, key=lambda pair: pair[1].value)
        text += (
            f" The widest lead over the next best is a factor of {words.factor(margin)}, for"
            f" {widest.unbeaten[0]} {span(words, [widest.x])}."
        )
    leaders = {each.x: each.unbeaten[0] for each in standings if each.margin}
    return text + doubt + upsets(words, panel.curves, leaders)


def undecided(words: Words, places: list[tuple[Scalar, bool]]) -> str:
    """The sentence on the places, in the order of x, at which the order of the curves is open."""
    runs = [[x for x, _ in run] for is_open, run in itertools.groupby(places, _last) if is_open]
    if not runs:
        return ""
    doubt = f"the {words.panel.repeats} repeats cannot tell which leads"
    if len(runs[0]) == len(places):
        return f" {capital(doubt)}: the 95% intervals allow either order throughout."
    runs = runs if words.panel.numeric else [[x for run in runs for x in run]]
    where = joined(span(words, run) for run in runs) if len(runs) < 3 else "elsewhere"
    return f" {capital(where)}, {doubt}: the 95% intervals allow either order."


def upsets(words: Words, curves: list[Curve], leaders: dict[Scalar, str]) -> str:
    """Where a clear leader is beaten in some repeats."""
    sign, found = words.panel.sign, []
    for x, name in leaders.items():
        cells = {curve.name: cell for curve in curves if (cell := curve.at(x))}
        repeats = zip(cells[name].samples, *(c.samples for c in cells.values()), strict=True)
        lost = sum(
            any(sign * (ours - theirs) > 0 and not same(ours, theirs) for theirs in rivals)
            for ours, *rivals in repeats
        )
        if lost:
            found.append(f"{lost} of {len(cells[name].samples)} at {words.at(x)}")
    if len(found) > MOST_CLAUSES:
        found[MOST_CLAUSES - 1 :] = [f"some at {len(found) - MOST_CLAUSES + 1} more points"]
    return f" The leader loses in some repeats: {joined(found)}." if found else ""


def span(words: Words, xs: list[Scalar]) -> str:
    if not words.panel.numeric:
        return f"with {joined([words.at(xs[0]), *map(format_value, xs[1:])])}"
    return (
        f"at {words.at(xs[0])}" if len(xs) == 1 else f"from {words.at(xs[0])} to {words.at(xs[-1])}"
    )


def joined(names: Iterable[str], link: str = "and") -> str:
    *others, last = names
    return f"{', '.join(others)} {link} {last}" if others else last


def _last(pair: tuple[Scalar, object]) -> object:
    return pair[1]


def _spans(named: list[tuple[Scalar, str]]) -> list[tuple[object, list[Scalar]]]:
    return [(names, [x for x, _ in run]) for names, run in itertools.groupby(named, _last) if names]


def _standings(panel: Panel) -> list[_Standing]:
    """One for each x at which all the curves that reach it can be compared."""
    fields = {x: {c.name: cell for c in panel.curves if (cell := c.at(x))} for x in panel.positions}
    fields = {x: f for x, f in fields.items() if len(f) > 1 and all(map(panel.counts, f.values()))}
    claims = sum(math.comb(len(cells), 2) for cells in fields.values())
    return [_standing(x, cells, panel.sign, claims) for x, cells in fields.items()]


def _standing(x: Scalar, cells: dict[str, Cell], sign: int, claims: int) -> _Standing:
    ahead: dict[tuple[str, str], Lead] = {}  # above even where the first is the better
    for ours, theirs in itertools.combinations(cells, 2):
        over = cells[theirs].over(cells[ours], claims)
        ahead[ours, theirs], ahead[theirs, ours] = (over, over.reversed())[::sign]
    beaten = {theirs for (_, theirs), lead in ahead.items() if lead.side > 0}
    unbeaten = [name for name in cells if name not in beaten] or list(cells)
    tied = all(ahead[pair].tied for pair in itertools.combinations(unbeaten, 2))
    margin = None
    if len(unbeaten) == 1:
        leads = [lead for (ours, _), lead in ahead.items() if ours == unbeaten[0]]
        ends = map(min, zip(*((each.value, each.low, each.high) for each in leads), strict=True))
        value, low, high = ends
        margin = Lead(value, low, high, all(each.is_factor for each in leads))
    return _Standing(x, unbeaten, tied, not tied and len(unbeaten) == len(cells), margin)
