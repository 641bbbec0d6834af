"""Deriving a step's traffic from its views, for all tasks at once."""

from collections.abc import Callable, Iterator

import numpy as np

from pram_sim.errors import LimitError
from pram_sim.steps.block import Array, Block
from pram_sim.steps.shared import Home, Shared
from pram_sim.steps.step import Step

MOST_MESSAGES = 40_000_000
Flows = tuple[Array, Array, Array]
"""Source ranks, target ranks, and the words from one to the other."""


def flows_of(step: Step, home: Home, poll: Callable[[], None]) -> Flows:
    """The words that a step moves between processors. Call it before the step writes."""
    share = home.share(step.tasks)
    visits: dict[tuple[int, bool], _Visits] = {}
    flows: list[Flows] = []
    for block in step.blocks():
        poll()
        meetings = [(view, tasks, False) for view, tasks in step.meetings(block)]
        meetings += [(view, block, True) for view in step.outputs]
        visitors: dict[Block, Array] = {}
        for view, tasks, writing in meetings:
            if _stays_at_home(view, step, home):
                continue
            if tasks not in visitors:
                visitors[tasks] = tasks.tasks() // share
            key = (id(view._base), writing)
            if key not in visits:
                visits[key] = _Visits(view, home, writing)
            visits[key].add(visitors[tasks], tasks.each(view._addresses(tasks)))
        end = block.start + int(np.prod(block.shape))
        for each in visits.values():
            flows += each.flows(unfinished=end // share if end < step.tasks else None)
        _check_size(step, flows)
    if len(flows) == 1:
        return flows[0]
    sources, targets, words = map(np.concatenate, zip(_NOTHING, *flows, strict=True))
    return sources, targets, words


_NOTHING = (np.zeros(0, np.int64),) * 3


def _stays_at_home(view: Shared, step: Step, home: Home) -> bool:
    """Task i meets cell i of an array that is divided just as the tasks are."""
    aligned = type(view) is Shared and view._cells is view._base and view.shape == step.shape
    return view._home == home and (aligned or home.size == 1)


class _Visits:
    """The cells of one array that each processor reads, or writes. A cell counts once."""

    def __init__(self, view: Shared, home: Home, writing: bool) -> None:
        self._first_visitor, self._first_owner = home.first, view._home.first
        self._writing = writing
        self._share = view._home.share(view._base.size)
        self._owners = -(-view._base.size // self._share)
        # A visit is one number. Divided by the share, it names the visitor and the owner.
        self._stride = self._owners * self._share
        self._lowest = 0  # visitors are counted from here, to keep the numbers small
        self._visits: list[Array] = []

    def add(self, visitors: Array, cells: Array) -> None:
        if len(cells):
            visits = (visitors - self._lowest) * self._stride
            visits += cells
            small = (visitors[-1] - self._lowest + 1) * self._stride < 2**31  # sorts faster
            self._visits.append(visits.astype(np.int32) if small else visits)

    def flows(self, unfinished: int | None) -> Iterator[Flows]:
        """Close all visits, but for those of a processor whose tasks go on in the next block."""
        lowest, visits = self._lowest, self._distinct_visits()
        if unfinished is not None:
            boundary = np.int64((unfinished - lowest) * self._stride)
            split = np.searchsorted(visits, boundary)
            visits, self._lowest = visits[:split], unfinished
            self._visits = [self._sorted[split:] - boundary]
            if self._stride < 2**31:
                self._visits = [self._visits[0].astype(np.int32)]
        if not len(visits):
            return
        pairs = visits // self._share
        edges = np.flatnonzero(_changes(pairs, closed=True))
        pairs, words = pairs[edges[:-1]].astype(np.int64), edges[1:] - edges[:-1]
        visitors = pairs // self._owners
        owners = pairs - visitors * self._owners + self._first_owner
        visitors += self._first_visitor + lowest
        away = visitors != owners
        visitors, owners, words = visitors[away], owners[away], words[away]
        yield (visitors, owners, words) if self._writing else (owners, visitors, words)

    def _distinct_visits(self) -> Array:
        visits = np.concatenate(self._visits) if self._visits else _NOTHING[0]
        visits.sort()
        self._sorted: Array = visits[_changes(visits)]
        return self._sorted


def _changes(ordered: Array, closed: bool = False) -> Array:
    """Where a new value begins; if `closed`, also at the place after the end."""
    changes = np.ones(len(ordered) + closed, bool)
    np.not_equal(ordered[1:], ordered[:-1], out=changes[1 : len(ordered)])
    return changes


def _check_size(step: Step, flows: list[Flows]) -> None:
    if sum(len(words) for _, _, words in flows) > MOST_MESSAGES:
        raise LimitError(
            f"step {step.name!r} sends more than {MOST_MESSAGES:,} messages, the most that can be "
            "priced: use a smaller group (--processors, --group-size) or free exchange"
        )
