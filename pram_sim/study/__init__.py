"""Studies: many runs over a grid of options, and the pages that show what they found."""

from typing import TYPE_CHECKING

from pram_sim.on_demand import on_demand
from pram_sim.study.report import Report
from pram_sim.study.text import counted, format_number, percent, printable

if TYPE_CHECKING:
    from pram_sim.study.plan import SweepResult
    from pram_sim.study.plots.spec import Plot
    from pram_sim.study.runs.figures import RunFigures
    from pram_sim.study.runs.page import write_run_report
    from pram_sim.study.sweeps import sweep
else:
    __getattr__ = on_demand(
        __name__,
        {
            "Plot": "plots.spec",
            "RunFigures": "runs.figures",
            "SweepResult": "plan",
            "sweep": "sweeps",
            "write_run_report": "runs.page",
        },
    )

__all__ = [
    "Plot",
    "Report",
    "RunFigures",
    "SweepResult",
    "counted",
    "format_number",
    "percent",
    "printable",
    "sweep",
    "write_run_report",
]


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
