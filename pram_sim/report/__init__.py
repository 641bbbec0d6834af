"""Pages and pictures of any run, and numbers as people should read them."""

from typing import TYPE_CHECKING

from pram_sim.on_demand import on_demand
from pram_sim.report.page import Report
from pram_sim.report.text import counted, format_number, percent, printable

if TYPE_CHECKING:
    from pram_sim.report.runs.figures import RunFigures
    from pram_sim.report.runs.page import write_run_report
    from pram_sim.report.watching.page import write_recording
else:
    __getattr__ = on_demand(
        __name__,
        {
            "RunFigures": ".runs.figures",
            "write_run_report": ".runs.page",
            "write_recording": ".watching.page",
        },
    )

__all__ = [
    "Report",
    "RunFigures",
    "counted",
    "format_number",
    "percent",
    "printable",
    "write_recording",
    "write_run_report",
]


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
