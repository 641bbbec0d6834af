"""The names and units under which options and measures appear."""

from collections.abc import Mapping
from dataclasses import dataclass

from pram_sim.study.design import Scalar
from pram_sim.study.plots.cells import Cell, is_number
from pram_sim.study.plots.panels import Panel, describe
from pram_sim.study.text import format_number, format_value

# A name in words, and its unit; {time} is the unit of the exchange model.
_KNOWN = {
    "time": ("time", "{time}"),
    "queue_wait": ("wait of branches", "{time}"),
    "task_time": ("task time", "{time}"),
    "allocation_cost": ("allocation cost", "{time}"),
    "work": ("work", "tasks"),
    "wasted_work": ("wasted work", "tasks"),
    "group_size": ("group size", "processors"),
    "utilisation": ("utilisation", "share of processor-time"),
    "exchange.L": ("latency L", "{time}"),
    "exchange.o": ("overhead o", "{time}"),
    "exchange.g": ("gap g", "{time}"),
    "exchange.G": ("gap per byte G", "{time} per byte"),
    "exchange.O": ("overhead per byte O", "{time} per byte"),
    "exchange.S": ("rendezvous threshold S", "bytes"),
    "exchange.alpha": ("start-up cost alpha", "{time}"),
    "exchange.beta": ("cost per byte beta", "{time} per byte"),
    "exchange.c": ("delay c", "{time}"),
    "exchange.l": ("barrier cost l", "{time}"),
}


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
        return _KNOWN[key][0] if key in _KNOWN else key.replace("_", " ")

    def unit(self, key: str) -> str:
        if key in self.units:
            return self.units[key]
        if key.startswith("split."):
            return _KNOWN["utilisation"][1]
        template = _KNOWN.get("time" if key.startswith("critical_path.") else key, ("", ""))[1]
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

    def quantity(self, key: str, value: float) -> str:
        unit = self.unit(key)
        spoken = unit and not unit.startswith("share")
        return format_number(value) + (f" {unit}" if spoken else "")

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
        return f"{self.name(key)} = {format_value(value)}" + (f" {unit}" if unit else "")

    def choice(self, cell: Cell) -> str:
        """Where a cell is best, as an aside."""
        return f" (best with {describe(cell.chosen)})" if cell.chosen else ""


def capital(text: str) -> str:
    """`text` as the start of a sentence. A symbol such as `n` keeps its case."""
    return text[0].upper() + text[1:] if text[1:2].isalpha() else text
