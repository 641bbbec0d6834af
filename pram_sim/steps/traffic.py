"""Deriving a step's traffic from its views, for all tasks at once."""

import math
from collections.abc import Callable, Iterable, Iterator

import numpy as np

from pram_sim.errors import LimitError
from pram_sim.steps.block import Array
from pram_sim.steps.cells import check_cells
from pram_sim.steps.keys import Memo, contents_of, layout_of
from pram_sim.steps.step import Access, Step
from pram_sim.steps.view import Home, View, read

MOST_MESSAGES = 40_000_000
_KEPT_MESSAGES = 2_000_000

Flows = tuple[Array, Array, Array]
"""Sources, targets, and the words from one to the other. Ranks count from the group's first."""

_NOTHING = (np.zeros(0, np.int64),) * 3


class TrafficCounter:
    """Counts array by array, and remembers: many steps walk their arrays in the same way."""

    def __init__(self, poll: Callable[[], None]) -> None:
        self._poll = poll
        self._known: Memo[list[Flows]] = Memo(_KEPT_MESSAGES)

    def flows(self, step: Step, home: Home) -> Flows:
        """The words that a step moves between processors. Call it before the step writes."""
        by_array: dict[tuple[int, bool], list[Access]] = {}
        for access in step.accesses():
            if not _stays_at_home(access.view, step, home):
                by_array.setdefault((id(access.view.base), access.writes), []).append(access)
        flows: list[Flows] = []
        mask = contents_of(step.where)
        for (_, writes), accesses in by_array.items():
            walks = [(layout_of(view, home), masked) for view, _, masked in accesses]
            key = (step.shape, home.size, mask, *walks)
            visits = self._known.get(key)
            if visits is None:
                visits = _within_limit(step, self._visits(step, home, accesses))
                self._known.put(key, visits, sum(len(words) for _, _, words in visits) + 100)
            flows += visits if writes else [(b, a, words) for a, b, words in visits]
        if len(flows) < 2:
            return flows[0] if flows else _NOTHING
        sources, targets, words = map(np.concatenate, zip(*_within_limit(step, flows), strict=True))
        return sources, targets, words

    def _visits(self, step: Step, home: Home, accesses: list[Access]) -> Iterator[Flows]:
        """Visitors, owners, and how many of one array's cells the one meets at the other."""
        array = accesses[0].view
        task_share, share = home.share(step.tasks), array.home.share(array.base.size)
        owners = -(-array.base.size // share)
        # A visit is one number. Divided by the share, it names the visitor and the owner.
        stride = owners * share
        numbered = [(view.numbered(), masked) for view, _, masked in accesses]
        carried = np.zeros(0, np.int32)
        for block in step.blocks():
            self._poll()
            tasks, (lowest, lead) = math.prod(block.shape), divmod(block.start, task_share)
            small = max((tasks // task_share + 2) * stride, lead + tasks, task_share) < 2**31
            visitors: Array = np.arange(lead, lead + tasks, dtype=np.int32 if small else np.int64)
            visitors //= task_share
            visitors *= stride
            lists = [carried]
            for view, masked in numbered:
                part = block if masked else block.unmasked()
                lists.append((part.keep(visitors.reshape(block.shape)) + read(view, part)).ravel())
            visits = np.concatenate(lists)
            visits.sort()
            visits = visits.compress(_changes(visits))  # a cell counts once
            if block.start + tasks < step.tasks:  # the last visitor may go on in the next block
                boundary = (lead + tasks) // task_share * stride
                split = np.searchsorted(visits, visits.dtype.type(boundary))
                visits, carried = visits[:split], visits[split:] - boundary
            yield _tally(visits // share, owners, lowest, array.home.first - home.first)


def flows_of_copy(cells: int, source: Home, target: Home) -> Flows:
    """The words that move when an array is divided anew. Ranks count from the target's first."""
    check_cells(cells, "a hand-over: ")
    given, taken = source.share(cells), target.share(cells)
    starts = np.union1d(np.arange(0, cells, given), np.arange(0, cells, taken))
    sources, targets = starts // given + (source.first - target.first), starts // taken
    away = sources != targets
    return sources[away], targets[away], np.diff(starts, append=cells)[away]


def _stays_at_home(view: View, step: Step, home: Home) -> bool:
    """Task i meets cell i of an array that is divided just as the tasks are."""
    aligned = type(view) is View and view.cells is view.base and view.shape == step.shape
    return view.home == home and (aligned or home.size == 1)


def _tally(pairs: Array, owner_count: int, first_visitor: int, first_owner: int) -> Flows:
    """Count each pair of a visitor and another processor in a sorted list of such pairs."""
    edges = _changes(pairs, closed=True).nonzero()[0]
    pairs = pairs.take(edges[:-1])
    visitors = pairs // owner_count
    owners = pairs - visitors * owner_count
    words = edges[1:] - edges[:-1]
    visitors, owners = visitors + np.int64(first_visitor), owners + np.int64(first_owner)
    away = visitors != owners
    if away.all():
        return visitors, owners, words
    return visitors[away], owners[away], words[away]


def _changes(ordered: Array, closed: bool = False) -> Array:
    """Where a new value begins; if `closed`, also at the place after the end."""
    changes = np.empty(len(ordered) + closed, bool)
    changes[:1] = changes[len(ordered) :] = True
    np.not_equal(ordered[1:], ordered[:-1], out=changes[1 : len(ordered)])
    return changes


def _within_limit(step: Step, parts: Iterable[Flows]) -> list[Flows]:
    kept = []
    messages = 0
    for part in parts:
        kept.append(part)
        messages += len(part[0])
        if messages > MOST_MESSAGES:
            raise LimitError(
                f"step {step.name!r} sends more than {MOST_MESSAGES:,} messages, the most that can "
                "be priced: use a smaller group (--processors, --group-size) or free exchange"
            )
    return kept
