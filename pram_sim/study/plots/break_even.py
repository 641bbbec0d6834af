"""Where two curves cross, which way, or that they never do."""

import itertools
from dataclasses import dataclass

from pram_sim.report.text import format_number
from pram_sim.study.plots.findings import same, upsets
from pram_sim.study.plots.panels import Panel
from pram_sim.study.plots.wording import Words
from pram_sim.study.points import Scalar

FINENESS = 24  # pieces in which the way from one measured point to the next is drawn


@dataclass(frozen=True)
class _Duel:
    """The two curves at one x."""

    x: Scalar
    position: float
    values: tuple[float, float]
    winner: str | None


@dataclass(frozen=True)
class Crossing:
    """The lead changes between two measured points, at about `estimate`."""

    before: _Duel
    after: _Duel
    estimate: float

    def rounded(self, panel: Panel) -> float:
        estimate = float(f"{self.estimate:.3g}")
        return round(estimate) if panel.plot.x == "processors" else estimate


def crossings(panel: Panel) -> list[Crossing]:
    """Every change of the lead. Curves that touch and part again do not cross."""
    duels = _duels(panel)
    decided = [index for index, duel in enumerate(duels) if duel.winner is not None]
    return [
        Crossing(duels[i], duels[j], _meeting(panel, duels[i], duels[i + 1]))
        for i, j in itertools.pairwise(decided)
        if duels[i].winner != duels[j].winner
    ]


def interpolated(panel: Panel, xs: list[float], ys: list[float]) -> tuple[list[float], list[float]]:
    """A curve with the points between its measured ones that a break-even estimate assumes."""
    shares = [piece / FINENESS for piece in range(FINENESS)]
    fine_x = [_between(panel, a, b, share) for a, b in itertools.pairwise(xs) for share in shares]
    fine_y = [a + (b - a) * s if s else a for a, b in itertools.pairwise(ys) for s in shares]
    return fine_x + xs[-1:], fine_y + ys[-1:]


def finding(words: Words) -> str:
    panel = words.panel
    duels, found = _duels(panel), crossings(panel)
    if not duels:
        return "The two curves have no finished point in common, so there is no break-even to find."
    but = upsets(words, panel.compared())
    if not found:
        return _no_crossing(words, duels) + but
    quality = f"{'lower' if panel.sign > 0 else 'higher'} {words.measure}"
    count = {1: "once", 2: "twice"}.get(len(found), f"{len(found)} times")
    text = f"The curves cross {count}. At first {found[0].before.winner} has the {quality}"
    for each in found:
        text += (
            f"; {each.after.winner} takes the lead at about"
            f" {words.at_number(each.rounded(panel))} (between the points"
            f" measured at {format_number(each.before.position)} and"
            f" {format_number(each.after.position)})"
        )
    return f"{text}.{_widest_leads(words, duels)}{but}"


def _widest_leads(words: Words, duels: list[_Duel]) -> str:
    if any(min(duel.values) <= 0 for duel in duels):
        return ""
    leads = []
    for name in dict.fromkeys(duel.winner for duel in duels if duel.winner is not None):
        widest = max((duel for duel in duels if duel.winner == name), key=_factor)
        leads.append(f"{format_number(_factor(widest))} for {name}, at {words.at(widest.x)}")
    return f" The widest lead is a factor of {', and of '.join(leads)}."


def _factor(duel: _Duel) -> float:
    return max(duel.values) / min(duel.values)


def _no_crossing(words: Words, duels: list[_Duel]) -> str:
    span = f"from {words.at(duels[0].x)} to {words.at(duels[-1].x)}"
    decided = [duel for duel in duels if duel.winner is not None]
    if not decided:
        return f"The curves coincide {span}."
    quality = f"{'lower' if words.panel.sign > 0 else 'higher'} {words.measure}"
    text = f"The curves never cross {span}: {decided[0].winner} has the {quality}"
    text += " throughout" if len(decided) == len(duels) else " wherever they differ"
    if all(min(duel.values) > 0 for duel in decided):
        factors = sorted(map(_factor, decided))
        ends = dict.fromkeys(format_number(each) for each in (factors[0], factors[-1]))
        text += f", by a factor of {' to '.join(ends)}"
    return text + "."


def _duels(panel: Panel) -> list[_Duel]:
    curves = panel.compared()
    first, second = map(panel.series, curves)
    duels = []
    for x, position in panel.positions.items():
        if x in first and x in second and position is not None:
            ours, theirs = first[x].value, second[x].value
            winner = curves[panel.sign * ours > panel.sign * theirs].name
            duels.append(_Duel(x, position, (ours, theirs), None if same(ours, theirs) else winner))
    return duels


def _meeting(panel: Panel, left: _Duel, right: _Duel) -> float:
    gap_left, gap_right = (abs(duel.values[0] - duel.values[1]) for duel in (left, right))
    return _between(panel, left.position, right.position, gap_left / (gap_left + gap_right))


def _between(panel: Panel, left: float, right: float, share: float) -> float:
    """The x at `share` of a measure's way, taken as linear in x, or in 1/processors."""
    if panel.plot.x == "processors" and not panel.plot.baseline and left > 0:
        return 1 / (1 / left + (1 / right - 1 / left) * share)
    return left + (right - left) * share
