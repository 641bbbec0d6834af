"""Studies: many runs over a grid of options. The names of `pram_sim.report` are here too."""

from typing import TYPE_CHECKING

from pram_sim.on_demand import on_demand
from pram_sim.report.page import Report
from pram_sim.report.text import counted, format_number, percent, printable

if TYPE_CHECKING:
    from pram_sim.report.runs.figures import RunFigures
    from pram_sim.report.runs.page import write_run_report
    from pram_sim.study.function_sweep import sweep
    from pram_sim.study.plan import SweepResult, load
    from pram_sim.study.plots.spec import Plot
else:
    __getattr__ = on_demand(
        __name__,
        {
            "Plot": ".plots.spec",
            "RunFigures": "pram_sim.report",
            "SweepResult": ".plan",
            "load": ".plan",
            "sweep": ".function_sweep",
            "write_run_report": "pram_sim.report",
        },
    )

__all__ = [
    "Plot",
    "Report",
    "RunFigures",
    "SweepResult",
    "counted",
    "format_number",
    "load",
    "percent",
    "printable",
    "sweep",
    "write_run_report",
]


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
