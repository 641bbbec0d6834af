"""The sentence that says what a figure shows, computed from its cells."""

import itertools
import math
from collections.abc import Iterable, Iterator

from pram_sim.report.text import format_number, format_value
from pram_sim.study.plots.cells import Cell
from pram_sim.study.plots.names import describe
from pram_sim.study.plots.panels import ONE_PROCESSOR, Curve, Panel
from pram_sim.study.plots.wording import Words
from pram_sim.study.points import Scalar, listed

NOTHING = "No point here ran to its end, so there is nothing to compare."
_MOST_CLAUSES = 5


def lines(words: Words) -> str:
    panel = words.panel
    if len(panel.curves) == 1:
        return _course(words, panel.series(panel.curves[0]))
    optima = _optima(words)
    return (_leaders(words) + (f"\n{optima}" if optima else f" {_extremes(words)}")).strip()


def heatmap(words: Words) -> str:
    if not words.relative:
        return _extremes(words)
    cells = [cell for _, _, cell in _comparable(words.panel)]
    values = [cell.value for cell in cells if cell.baseline and cell.baseline.rows != cell.rows]
    wins = sum(words.panel.sign * (value - 1) < 0 for value in values)
    return f"{_extremes(words)} The baseline is beaten in {wins} of {len(values)} cells."


def speedup(words: Words) -> str:
    curves = [c for c in words.panel.curves if words.panel.series(c) and not c.level]
    curves.sort(key=lambda c: -max(cell.value for cell in words.panel.series(c).values()))
    return "\n".join(_scaling(words, curve) for curve in curves[:_MOST_CLAUSES]) or NOTHING


def overhead(words: Words) -> str:
    curves = [c for c in words.panel.curves if words.panel.series(c)]
    curves.sort(key=lambda c: -max(cell.value for cell in words.panel.series(c).values()))
    return "\n".join(_excess(words, curve) for curve in curves[:_MOST_CLAUSES]) or NOTHING


def spread(words: Words) -> str:
    found = list(_comparable(words.panel))
    curve, x, cell = max(found, key=lambda each: _relative_range(each[2]))
    low, high, count = min(cell.samples), max(cell.samples), len(cell.samples)
    if low == high:
        return f"All {count} repeats give the same {words.measure} at every point."
    factor = f", a factor of {format_number(high / low)}" if low > 0 else ""
    leaders = _leaders(words) if len(words.panel.curves) > 1 else ""
    place = f" most {_where(words, curve, x)}:" if len(found) > 1 else ""
    return (
        f"{leaders} Over {count} repeats the {words.measure} spreads{place} from"
        f" {words.amount(low)} to {words.amount(high)}{factor}, with a {cell.statistic} of"
        f" {words.amount(cell.value)}."
    ).strip()


def efficiency(cell: Cell) -> float | None:
    """Speed-up for each processor, counted in the baseline's processors."""
    ours = cell.number("processors")
    theirs = cell.baseline.number("processors") if cell.baseline else None
    return cell.value * theirs / ours if ours and theirs else None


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
    return " ".join(notes)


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


def upsets(words: Words, curves: list[Curve]) -> str:
    """Where the curve that leads over all repeats is beaten in some of them."""
    panel, found = words.panel, []
    for x in panel.positions:
        cells = [cell for curve in curves if (cell := curve.at(x))]
        if len(cells) < 2 or not all(map(panel.counts, cells)):
            continue
        leader = min(cells, key=lambda cell: panel.sign * cell.value)
        repeats = zip(leader.samples, *(cell.samples for cell in cells), strict=False)
        lost = sum(
            any(panel.sign * (ours - theirs) > 0 and not same(ours, theirs) for theirs in rivals)
            for ours, *rivals in repeats
        )
        if lost:
            found.append(f"{lost} of {len(leader.samples)} at {words.at(x)}")
    if len(found) > _MOST_CLAUSES:
        found[_MOST_CLAUSES - 1 :] = [f"some at {len(found) - _MOST_CLAUSES + 1} more points"]
    return f" The leader loses in some repeats: {_joined(found)}." if found else ""


def same(first: float, second: float) -> bool:
    return math.isclose(first, second, rel_tol=1e-9)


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
    return (
        f"The {first} {words.measure} is {words.amount(best.value)},"
        f" {_where(words, curve, x)}{words.choice(best)}; the {last} is"
        f" {words.amount(worst.value)}, {_where(words, last_curve, last_x)}."
    )


def _optima(words: Words) -> str:
    """Where each curve is best, if that is the news: if one of them is best between its ends."""
    panel = words.panel
    courses = [(c, series) for c in panel.curves if not c.level and (series := panel.series(c))]
    clauses, turns = [], False
    for curve, series in courses:
        costs = {x: panel.sign * cell.value for x, cell in series.items()}
        x = min(costs, key=costs.__getitem__)
        ends = list(costs.values())
        turns |= not same(costs[x], min(ends[0], ends[-1]))
        clauses.append(
            f"For {curve.name} it is {'lowest' if panel.sign > 0 else 'highest'} at"
            f" {words.at(x)}{words.choice(series[x])}: {words.amount(series[x].value)}."
        )
    return "\n".join(clauses) if panel.numeric and turns and len(clauses) <= _MOST_CLAUSES else ""


def _course(words: Words, series: dict[Scalar, Cell]) -> str:
    xs, values = list(series), [cell.value for cell in series.values()]
    steady = values in (sorted(values), sorted(values, reverse=True))
    if not words.panel.numeric or not steady or same(values[0], values[-1]):
        return _extremes(words)
    reached = next(x for x, value in zip(xs, values, strict=True) if same(value, values[-1]))
    return (
        f"The {words.measure} {'falls' if values[-1] < values[0] else 'rises'} from"
        f" {words.amount(values[0])} at {words.at(xs[0])} to {words.amount(values[-1])} at"
        f" {words.at(reached)}{'' if reached == xs[-1] else ', and stays there'}."
    )


def _leaders(words: Words) -> str:
    panel = words.panel
    led = [(x, names) for x in panel.positions if (names := _best_at(panel, x))]
    spans = [(names, [x for x, _ in run]) for names, run in itertools.groupby(led, lambda e: e[1])]
    claim = f"The {'lowest' if panel.sign > 0 else 'highest'} {words.measure} belongs to"
    but = upsets(words, panel.curves)
    if len(spans) == 1:
        return f"{claim} {spans[0][0]} wherever the curves can be compared.{but}"
    if not spans or len(spans) > _MOST_CLAUSES:
        return "No curve leads for long." if spans else ""
    return f"{claim} {'; to '.join(f'{names} {_span(words, xs)}' for names, xs in spans)}.{but}"


def _best_at(panel: Panel, x: Scalar) -> str:
    """The names of the curves that are best at x; none unless all that reach x can be compared."""
    cells = {curve.name: cell for curve in panel.curves if (cell := curve.at(x))}
    if len(cells) < 2 or not all(map(panel.counts, cells.values())):
        return ""
    best = min(panel.sign * cell.value for cell in cells.values())
    names = [name for name, cell in cells.items() if same(panel.sign * cell.value, best)]
    if len(names) == 1:
        return names[0]
    return "all alike" if len(names) == len(panel.curves) else f"{_joined(names)} alike"


def _span(words: Words, xs: list[Scalar]) -> str:
    if not words.panel.numeric:
        return f"with {_joined([words.at(xs[0]), *map(format_value, xs[1:])])}"
    return (
        f"at {words.at(xs[0])}" if len(xs) == 1 else f"from {words.at(xs[0])} to {words.at(xs[-1])}"
    )


def _joined(names: Iterable[str]) -> str:
    *others, last = names
    return f"{', '.join(others)} and {last}" if others else last


def _scaling(words: Words, curve: Curve) -> str:
    series = words.panel.series(curve)
    peak = max(series, key=lambda x: series[x].value)
    enough = next(x for x, cell in series.items() if cell.value >= 0.9 * series[peak].value)
    subject = f"For {curve.name} the" if curve.name else "The"
    text = f"{subject} highest speed-up is {words.amount(series[peak].value)}, at {words.at(peak)}"
    text += words.choice(series[peak])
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
        return f"{subject} that of {baseline} throughout: there is no search overhead."
    most, least = max(values, key=values.__getitem__), min(values, key=values.__getitem__)

    def at(x: Scalar) -> str:
        place = "" if curve.level else f", {'at' if words.panel.numeric else 'with'} {words.at(x)}"
        return place + words.choice(series[x])

    if values[most] > 1:
        text = f"{subject} up to {_times(values[most])} that of {baseline}{at(most)}."
    else:
        text = f"{subject} never above that of {baseline}."
    if values[least] < 1:
        text += f" It is as low as {_times(values[least])}{at(least)}: the search is spared work."
    return text


def _times(factor: float) -> str:
    """With enough digits to tell it from 1."""
    return f"{format_number(factor, max(3, 2 - math.floor(math.log10(abs(factor - 1)))))}×"


def _setback_clause(words: Words, series: dict[Scalar, Cell]) -> str:
    """The first place where more processors are markedly slower."""
    for (x, fewer), (next_x, more) in itertools.pairwise(series.items()):
        if words.panel.plot.x == "processors" and more.value < 0.98 * fewer.value:
            return (
                f". More can be slower: {words.amount(fewer.value)} at {words.at(x)}, but"
                f" {words.amount(more.value)} at {words.at(next_x)}"
            )
    return ""


def _efficiency_clause(words: Words, series: dict[Scalar, Cell]) -> str:
    shares = {x: share for x, cell in series.items() if (share := efficiency(cell)) is not None}
    if not shares:
        return ""
    top = max(shares, key=shares.__getitem__)
    if shares[top] > 1 + 1e-9:
        return f". It is superlinear at {words.at(top)}, with an efficiency of {shares[top]:.0%}"
    good = [x for x, share in shares.items() if share >= 0.5]
    last = list(shares)[-1]
    if good and good[-1] != last:
        poor = list(shares)[list(shares).index(good[-1]) + 1]
        return f". Efficiency falls below 50% between {words.at(good[-1])} and {words.at(poor)}"
    return f". Efficiency is {format_number(100 * shares[last])}% at {words.at(last)}"


def _relative_range(cell: Cell) -> float:
    low, high = min(cell.samples), max(cell.samples)
    return (high - low) / (abs(high) + abs(low)) if high > low else 0
