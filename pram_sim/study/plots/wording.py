"""How a figure speaks of its axes and its values."""

import math
from collections.abc import Mapping
from dataclasses import dataclass

from pram_sim.report.text import format_number, format_value
from pram_sim.study.plots.cells import Cell, is_number, same
from pram_sim.study.plots.intervals import Interval
from pram_sim.study.plots.names import KNOWN, describe, spoken
from pram_sim.study.plots.panels import Panel
from pram_sim.study.plots.spec import NODE_COUNTS
from pram_sim.study.points import Scalar

MOST_CLAUSES = 5
_WIDEST = 1000  # factor between the ends of an interval that still tells something
_NEAR_TIE = 1.01
_SINGULARS = {unit: unit[:-1] for unit in ("time units", "tasks", "bytes", "processors")}
_SINGULARS["latencies"] = "latency"


@dataclass(frozen=True)
class Words:
    """How to speak of one figure."""

    panel: Panel
    units: Mapping[str, str]

    def time_units(self) -> list[str]:
        """The units of time that the figure's exchange models name."""
        rows = (row for cell in self.panel.cells() for row in cell.evidence())
        return sorted({row.unit for row in rows if row.unit})

    def name(self, key: str) -> str:
        return spoken(key)

    def unit(self, key: str) -> str:
        if key in self.units:
            return self.units[key]
        if key.startswith("split."):
            return KNOWN["utilisation"][1]
        template = KNOWN.get("time" if key.startswith("calls.") else key, ("", ""))[1]
        if "{time}" not in template:
            return template
        time = self.units.get("time") or " or ".join(self.time_units()) or "time units"
        return template.format(time=time)

    def axis(self, key: str) -> str:
        unit = self.unit(key)
        return capital(self.name(key)) + (f" ({unit})" if unit else "")

    @property
    def relative(self) -> bool:
        return bool(self.panel.plot.baseline) or self.panel.plot.kind == "speedup"

    @property
    def measure(self) -> str:
        key = str(self.panel.plot.measure)
        if not self.relative:
            return self.name(key)
        if self.panel.plot.kind == "overhead":
            return "search overhead" + f" in {self.name(key)}" * (key not in NODE_COUNTS)
        speed = key == "time" or self.panel.plot.kind == "speedup"
        return "speed-up" if speed else f"baseline's {self.name(key)} over this"

    @property
    def measure_axis(self) -> str:
        key = str(self.panel.plot.measure)
        return f"{capital(self.measure)} (×)" if self.relative else self.axis(key)

    def amount(self, value: float) -> str:
        """A value of the measure, with its unit."""
        if self.relative:
            return f"{format_number(value)}×"
        return self.quantity(str(self.panel.plot.measure), value)

    def estimate(self, cell: Cell, claims: int = 1) -> str:
        """A cell's value with its interval. One picked out of several makes as many `claims`."""
        return self.amount(cell.value) + self.aside(cell.interval(claims))

    def factor(self, ratio: Interval) -> str:
        if ratio.low > 1 and ratio.high < _NEAR_TIE:
            return f"under {_NEAR_TIE} (nearly a tie)"
        return format_number(ratio.value, digits(ratio.value)) + self.aside(ratio)

    def aside(self, interval: Interval) -> str:
        low, high = interval.low, interval.high
        if self.panel.repeats == 1 or same(low, high):
            return ""
        if not math.isfinite(high - low) or 0 < _WIDEST * low < high:
            return " (too few repeats for an interval)"
        ends = (format_number(end, digits(end)) for end in (low, high))
        return f" (95% interval {' to '.join(ends)})"

    def quantity(self, key: str, value: float) -> str:
        unit = self.unit(key)
        return format_number(value) + _after(value, "" if unit.startswith("share") else unit)

    def at(self, x: Scalar) -> str:
        """A place on x, as in "64 processors" or "latency L = 5 ns"."""
        key, number = self.panel.plot.x, self.panel.positions[x]
        if key != "processors" or number is None:
            return self.setting(key, x)
        count = f"{format_number(number)} processor{'s' * (number != 1)}"
        return count if is_number(x) else f"{count} ({x})"

    def at_number(self, number: float) -> str:
        """A place on x that need not be a measured one."""
        key = self.panel.plot.x
        return f"{number:,.0f} processors" if key == "processors" else self.setting(key, number)

    def setting(self, key: str, value: Scalar) -> str:
        if isinstance(value, str) and key == "case":
            return value
        unit = self.unit(key) if is_number(value) and key != "group_size" else ""
        return f"{self.name(key)} = {format_value(value)}{_after(value, unit)}"

    def choice(self, cell: Cell) -> str:
        """Where a cell is best, as an aside."""
        return f" (best with {describe(cell.chosen)})" if cell.chosen else ""


def digits(factor: float) -> int:
    """Enough to tell it from 1."""
    return next((n for n in range(3, 10) if format_number(factor, n) != "1"), 3)


def _after(value: Scalar, unit: str) -> str:
    """The unit as it follows a value."""
    return f" {_SINGULARS.get(unit, unit) if value == 1 else unit}".rstrip()


def capital(text: str) -> str:
    """`text` as the start of a sentence. A symbol such as `n` keeps its case."""
    return text[0].upper() + text[1:] if text[1:2].isalpha() else text
