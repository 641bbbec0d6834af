"""Asking a problem about its nodes: each answer is checked, and each failure names the question.

Within the search the least value is the best, so values and bounds are multiplied by `sign`.
"""

import math
import reprlib
import warnings
from collections.abc import Callable, Iterable, Sequence
from contextlib import AbstractContextManager, nullcontext
from itertools import islice
from numbers import Real
from typing import TYPE_CHECKING, Any

from algorithms.search.problem import Node, Problem
from algorithms.search.slips import ChangeWatch, check_members, overrides
from pram_sim import Group, InputError, LimitError, Offer
from pram_sim.options import amount, whole_number

if TYPE_CHECKING:
    from algorithms.search.job import Job

MOST_CHILDREN = 1_000_000
_PRUNED_CHECKED = 1000

_brief = reprlib.Repr()
_brief.maxtuple = _brief.maxlist = _brief.maxset = _brief.maxfrozenset = 24
_brief.maxlevel, _brief.maxstring, _brief.maxother = 3, 80, 200


def shown(node: Node) -> str:
    return _brief.repr(node)


class Asking:
    """A problem as the search meets it. A subclass may keep waiting nodes in its own way."""

    def __init__(self, problem: Problem) -> None:
        self.problem, self.name = problem, type(problem).__name__
        self.in_steps = overrides(problem, "take_up")
        self.remarks = check_members(problem, self.name, "take_up" if self.in_steps else "children")
        self._watch = ChangeWatch()
        self.pruned_to_check = 0 if self.in_steps else _PRUNED_CHECKED
        self.sign = -1 if problem.maximise else 1
        self._packed = self._bytes = 0

    def outward(self, value: float) -> float:
        """A value or a bound of the search, as the problem would give it."""
        return value if self.sign > 0 else 0 - value  # which is never -0.0

    def reported(self, value: float) -> float:
        """The same, as records and the result give it."""
        return self.outward(value)

    def cutoff(self, incumbent: float) -> float:
        """The reverse of `reported`."""
        return incumbent * self.sign

    @property
    def has_changed_a_node(self) -> bool:
        """If so, the search proves nothing."""
        return self._watch.changed

    def unresolved(self) -> float:
        """The best bound of a part that the problem itself gave up before it had settled it."""
        return math.inf

    def solving(self, job: "Job") -> AbstractContextManager[None]:
        """The block within which the search runs."""
        return nullcontext()

    def inward(self, value: Any, source: str, node: Node) -> float:
        if type(value) is not int and (type(value) is not float or value != value):
            value = value.item() if getattr(value, "shape", None) == () else value
            if not isinstance(value, Real) or isinstance(value, bool) or value != value:
                raise self.refusal(source, node, f"a number or None, not {shown(value)}")
        return value * self.sign  # type: ignore[no-any-return]

    def root(self) -> Node:
        try:
            return self.problem.root()
        except Exception as error:
            error.add_note(f"in {self.name}.root")
            raise

    def ask(self, method: str, node: Node) -> Any:
        try:
            return getattr(self.problem, method)(node)
        except Exception as error:
            self.blame(error, method, node)
            raise

    def bound(self, node: Node) -> float:
        bound = self.ask("bound", node)
        return -math.inf if bound is None else self.inward(bound, "bound", node)

    def tasks(self, node: Node) -> float:
        tasks = self.ask("tasks", node)
        if type(tasks) is int and tasks >= 0:
            return tasks
        tasks = self._checked(amount, tasks, "tasks", node)
        return int(tasks) if tasks % 1 == 0 else tasks

    def children(self, node: Node) -> Sequence[Node]:
        watch = self._watch
        if watch.nodes_left <= 0:
            return self.listed(self.ask("children", node), "children", node)
        watch.begin(node)
        children = self.listed(self.ask("children", node), "children", node, watch)
        if watch.changed:
            watch.nodes_left = 0
            wanted = "new nodes: many are in hand at once, so copy a node before you change it"
            if len({id(node), *map(id, children)}) <= len(children):
                raise self.refusal("children", node, wanted)
            # It may only have noted something in the node, for later.
            self.remarks.append(f"{self.name}.children changed a node, so nothing is proven.")
            warnings.warn(f"{self._question('children', node)}, must give {wanted}", stacklevel=1)
        return children

    def listed(
        self, children: Iterable[Node], method: str, node: Node, watch: ChangeWatch | None = None
    ) -> Sequence[Node]:
        if (type(children) is list or type(children) is tuple) and watch is None:
            return children
        if isinstance(children, set | frozenset):
            raise self.refusal(method, node, "the children in an order, which a set lacks")
        try:
            iterator = iter(children)
        except TypeError:
            wanted = f"an iterable of nodes, such as [] for a leaf, not {shown(children)}"
            raise self.refusal(method, node, wanted) from None
        try:
            listed = list(
                islice(watch.following(iterator) if watch else iterator, MOST_CHILDREN + 1)
            )
        except Exception as error:
            self.blame(error, method, node)
            raise
        if len(listed) > MOST_CHILDREN:
            raise LimitError(
                f"{self.name}.{method} gives the node {shown(node)} more children than the limit "
                f"of {MOST_CHILDREN:,}: split the choice over several levels"
            )
        return listed

    def pack(self, node: Node) -> tuple[Any, int]:
        """What the host keeps of a node that waits, and about how many bytes that takes."""
        if not self._packed % 256:  # measuring each would take longer than the search
            self._bytes = _size_of(node)
        self._packed += 1
        return node, self._bytes

    def witness(self, node: Node) -> Any:
        """What is kept of a node whose bound others inherit, to name it if that is wrong."""
        return node

    def bytes_in_use(self, packed: Any) -> int:
        """What the host needs besides, while a group works on the node."""
        return 0

    async def first(self, group: Group) -> Node:
        """The root, on the group that begins."""
        return self.root()

    async def bring(self, group: Group, offer: Offer, packed: Any, ask: str | None) -> Node:
        """A node that has waited, on the group that takes it up."""
        words = self.ask("words", packed)
        if type(words) is not int or words < 0:
            words = self._checked(whole_number, words, "words", packed)
        await group.take_parts(offer, words=words or 1, ask=ask)
        return packed

    def describe(self, node: Node) -> str:
        return shown(node)

    def method_named(self, method: str) -> str:
        return method

    def blame(self, error: Exception, method: str, node: Node) -> None:
        error.add_note(f"in {self._question(method, node)}")

    def refusal(self, method: str, node: Node, wanted: str) -> InputError:
        return InputError(f"{self._question(method, node)}, must give {wanted}")

    def _question(self, method: str, node: Node) -> str:
        return f"{self.name}.{self.method_named(method)}, for the node {self.describe(node)}"

    def _checked(
        self, check: Callable[[str, Any], Any], answer: Any, method: str, node: Node
    ) -> Any:
        try:
            return check("it", answer)
        except InputError as error:
            raise InputError(f"{self._question(method, node)}: {error}") from None


def _size_of(value: Any, depth: int = 2) -> int:
    """Only the top of a node counts, since what lies deeper is mostly shared with its parent."""
    if isinstance(value, dict):
        parts: Iterable[Any] = value.values()
    elif isinstance(value, tuple | list | set | frozenset):
        parts = value
    else:
        slots = getattr(value, "__slots__", ())
        parts = [*getattr(value, "__dict__", {}).values(), *(getattr(value, s, 0) for s in slots)]
    inner = sum(_size_of(part, depth - 1) for part in parts if depth and type(part) is not int)
    return int(object.__sizeof__(value) if isinstance(value, type) else value.__sizeof__()) + inner
