"""The page of pictures of one search."""

from algorithms.tsp.solution import Solution
from pram_sim.files import PathLike


def write_report(solution: Solution, path: PathLike) -> None:
    """Write one self-contained HTML page about a search that was run with `record=True`."""
    from algorithms.tsp.report.page import report_of  # loads matplotlib

    report_of(solution).write(path)
