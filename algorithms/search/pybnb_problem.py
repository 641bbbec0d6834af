"""A `pybnb.Problem` as one of ours. It is asked just what pybnb's own solver would ask it.

Such a problem is one object that stands at one node at a time, and learns a node's own bound only
when the node is taken up. Until then the node has its parent's.
"""

import importlib
import math
from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any

from algorithms.search.asking import Asking, shown
from algorithms.search.problem import Node, Problem, Visit

if TYPE_CHECKING:
    from algorithms.search.job import Job

_ENDINGS = {
    None: "optimality",
    "max-stages": "node_limit",
    "time-limit": "time_limit",
    "memory-limit": "queue_limit",
}


def is_pybnb(problem: object) -> bool:
    return any(kind.__module__ == "pybnb.problem" for kind in type(problem).__mro__)


class _Translation(Problem):
    def __init__(self, theirs: Any) -> None:
        self._theirs, self.pybnb = theirs, importlib.import_module("pybnb")
        self.maximise = bool(theirs.sense() == self.pybnb.maximize)
        self.method = "save_state"  # the one that was called last
        self.leaf_bound = math.inf
        self.first = self.pybnb.Node()
        theirs.save_state(self.first)

    def root(self) -> Node:
        root = self.pybnb.Node()
        root.state, root.tree_depth = self.first.state, 0
        root.bound = self._theirs.unbounded_objective()
        root.objective = self._theirs.infeasible_objective()
        return root

    def bound(self, node: Node) -> float:
        return node.bound  # type: ignore[no-any-return]

    async def take_up(self, visit: Visit, node: Node) -> list[Node]:
        await visit.group.compute(1, "take up")
        self._call("load_state", node)
        node.bound = self._call("bound")
        if not visit.tighten(node.bound):
            return []
        best, node.objective = visit.best, self._call("objective")
        visit.found(node.objective, node)
        if self._beats(node.objective, best):
            self._call("notify_new_best_node", node=node, current=True)
        if not self._beats(node.bound, node.objective):
            return []
        children = list(self._call("branch"))
        if not children:  # to pybnb, such a leaf may still hold what its bound promises
            self.leaf_bound = min(self.leaf_bound, -node.bound if self.maximise else node.bound)
        for child in children:
            child.tree_depth = node.tree_depth + 1
            child.bound = node.bound if child.bound is None else child.bound
            child.objective = node.objective if child.objective is None else child.objective
        return children

    def _beats(self, one: float, other: float) -> bool:
        return one > other if self.maximise else one < other

    def _call(self, method: str, *args: Any, **named: Any) -> Any:
        self.method = method
        return getattr(self._theirs, method)(*args, **named)


class AskingPybnb(Asking):
    def __init__(self, theirs: Any) -> None:
        self._theirs, self._translation = theirs, _Translation(theirs)
        super().__init__(self._translation)
        self.name = type(theirs).__name__

    def unresolved(self) -> float:
        return self._translation.leaf_bound

    def describe(self, node: Node) -> str:
        return f"of state {shown(node.state)}"

    def method_named(self, method: str) -> str:
        return self._translation.method if method == "take_up" else method

    @contextmanager
    def solving(self, job: "Job") -> Iterator[None]:
        theirs, pybnb = self._theirs, self._translation.pybnb
        checker = importlib.import_module("pybnb.convergence_checker").ConvergenceChecker
        theirs.notify_solve_begins(None, None, checker(theirs.sense()))
        try:
            yield
        finally:
            theirs.load_state(self._translation.first)
        ours, results = job.result, pybnb.SolverResults()
        results.objective = theirs.infeasible_objective() if ours.value is None else ours.value
        no_bound = math.inf * self.sign * (1 if ours.status == "infeasible" else -1)
        results.bound = no_bound if ours.bound is None else ours.bound
        results.nodes, results.best_node, results.wall_time = ours.nodes, ours.best, ours.time
        results.solution_status = ours.status
        ending = _ENDINGS.get(ours.stopped_by, "interrupted")
        emptied = ending == "optimality" and ours.status != "optimal"
        results.termination_condition = "queue_empty" if emptied else ending
        theirs.notify_solve_finished(None, None, results)
