"""A search in the salesman's words: tours, lengths and arcs."""

from algorithms.search.report.course import Branch, Course
from algorithms.search.report.terms import Terms
from algorithms.tsp.little.history import StageRecord
from algorithms.tsp.solution import Solution
from pram_sim.report import counted


class TourTerms(Terms):
    solution, value, node = "tour", "length", "stage"
    best, better = "shortest", "shorter"
    value_axis, best_line, depth_axis = "Length (units of the input)", "best tour", "Arcs included"
    effort = "In {}"
    hopeless_root = "The first stage found a city with no way in or out."
    tree_key = (
        "A dive includes one arc after another, downwards; to exclude an arc leads to the right."
    )
    rules = (*Terms.rules, "minima")

    def __init__(self, solution: Solution) -> None:
        self.answer = "tour" if len(solution.routes or ()) < 2 else "set of balanced routes"
        if solution.options.layout:
            self.rules = (*self.rules, "layout")
        if solution.options.order not in ("dive", "depth"):
            self.tree_key = "To include an arc leads downwards, and to exclude it to the right."
        self._names = solution.instance.city_names
        self._excluding = {stage.abandoned for stage in solution.history}
        self._dives: dict[int, list[StageRecord]] = {}
        for stage in solution.history:
            self._dives.setdefault(stage.branch, []).append(stage)

    def way(self, course: Course) -> str:
        branch, excluded = course.winner, 0
        if branch is course.branches[0]:
            return "The first dive gave the best tour."
        while branch:
            excluded += self.is_beside(branch)
            branch = branch.parent
        arcs = counted(excluded, "arc") if excluded else "no arc"
        return f"The way to the best tour excludes {arcs}."

    def label_key(self, course: Course) -> str:
        cities = ", ".join(f"{n} {name}" for n, name in enumerate(self._names or (), 1))
        return " Each box holds a bound." + f" Cities: {cities}." * bool(cities)

    def is_beside(self, branch: Branch) -> bool:
        return branch.number in self._excluding

    def edge(self, branch: Branch, place: int) -> str:
        if place or branch.parent is None:
            return self._arcs(branch, place - 1)
        return "not " * self.is_beside(branch) + self._arcs(branch.parent, branch.fork)

    def found(self, branch: Branch, place: int) -> str:
        return self._arcs(branch, place)

    def _arcs(self, branch: Branch, place: int) -> str:
        return ", ".join(f"{start}→{end}" for start, end in self._dives[branch.number][place].arcs)
