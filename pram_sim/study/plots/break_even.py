"""Where two curves cross, which way, or that they never do."""

import itertools
import statistics
from collections.abc import Sequence
from dataclasses import dataclass

from pram_sim.report.text import format_number
from pram_sim.study.plots.cells import Cell
from pram_sim.study.plots.intervals import Interval, Lead
from pram_sim.study.plots.leaders import span, undecided, upsets
from pram_sim.study.plots.panels import Panel
from pram_sim.study.plots.wording import Words
from pram_sim.study.points import Scalar

FINENESS = 24  # pieces in which the way from one measured point to the next is drawn


@dataclass(frozen=True)
class Duel:
    """The two curves at one x."""

    x: Scalar
    position: float
    lead: Lead  # the first over the second, in an interval that holds together with all others
    level: float  # of the second
    gap: Interval  # the first less the second, in an interval for this x alone
    favourite: str | None  # by the estimate

    @property
    def winner(self) -> str | None:
        return self.favourite if self.lead.side else None

    @property
    def factor(self) -> Lead:
        """The higher over the lower."""
        return self.lead if self.lead.leaning > 0 else self.lead.reversed()


@dataclass(frozen=True)
class Crossing:
    """The estimated lead changes between two measured points, at about `estimate`."""

    before: Duel
    after: Duel
    estimate: float
    low: float | None  # None where the interval reaches beyond the measured points
    high: float | None

    @property
    def certain(self) -> bool:
        return None not in (self.before.winner, self.after.winner)


def duels(panel: Panel) -> list[Duel]:
    first, second = map(panel.series, panel.compared())
    shared = [(x, at) for x, at in panel.positions.items() if x in first and x in second]
    return [
        _duel(panel, x, at, first[x], second[x], len(shared)) for x, at in shared if at is not None
    ]


def crossings(panel: Panel) -> list[Crossing]:
    """Every change between clear leads, and any that the estimates show beyond the outermost.

    Curves that touch and part again do not cross.
    """
    found = duels(panel)
    leaning = [index for index, duel in enumerate(found) if duel.favourite is not None]
    decided = [index for index in leaning if found[index].winner is not None]
    marks = sorted({*leaning[:1], *decided, *leaning[-1:]}) if decided else []
    return [
        _crossing(panel, found[i : j + 1])
        for i, j in itertools.pairwise(marks)
        if found[i].favourite != found[j].favourite
    ]


def rounded(panel: Panel, position: float) -> float:
    position = float(f"{position:.3g}")
    return round(position) if panel.plot.x == "processors" else position


def interpolated(panel: Panel, xs: list[float], ys: list[float]) -> tuple[list[float], list[float]]:
    """A curve with the points between its measured ones that a break-even estimate assumes."""
    shares = [piece / FINENESS for piece in range(FINENESS)]
    fine_x = [_between(panel, a, b, share) for a, b in itertools.pairwise(xs) for share in shares]
    fine_y = [a + (b - a) * s if s else a for a, b in itertools.pairwise(ys) for s in shares]
    return fine_x + xs[-1:], fine_y + ys[-1:]


def finding(words: Words) -> str:
    panel = words.panel
    if not (found := duels(panel)):
        return "The two curves have no finished point in common, so there is no break-even to find."
    changes = crossings(panel)
    doubt = undecided(
        words, [(duel.x, not duel.lead.side and not duel.lead.tied) for duel in found]
    )
    winners = {duel.x: duel.winner for duel in found if duel.winner is not None}
    if certain := [each for each in changes if each.certain]:
        text = _changes(words, certain, at_least=bool(doubt))
    elif not doubt:
        text = _no_crossing(words, found)
    elif winners:
        runs = itertools.groupby(found, lambda duel: duel.winner)
        spans = [
            span(words, [duel.x for duel in run]) for winner, run in runs if winner is not None
        ]
        where = (
            " and ".join(spans) if len(spans) < 3 else f"at {len(winners)} of {len(found)} points"
        )
        text = f"The {_quality(words)} belongs to {next(iter(winners.values()))} {where}."
    else:
        return doubt.strip() + _widest_gap(words, found)
    text += doubt
    for each in changes:
        if not each.certain:
            text += f" The curves may cross at {_place(words, each)}, or not at all."
    if certain or panel.repeats > 1:
        text += _widest_leads(words, found)
    return text + upsets(words, panel.compared(), winners)


def _quality(words: Words) -> str:
    return f"{'lower' if words.panel.sign > 0 else 'higher'} {words.measure}"


def _changes(words: Words, changes: list[Crossing], at_least: bool) -> str:
    count = "at least " * at_least + {1: "once", 2: "twice"}.get(
        len(changes), f"{len(changes)} times"
    )
    first = changes[0].before
    start = f"At {words.at(first.x)}," if at_least else "At first"
    later = [f"; {each.after.winner} takes the lead at {_place(words, each)}" for each in changes]
    lead = f"{start} {first.winner} has the {_quality(words)}{''.join(later)}"
    return f"The curves cross {count}. {lead}."


def _place(words: Words, crossing: Crossing) -> str:
    panel = words.panel
    before, after = (format_number(each.position) for each in (crossing.before, crossing.after))
    notes = [f"between the points measured at {before} and {after}"] * crossing.certain
    if panel.repeats > 1:
        low, high = (
            beyond if end is None else format_number(rounded(panel, end))
            for end, beyond in [
                (crossing.low, f"below {before}"),
                (crossing.high, f"above {after}"),
            ]
        )
        notes.insert(0, f"95% interval {low} to {high}")
    return f"about {words.at_number(rounded(panel, crossing.estimate))} ({', '.join(notes)})"


def _widest_leads(words: Words, found: list[Duel]) -> str:
    leads = []
    if all(duel.lead.is_factor for duel in found):
        for name in dict.fromkeys(duel.winner for duel in found if duel.winner is not None):
            widest = max((d for d in found if d.winner == name), key=lambda d: d.factor.value)
            leads.append(f"{words.factor(widest.factor)} for {name}, at {words.at(widest.x)}")
    return f" The widest lead is a factor of {', and of '.join(leads)}." if leads else ""


def _widest_gap(words: Words, found: list[Duel]) -> str:
    if not all(duel.lead.is_factor for duel in found):
        return ""
    widest = max(found, key=lambda duel: duel.factor.value)
    first, second = words.panel.compared()
    return (
        f" The ratio of {first.name} to {second.name} is furthest from 1 at {words.at(widest.x)}:"
        f" {words.factor(widest.lead)}."
    )


def _no_crossing(words: Words, found: list[Duel]) -> str:
    whole = f"from {words.at(found[0].x)} to {words.at(found[-1].x)}"
    decided = [duel for duel in found if duel.winner is not None]
    if not decided:
        return f"The curves coincide {whole}."
    text = f"The curves never cross {whole}: {decided[0].winner} has the {_quality(words)}"
    text += " throughout" if len(decided) == len(found) else " wherever they differ"
    if words.panel.repeats == 1 and all(duel.lead.is_factor for duel in decided):
        factors = sorted((duel.factor for duel in decided), key=lambda factor: factor.value)
        ends = dict.fromkeys(map(words.factor, (factors[0], factors[-1])))
        text += f", by a factor of {' to '.join(ends)}"
    return text + "."


def _duel(panel: Panel, x: Scalar, position: float, ours: Cell, theirs: Cell, claims: int) -> Duel:
    lead, alone = ours.over(theirs, claims), ours.over(theirs)
    level = statistics.geometric_mean(theirs.samples) if lead.is_factor else 1
    gap = Interval(
        *(level * (end - lead.is_factor) for end in (alone.value, alone.low, alone.high))
    )
    favourite = panel.compared()[panel.sign * lead.leaning > 0].name if lead.leaning else None
    return Duel(x, position, lead, level, gap, favourite)


def _crossing(panel: Panel, way: list[Duel]) -> Crossing:
    """Its interval holds every x at which that of the gap holds 0, as in Fieller's method."""
    sign = way[0].lead.leaning
    estimates = [sign * duel.gap.value for duel in way]
    lows, highs = zip(*(sorted([sign * d.gap.low, sign * d.gap.high]) for d in way), strict=True)

    def zeros(gaps: Sequence[float]) -> list[float]:
        steps = zip(itertools.pairwise(way), itertools.pairwise(gaps), strict=True)
        return [
            _between(panel, left.position, right.position, a / (a - b))
            for (left, right), (a, b) in steps
            if a > 0 >= b
        ]

    low = zeros(lows)[0] if lows[0] > 0 else None
    high = zeros(highs)[-1] if highs[-1] < 0 else None
    return Crossing(way[0], way[-1], statistics.median_low(zeros(estimates)), low, high)


def _between(panel: Panel, left: float, right: float, share: float) -> float:
    """The x at `share` of a measure's way, taken as linear in x, or in 1/processors."""
    if panel.plot.x == "processors" and not panel.plot.baseline and left > 0:
        return 1 / ((1 - share) / left + share / right)
    return left + (right - left) * share
