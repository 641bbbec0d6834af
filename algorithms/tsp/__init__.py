"""Little's branch and bound for the travelling salesman, in parallel steps.

Only the names in `__all__` are promised. An `Allocation` of one's own is; the objects behind the
names of `returns`, `ties` and `minima` are not, since they see the inside of a stage.
"""

from algorithms.search import Allocation, Branch, Crew
from algorithms.tsp.instance import Instance
from algorithms.tsp.little.history import StageRecord
from algorithms.tsp.options import Options
from algorithms.tsp.readers import as_instance, read_instance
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
    "as_instance",
    "read_instance",
    "solve",
    "solve_async",
    "write_report",
]
