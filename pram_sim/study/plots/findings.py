"""The sentence that says what a figure shows, computed from its cells."""

import itertools
import re
from collections.abc import Iterator, Mapping
from dataclasses import astuple
from typing import TypeVar

from pram_sim.report.text import counted, format_number, format_value
from pram_sim.study.plots import leaders
from pram_sim.study.plots.cells import Cell, same
from pram_sim.study.plots.intervals import ROUNDING, Interval
from pram_sim.study.plots.names import describe
from pram_sim.study.plots.panels import ONE_PROCESSOR, Curve, Panel
from pram_sim.study.plots.wording import MOST_CLAUSES, Words, digits
from pram_sim.study.points import Scalar, listed

Key = TypeVar("Key")
NOTHING = "No point here ran to its end, so there is nothing to compare."
_INTERVALS = {
    "median": "order statistics, or Student's t where the repeats are too few",
    "mean": "Student's t and Cox's method",
}


def lines(words: Words) -> str:
    panel = words.panel
    if len(panel.curves) == 1:
        return _course(words, panel.series(panel.curves[0]))
    optima = _optima(words)
    return (leaders.finding(words) + (f"\n{optima}" if optima else f" {_extremes(words)}")).strip()


def heatmap(words: Words) -> str:
    if not words.relative:
        return _extremes(words)
    cells = [cell for _, _, cell in _comparable(words.panel)]
    cells = [cell for cell in cells if cell.baseline and cell.baseline.rows != cell.rows]
    leads = [cell.parts[0].over(cell.parts[1], len(cells)) for cell in cells if cell.parts]
    wins = sum(words.panel.sign * lead.side < 0 for lead in leads)
    text = f"{_extremes(words)} The baseline is beaten in {wins} of {len(cells)} cells."
    if close := sum(not lead.side and not lead.tied for lead in leads):
        text += f" In {close}, the 95% interval allows either order."
    return text


def speedup(words: Words) -> str:
    curves = [c for c in words.panel.curves if words.panel.series(c) and not c.level]
    curves.sort(key=lambda c: -max(cell.value for cell in words.panel.series(c).values()))
    return "\n".join(_scaling(words, curve) for curve in curves[:MOST_CLAUSES]) or NOTHING


def overhead(words: Words) -> str:
    curves = [c for c in words.panel.curves if words.panel.series(c)]
    curves.sort(key=lambda c: -max(cell.value for cell in words.panel.series(c).values()))
    return "\n".join(_excess(words, curve) for curve in curves[:MOST_CLAUSES]) or NOTHING


def spread(words: Words) -> str:
    found = list(_comparable(words.panel))
    curve, x, cell = max(found, key=lambda each: _relative_range(each[2]))
    low, high, count = min(cell.samples), max(cell.samples), len(cell.samples)
    if low == high:
        return f"All {count} repeats give the same {words.measure} at every point."
    factor = f", a factor of {format_number(high / low)}" if low > 0 else ""
    ahead = leaders.finding(words) if len(words.panel.curves) > 1 else ""
    place = f" most {_where(words, curve, x)}:" if len(found) > 1 else ""
    return (
        f"{ahead} Over {count} repeats the {words.measure} spreads{place} from"
        f" {words.amount(low)} to {words.amount(high)}{factor}, with a {cell.statistic} of"
        f" {words.amount(cell.value)}."
    ).strip()


def efficiency(cell: Cell, claims: int = 1) -> Interval | None:
    """Speed-up for each processor, counted in the baseline's processors, as a percentage."""
    ours = cell.number("processors")
    theirs = cell.baseline.number("processors") if cell.baseline else None
    if not (ours and theirs):
        return None
    return Interval(*(100 * end * theirs / ours for end in astuple(cell.interval(claims))))


def method(words: Words) -> str:
    """What the values are, where the picture cannot show it."""
    plot, cells = words.panel.plot, words.panel.cells()
    notes = []
    if plot.baseline:
        notes.append(f"The baseline is {describe(dict(plot.baseline))}.")
    elif words.relative:
        notes.append(f"Each curve's baseline is its own first point on {words.name(plot.x)}.")
    if plot.best_over:
        axes = " and ".join(map(words.name, listed(plot.best_over)))
        notes.append(f"Each point is at its best {axes}.")
    if (repeats := len(cells[0].rows)) > 1 and plot.kind != "spread":
        notes.append(f"Values are the {plot.statistic} of {repeats} repeats.")
    if words.panel.repeats > 1 and (plot.kind != "spread" or len(words.panel.curves) > 1):
        if plot.kind not in ("spread", "heatmap"):
            notes.append(f"Error bars are 95% intervals, from {_INTERVALS[plot.statistic]}.")
        if plot.kind == "break_even":
            notes.append(
                "The ratio and the break-even come from the leads, not from the curves. The "
                "break-even's interval leaves out the error of estimating between measured points."
            )
        notes.append(
            "A lead is the geometric mean of the ratios seed by seed, with Student's t interval."
            " Bonferroni's correction allows for the number of comparisons"
            f"{' and for the choice of the best' * bool(plot.best_over)}."
        )
    return " ".join(notes)


def scope(words: Words) -> str:
    """The remark that a finding rests on one instance or one seed, if it does or may."""
    panel = words.panel
    rows = [row for cell in panel.cells() for row in cell.rows]
    inputs = {row.point.labels.get("instance", row.point.labels.get("problem")) for row in rows}
    seeds = {row.point.labels.get("seed") for row in rows}
    searched = any("handovers" in row.outcome.result for row in rows)
    if searched or inputs != {None} or panel.plot.kind == "overhead":
        if panel.repeats > 1 and not all(map(_is_one_instance, inputs)):
            doubt = " All repeats have the same answer, so they may be one instance."
            return doubt * all(map(_has_one_answer, panel.cells()))
        if len(inputs) == 1 and None not in inputs and panel.plot.x != "seed":
            return " This is from one instance; another may differ."
        return " Each point is from one instance; another may differ."
    by_chance = seeds != {None} or any(row.point.labels.get("noise") for row in rows)
    if by_chance and len(seeds) == 1:
        return " This is from one seed; another may differ."
    # A bare number does not show what it came from.
    bare = panel.plot.measure == "returned" or all([*r.outcome.result] == ["value"] for r in rows)
    return " If this is from one instance, another may differ." * (bare and panel.repeats == 1)


def _has_one_answer(cell: Cell) -> bool:
    """All that shows of a maker that takes no seed. A tree with no optimum has only its size."""
    results = [row.outcome.result for row in cell.rows]
    answers = {result.get("value", result.get("length")) for result in results}
    if answers == {None}:
        answers = {result.get("nodes") for result in results}
    return len(answers) == 1 and None not in answers


def _is_one_instance(name: Scalar) -> bool:
    """Whether a search's input is surely the same for all seeds."""
    return bool(re.fullmatch(r"random:\d+:\d+|example|[^:]*\.\w+|.*\bseed\s*=.*", str(name)))


def cautions(words: Words) -> Iterator[str]:
    """Why a reader should not take the figure at face value."""
    plot = words.panel.plot
    rows = {id(row): row for cell in words.panel.cells() for row in cell.evidence()}.values()
    if stopped := [row for row in rows if row.stopped]:
        limits = " or ".join(sorted({str(row.outcome.result["stopped_by"]) for row in stopped}))
        fate = "compared all the same" if plot.include_stopped else "left out of the comparison"
        yield (
            f"{len(stopped):,} of {len(rows):,} runs were stopped by {limits}. Points that rest on"
            f" them are {fate}, and marked where they are shown."
        )
    if lacking := sum(row.outcome.result.get(str(plot.measure)) is None for row in rows):
        yield f"{lacking:,} of {len(rows):,} runs gave no {plot.measure}; those points are omitted."
    if len(words.time_units()) > 1:
        yield f"The exchange models count time in different units: {', '.join(words.time_units())}."


def _comparable(panel: Panel) -> Iterator[tuple[Curve, Scalar, Cell]]:
    for curve in panel.curves:
        yield from ((curve, x, cell) for x, cell in curve.cells.items() if panel.counts(cell))


def _where(words: Words, curve: Curve, x: Scalar) -> str:
    if y := words.panel.plot.y:
        return f"at {words.at(x)} and {words.setting(y, curve.key[y])}"
    at = "" if curve.level else f"{'at' if words.panel.numeric else 'with'} {words.at(x)}"
    return f"for {curve.name} {at}".strip() if curve.name else at


def _extremes(words: Words) -> str:
    found = sorted(_comparable(words.panel), key=lambda each: words.panel.sign * each[2].value)
    (curve, x, best), (last_curve, last_x, worst) = found[0], found[-1]
    if same(best.value, worst.value):
        return f"The {words.measure} is {words.amount(best.value)} throughout."
    first, last = ("lowest", "highest")[:: words.panel.sign]
    count = len(found)
    text = (
        f"The {first} {words.measure} is {words.estimate(best, count)},"
        f" {_where(words, curve, x)}{words.choice(best)}; the {last} is"
        f" {words.estimate(worst, count)}, {_where(words, last_curve, last_x)}."
    )
    others = {index: cell for index, (_, _, cell) in enumerate(found)}
    if close := len(_as_good(words, others, 0, words.panel.sign)) - 1:
        points = "Any other point" if close == count - 1 > 1 else counted(close, "other point")
        text += f" {points} may be as {first.removesuffix('est')}."
    return text


def _as_good(words: Words, cells: Mapping[Key, Cell], best: Key, sign: int) -> list[Key]:
    """The best, and those that are neither clearly worse nor its equal in every repeat."""
    if words.panel.repeats == 1:
        return [best]
    claims = max(1, len(cells) - 1)
    leads = {key: cell.over(cells[best], claims) for key, cell in cells.items()}
    return [k for k, lead in leads.items() if k == best or not (lead.tied or sign * lead.side > 0)]


def _doubt(words: Words, series: dict[Scalar, Cell], best: Scalar, sign: int) -> str:
    """Where else a curve's best point may lie."""
    xs = _as_good(words, series, best, sign)
    if len(xs) == 1:
        return ""
    if words.panel.numeric:
        return f"; the best may lie anywhere {leaders.span(words, xs)}"
    return f"; the best may be any of {leaders.joined(map(format_value, xs))}"


def _optima(words: Words) -> str:
    """Where each curve is best, if that is the news: if one of them is best between its ends."""
    panel = words.panel
    courses = [(c, series) for c in panel.curves if not c.level and (series := panel.series(c))]
    clauses, turns = [], False
    for curve, series in courses:
        costs = {x: panel.sign * cell.value for x, cell in series.items()}
        x = min(costs, key=costs.__getitem__)
        ends = series[next(iter(series))], series[next(reversed(series))]
        turns |= all(panel.sign * end.over(series[x], len(series)).side > 0 for end in ends)
        clauses.append(
            f"For {curve.name} it is {'lowest' if panel.sign > 0 else 'highest'} at"
            f" {words.at(x)}{words.choice(series[x])}: {words.estimate(series[x], len(series))}"
            f"{_doubt(words, series, x, panel.sign)}."
        )
    return "\n".join(clauses) if panel.numeric and turns and len(clauses) <= MOST_CLAUSES else ""


def _course(words: Words, series: dict[Scalar, Cell]) -> str:
    xs, values = list(series), [cell.value for cell in series.values()]
    steady = values in (sorted(values), sorted(values, reverse=True))
    if not words.panel.numeric or not steady or same(values[0], values[-1]):
        return _extremes(words)
    first, last = series[xs[0]], series[xs[-1]]
    if last.over(first).side != (1 if values[-1] > values[0] else -1):
        return (
            f"The {words.measure} is {words.estimate(first)} at {words.at(xs[0])}, and"
            f" {words.estimate(last)} at {words.at(xs[-1])}. The {words.panel.repeats} repeats"
            " cannot tell which is lower: the 95% interval allows either order."
        )
    reached = next(x for x, value in zip(xs, values, strict=True) if same(value, values[-1]))
    return (
        f"The {words.measure} {'falls' if values[-1] < values[0] else 'rises'} from"
        f" {words.estimate(first)} at {words.at(xs[0])} to {words.estimate(last)} at"
        f" {words.at(reached)}{'' if reached == xs[-1] else ', and stays there'}."
    )


def _scaling(words: Words, curve: Curve) -> str:
    series = words.panel.series(curve)
    peak = max(series, key=lambda x: series[x].value)
    shares = {x: cell.over(series[peak], len(series)) for x, cell in series.items()}
    enough = next((x for x, share in shares.items() if share.is_factor and share.low >= 0.9), peak)
    subject = f"For {curve.name} the" if curve.name else "The"
    text = f"{subject} highest speed-up is {words.estimate(series[peak], len(series))},"
    text += f" at {words.at(peak)}{words.choice(series[peak])}{_doubt(words, series, peak, -1)}"
    if enough != peak and words.panel.plot.x == "processors":
        text += f"; {words.at(enough)} give{'s' * (enough == 1)} nine tenths of that"
    return f"{text}{_efficiency_clause(words, series)}{_setback_clause(words, series)}."


def _excess(words: Words, curve: Curve) -> str:
    """Where a curve searches most above its baseline, and most below it."""
    plot, series = words.panel.plot, words.panel.series(curve)
    values = {x: cell.value for x, cell in series.items() if not same(cell.value, 1)}
    subject = f"For {curve.name} the" if curve.name else "The"
    repeated = [cell.statistic for cell in series.values() if len(cell.samples) > 1]
    subject += f"{f' {repeated[0]}' if repeated else ''} {words.name(str(plot.measure))} is"
    baseline = "one processor" if plot.baseline == ONE_PROCESSOR else "the baseline"
    if not values:
        always = all(same(sample, 1) for cell in series.values() for sample in cell.samples)
        verdict = ": there is no search overhead" if always else ", though not in every repeat"
        return f"{subject} that of {baseline} throughout{verdict}."
    most, least = max(values, key=values.__getitem__), min(values, key=values.__getitem__)

    def at(x: Scalar) -> str:
        place = "" if curve.level else f", {'at' if words.panel.numeric else 'with'} {words.at(x)}"
        return place + words.choice(series[x])

    def times(x: Scalar, whose: str = "") -> str:
        interval = series[x].interval(len(values))
        factor = format_number(interval.value, digits(interval.value))
        return f"{factor}×{whose}{words.aside(interval)}"

    def is_clear(x: Scalar) -> bool:
        parts = series[x].parts
        return bool(parts and parts[0].over(parts[1], len(values)).side * (values[x] - 1) > 0)

    if values[most] > 1:
        text = f"{subject} up to {times(most, f' that of {baseline}')}{at(most)}."
        text += " That may be chance." * (not is_clear(most))
    else:
        text = f"{subject} never {'seen ' * (words.panel.repeats > 1)}above that of {baseline}."
    if values[least] < 1:
        verdict = "the search is spared work" if is_clear(least) else "that may be chance"
        text += f" It is as low as {times(least)}{at(least)}: {verdict}."
    return text


def _setback_clause(words: Words, series: dict[Scalar, Cell]) -> str:
    """The first place where more processors are markedly and clearly slower."""
    for (x, fewer), (next_x, more) in itertools.pairwise(series.items()):
        slower = words.panel.plot.x == "processors" and more.value < 0.98 * fewer.value
        if slower and more.over(fewer, len(series) - 1).side < 0:
            return (
                f". More can be slower: {words.amount(fewer.value)} at {words.at(x)}, but"
                f" {words.amount(more.value)} at {words.at(next_x)}"
            )
    return ""


def _efficiency_clause(words: Words, series: dict[Scalar, Cell]) -> str:
    shares = {x: share for x, c in series.items() if (share := efficiency(c, len(series)))}
    if not shares:
        return ""
    if superlinear := [x for x, share in shares.items() if share.low > 100 * (1 + ROUNDING)]:
        top = max(superlinear, key=lambda x: shares[x].value)
        most = f"{shares[top].value:.0f}%{words.aside(shares[top])}"
        return f". It is superlinear at {words.at(top)}, with an efficiency of {most}"
    xs = list(shares)
    if good := [x for x in xs if shares[x].low >= 50]:
        for poor in xs[xs.index(good[-1]) + 1 :]:
            if shares[poor].high < 50:
                between = f"{words.at(good[-1])} and {words.at(poor)}"
                return f". Efficiency falls below 50% between {between}"
    last = shares[xs[-1]]
    return f". Efficiency is {format_number(last.value)}%{words.aside(last)} at {words.at(xs[-1])}"


def _relative_range(cell: Cell) -> float:
    low, high = min(cell.samples), max(cell.samples)
    return (high - low) / (abs(high) + abs(low)) if high > low else 0
