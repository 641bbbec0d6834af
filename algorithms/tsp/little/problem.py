"""Little's method as a problem for the search: a node is taken up in the steps of a stage."""

import math
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np

from algorithms.search import Problem, Visit
from algorithms.search.asking import Asking
from algorithms.tsp.little.history import StageHistory, in_distance
from algorithms.tsp.little.minima import Minima
from algorithms.tsp.little.packing import Packed, Reductions
from algorithms.tsp.little.salesmen import Salesmen
from algorithms.tsp.little.stage import Stage
from algorithms.tsp.little.subproblem import NOWHERE, Subproblem
from algorithms.tsp.little.ties import TieRule
from algorithms.tsp.options import Options
from pram_sim import Group, Offer

_ARRAYS_OF_A_STAGE = 5  # each about as large as its matrix


class Node(NamedTuple):
    """`bound` is what was known of the subproblem when it was made."""

    subproblem: Subproblem
    reductions: Reductions
    bound: float


class Little(Problem):
    """A node's children are the branch with an arc, and the branch without it."""

    def __init__(
        self,
        distances: Any,
        minima: Minima,
        ties: TieRule,
        salesmen: Salesmen | None,
        history: StageHistory | None,
    ) -> None:
        self.distances, self.salesmen = distances, salesmen
        self._minima, self._ties, self._history = minima, ties, history

    def root(self) -> Any:
        """The city of each row, and of each column, of the first matrix."""
        return self.salesmen.lines() if self.salesmen else np.arange(len(self.distances))

    def bound(self, node: Node) -> float:
        return node.bound

    async def take_up(self, visit: Visit, node: Node) -> list[Node]:
        group, (problem, reductions, _) = visit.group, node
        stage = Stage(group, self._minima, self._ties, self.salesmen)
        async with group.straight_line("reduce"):
            minima = await stage.reduce(problem)
            bound = problem.bound.item()
        reductions.add(problem, *minima)
        visit.tighten(bound)

        async with group.straight_line("choose and branch"):
            outcome = await stage.conclude(problem, visit.best)
            if outcome.kind == "tour":
                visit.found(bound, problem.arcs + outcome.arcs)
        if self._history is not None:
            self._history.concluded(group.number, problem, minima, outcome)
        if outcome.included is None:
            return []
        children = [Node(outcome.included, reductions, bound)]
        if outcome.excluded_bound < math.inf:
            children.append(Node(problem, reductions, outcome.excluded_bound))
        return children


class AskingLittle(Asking):
    """A node's arrays lie on a group, so it is packed to wait, and brought to the next group."""

    def __init__(self, problem: Little, unit: Fraction, options: Options) -> None:
        super().__init__(problem)
        self._little, self._unit = problem, unit
        self._layout, self._whole = options.layout, options.control == "priced"

    def reported(self, value: float) -> float:
        return in_distance(value, self._unit)

    def cutoff(self, incumbent: float) -> float:
        # On a binary grid each distance of a tour was rounded by up to half a unit.
        rounded = self._unit.denominator % 5 and self._unit != 1
        return float(Fraction(float(incumbent)) / self._unit) + bool(rounded) * len(
            self._little.root()
        )

    def describe(self, node: Any) -> str:
        return f"with the arcs {node.subproblem.arcs}" if isinstance(node, Node) else str(node)

    def witness(self, node: Any) -> str:
        return "above"  # the node itself would keep its matrix alive

    def pack(self, node: Node) -> tuple[Packed, int]:
        packed = Packed(node.subproblem, node.reductions)
        return packed, packed.bytes(len(self._little.distances))

    def bytes_in_use(self, packed: Packed) -> int:
        return 8 * _ARRAYS_OF_A_STAGE * packed.cells

    async def first(self, group: Group) -> Node:
        little, lines = self._little, self.root()
        problem = Subproblem(
            matrix=group.array(little.distances[lines[:, None], lines], layout=self._layout),
            bound=group.array(0.0),
            cities=group.array([lines, lines]),
            partners=group.array([np.arange(len(lines))] * 2),
            loads=None,
            arcs=(),
            next_row=NOWHERE,
        )
        if little.salesmen:
            await little.salesmen.start(group, problem)
        return Node(problem, Reductions(np.zeros((2, len(little.distances)))), -math.inf)

    async def bring(self, group: Group, offer: Offer, packed: Packed, ask: str | None) -> Node:
        brought = await packed.bring_to(
            group, offer, self._little.distances, whole=self._whole, layout=self._layout, ask=ask
        )
        return Node(*brought, -math.inf)
