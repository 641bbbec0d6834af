"""A stage, as a teacher would set it out."""

import math
from collections.abc import Callable, Sequence

from rich import box
from rich.console import Console
from rich.table import Table
from rich.text import Text

from algorithms.search.options import rules_of
from algorithms.tsp import Options, StageRecord
from pram_sim.report import format_number, printable

Namer = Callable[[int], str]

_NAME_WIDTH = 10


class Explanation:
    """Prints the stages of one search, in the order in which they end."""

    def __init__(self, out: Console, names: Sequence[str] | None, options: Options) -> None:
        self._out, self._names, self._incumbent = out, names, options.incumbent
        self._dives = rules_of(options).order.dives
        self._stages = 0
        self._tours: set[float] = set()
        self._last_branch: int | None = 0  # the highest number so far, where the records tell it

    def print_stage(self, record: StageRecord) -> None:
        out = self._out
        self._stages += 1
        branch = f"branch {record.branch}" if record.branch else "first dive"
        times = f"time {format_number(record.start)} to {format_number(record.end)}"
        out.print(f"Stage {self._stages}: {branch}, group {record.group}, {times}", style="bold")
        table = _matrix(record, self._name)
        # At its full width, however narrow the screen: squeezed cells would lose digits.
        table.width = out.measure(table, options=out.options.update_width(10**6)).maximum
        out.print(table, crop=False)
        for sentence in _sentences(record, self._name, self._fate(record)):
            out.print(sentence)
        out.print()
        if record.outcome == "tour":
            self._tours.add(record.bound)
        elif record.outcome == "branched":
            self._last_branch = record.abandoned

    def _name(self, city: int) -> str:
        return printable(self._names[city - 1]) if self._names else str(city)

    def _fate(self, record: StageRecord) -> str:
        """Why a pruned branch ends, or else what becomes of the branch with the arc."""
        if record.outcome == "pruned":
            given = self._incumbent
            if given is not None and record.bound > given and record.best not in self._tours:
                return f"above the incumbent, {_number(given)}"
            return f"not below the best tour, {_number(record.best)}"
        without, last = record.abandoned, self._last_branch
        if self._dives or (last is not None and without == last + 1):
            return "and the dive goes on"
        if last is None or without is None:
            return "abandoned unless it is sure to come next"
        return f"abandoned as branch {without - 1}"


def _matrix(record: StageRecord, name: Namer) -> Table:
    """The reduced matrix, with what was taken off each line, and each zero's degree."""
    working = record.working
    assert working is not None
    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, collapse_padding=True)
    for heading in ("", *(name(city)[:_NAME_WIDTH] for city in working.columns), "taken"):
        table.add_column(Text(heading), justify="right", no_wrap=True)
    for row, city in enumerate(working.rows):
        cells = [Text(_number(entry)) for entry in working.reduced[row].tolist()]
        for (zero_row, column), degree in working.degrees.items():
            if zero_row == row:
                chosen = (city, working.columns[column]) in record.arcs
                text = f"{'*' * chosen}0({_number(degree)})"
                cells[column] = Text(text, "bold green" if chosen else "cyan")
        taken = Text(_number(working.row_minima[row]), "dim")
        table.add_row(Text(name(city)[:_NAME_WIDTH], "bold"), *cells, taken)
    table.add_row("taken", *map(_number, working.column_minima), style="dim")
    return table


def _sentences(record: StageRecord, name: Namer, fate: str) -> list[str]:
    assert record.working is not None
    bound = _number(record.bound)
    if record.bound == math.inf:
        return ["A row or a column has no arc left, so this branch holds no tour."]
    taken = sum(record.working.row_minima) + sum(record.working.column_minima)
    reduced = f"Reducing takes off {_number(taken)}, so the bound is {bound}."
    arcs = " and ".join(f"({name(start)},{name(end)})" for start, end in record.arcs)
    if record.outcome == "pruned":
        return [reduced, f"That is {fate}: the dive ends."]
    if record.degree is None:
        return [reduced, f"The last two arcs follow, {arcs}: a tour of length {bound}."]
    choice = f"Of the zeros, shown as 0(degree), {arcs} has the largest: {_number(record.degree)}."
    more = " more" * fate.startswith("abandoned")
    without = f"Without it there is no tour, so nothing{more} is abandoned."
    if record.abandoned is not None:
        excluded = f"{bound} + {_number(record.degree)} = {_number(record.bound + record.degree)}"
        without = f"Without it: bound {excluded}, abandoned as branch {record.abandoned}."
    return [reduced, choice, f"With it: bound {bound}, {fate}.", without]


def _number(value: float) -> str:
    return "∞" if value == math.inf else f"{value:.15g}"
