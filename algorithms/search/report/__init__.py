"""The page of pictures of one search."""

from algorithms.search.result import Result
from pram_sim.files import PathLike


def write_report(result: Result, path: PathLike) -> None:
    """Write one self-contained HTML page about a search that was run with `record=True`."""
    from algorithms.search.report.page import report_of  # loads matplotlib

    report_of(result).write(path)
