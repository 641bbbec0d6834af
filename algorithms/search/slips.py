"""Slips in a problem that would otherwise give a wrong result without a word."""

import io
import pickle
from collections.abc import Iterable, Iterator

from algorithms.search.problem import Node, Problem
from pram_sim import InputError

_METHODS = ("root", "children", "bound", "value", "tasks", "words", "take_up")
_OTHER_NAMES = {
    "value": ("objective", "cost", "evaluate"),
    "bound": ("bounds", "lower_bound", "upper_bound"),
}
_WATCHED_NODES, _MOST_BYTES = 16, 100_000


def overrides(problem: Problem, method: str) -> bool:
    return getattr(getattr(problem, method), "__func__", None) is not getattr(Problem, method)


def check_members(problem: Problem, name: str, branching: str) -> list[str]:
    """Refuse a problem that lacks what it needs, and give remarks on what it may have misnamed."""
    for method in _METHODS:
        if not callable(getattr(problem, method)):
            raise InputError(f"{name} has data under the name of its method {method}: rename them")
    for method in ("root", branching):
        if not overrides(problem, method):
            raise InputError(f"{name} needs a method {method}")
    if getattr(problem, "maximize", problem.maximise) != problem.maximise:
        raise InputError(f"{name} sets maximize, but the search reads maximise")
    if not isinstance(problem.maximise, bool):
        raise InputError(f"{name}.maximise must be True or False, not {problem.maximise!r}")
    return [
        f"{name} has a method {other}, but the search asks for {method}, which it lacks."
        for method, others in _OTHER_NAMES.items()
        for other in others
        if branching == "children"
        and not overrides(problem, method)
        and callable(getattr(problem, other, None))
    ]


class ChangeWatch:
    """Looks, at the first few nodes, for a `children` that changes a node as backtracking does."""

    def __init__(self) -> None:
        self.nodes_left, self.changed = _WATCHED_NODES, False

    def begin(self, parent: Node) -> None:
        self.nodes_left -= 1
        self._seen = [(parent, self._contents(parent))]

    def following(self, children: Iterable[Node]) -> Iterator[Node]:
        for child in children:
            if len(self._seen) < _WATCHED_NODES:
                self._seen.append((child, self._contents(child)))
            yield child
        self.changed |= any(self._contents(node) != before for node, before in self._seen)

    def _contents(self, node: Node) -> bytes:
        pickler = pickle.Pickler(stream := io.BytesIO())
        pickler.fast = True  # so that the bytes depend on the contents alone
        try:
            pickler.dump(node)
        except Exception:
            return b""
        if stream.tell() > _MOST_BYTES:
            self.nodes_left = 0
        return stream.getvalue()
