"""Studies: many runs over a grid of options, and the pages that show what they found."""

from pram_sim.study.report import Report
from pram_sim.study.text import format_number, printable

__all__ = ["Report", "format_number", "printable"]
