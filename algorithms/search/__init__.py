"""Branch and bound for any problem, with groups of processors allocated to abandoned branches."""

from algorithms.search.allocation import Allocation, Branch, Crew
from algorithms.search.history import NodeRecord
from algorithms.search.job import search, search_async
from algorithms.search.problem import Problem, Visit
from algorithms.search.report import write_report
from algorithms.search.result import Result

__all__ = [
    "Allocation",
    "Branch",
    "Crew",
    "NodeRecord",
    "Problem",
    "Result",
    "Visit",
    "search",
    "search_async",
    "write_report",
]
