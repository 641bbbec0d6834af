"""Studies: many runs over a grid of options, and the pages that show what they found."""

import importlib
from typing import TYPE_CHECKING

from pram_sim.study.report import Report
from pram_sim.study.text import format_number, printable

if TYPE_CHECKING:
    from pram_sim.study.plan import SweepResult
    from pram_sim.study.plots.spec import Plot
    from pram_sim.study.runs.figures import RunFigures
    from pram_sim.study.runs.page import write_run_report
    from pram_sim.study.sweeps import sweep

__all__ = [
    "Plot",
    "Report",
    "RunFigures",
    "SweepResult",
    "format_number",
    "printable",
    "sweep",
    "write_run_report",
]

# A command that only writes a report should not pay for loading these.
_ON_DEMAND = {
    "Plot": "plots.spec",
    "RunFigures": "runs.figures",
    "SweepResult": "plan",
    "sweep": "sweeps",
    "write_run_report": "runs.page",
}


def __getattr__(name: str) -> object:
    if name not in _ON_DEMAND:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(importlib.import_module(f"{__name__}.{_ON_DEMAND[name]}"), name)


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
