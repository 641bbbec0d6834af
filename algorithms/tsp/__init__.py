"""Little's branch and bound for the travelling salesman, in parallel steps."""

from algorithms.tsp.allocation import Allocation, Branch, Crew
from algorithms.tsp.history import StageRecord
from algorithms.tsp.instance import Instance
from algorithms.tsp.options import Options
from algorithms.tsp.readers import read_instance
from algorithms.tsp.report import write_report
from algorithms.tsp.solution import Solution
from algorithms.tsp.solver import solve, solve_async

__all__ = [
    "Allocation",
    "Branch",
    "Crew",
    "Instance",
    "Options",
    "Solution",
    "StageRecord",
    "read_instance",
    "solve",
    "solve_async",
    "write_report",
]
