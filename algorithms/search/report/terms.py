"""What a page calls the parts of a search. A problem with words of its own has a subclass."""

import math

from algorithms.search.report.course import Branch, Course, Fate
from pram_sim.report import format_number


def figure_of(value: float | None) -> str:
    """Precise enough to tell a value from a bound just beside it."""
    if value is None:
        return "–"
    return format_number(value) if value % 1 == 0 else format_number(value, 10)


class Terms:
    solution = answer = "solution"
    value, node = "value", "node"
    best, better = "best", "better"
    value_axis, best_line, depth_axis = "Value", "best value", "Depth"
    effort = "Taking up {},"
    hopeless_root = "The bound of the root left no room for a solution."
    tree_key = "One child of a node is below it, and the others are to the right."
    rules: tuple[str, ...] = ("exchange", "topology", "memory", "returns", "order")

    def fate(self, fate: Fate) -> str:
        return fate.label.format(self.solution)

    def way(self, course: Course) -> str:
        """Where in the tree the best solution lies."""
        assert course.best is not None
        dive = ", on the first dive" * (course.best.branch == 0 and course.best.depth > 0)
        return f"The best solution lies at depth {course.best.depth:,}{dive}."

    def label_key(self, course: Course) -> str:
        """How to read a tree that is small enough for labels."""
        found = any(math.isfinite(known.best) for known in course.bounds)
        text = " Each box holds a bound." * course.has_bounds
        return text + " Under a node stands its value, if that beat its group's best." * found

    def is_beside(self, branch: Branch) -> bool:
        """Whether it starts in the row of the node that abandoned it, and not one below."""
        return False

    def edge(self, branch: Branch, place: int) -> str:
        """What leads to the node at this place in the branch's dive."""
        return ""

    def found(self, branch: Branch, place: int) -> str:
        """The solution at that node."""
        return f"= {format_number(branch.stages[place].value or 0, 4)}"
