"""Deriving a step's traffic from its views, for all tasks at once."""

import math
from collections.abc import Callable, Iterable, Iterator, Sequence

import numpy as np

from pram_sim.errors import LimitError
from pram_sim.exchange.load import Traffic
from pram_sim.steps.block import Array
from pram_sim.steps.cells import check_cells
from pram_sim.steps.keys import Memo, contents_of, layout_of
from pram_sim.steps.placement import Placement
from pram_sim.steps.step import Access, Step
from pram_sim.steps.view import Home, View, read

MOST_MESSAGES = 40_000_000
_KEPT_MESSAGES = 2_000_000

Flows = tuple[Array, Array, Array]
"""Sources, targets, and the words from one to the other. Ranks count from the group's first."""

NOTHING: Flows = (np.zeros(0, np.int64),) * 3


class TrafficCounter:
    """Counts array by array, and remembers: many steps walk their arrays in the same way."""

    def __init__(self, poll: Callable[[], None]) -> None:
        self._poll = poll
        self._known: Memo[list[Flows]] = Memo(_KEPT_MESSAGES)

    def flows(self, step: Step, home: Home, placement: Placement) -> Flows:
        """The words that a step moves between processors. Call it before the step writes."""
        by_array: dict[tuple[int, bool], list[Access]] = {}
        for access in step.accesses():
            if not _stays_at_home(access.view, step, home, placement):
                by_array.setdefault((id(access.view.base), access.writes), []).append(access)
        flows: list[Flows] = []
        mask = contents_of(step.where)
        for (_, writes), accesses in by_array.items():
            walks = [(layout_of(view, home), masked) for view, _, masked in accesses]
            key = (step.shape, home.size, mask, placement.key(), *walks)
            visits = self._known.get(key)
            if visits is None:
                if placement.is_even and not accesses[0].view.layout:
                    visits = _within_limit(step, self._visits(step, home, accesses))
                else:
                    visits = [self._scattered_visits(step, home, accesses, placement)]
                self._known.put(key, visits, sum(len(words) for _, _, words in visits) + 100)
            flows += visits if writes else [(b, a, words) for a, b, words in visits]
        return joined(_within_limit(step, flows))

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

    def _scattered_visits(
        self, step: Step, home: Home, accesses: list[Access], placement: Placement
    ) -> Flows:
        """The same, where neither the tasks nor the cells of a processor need be consecutive."""
        array, cells = accesses[0].view, accesses[0].view.base.size
        first_owner = array.home.first - home.first
        numbered = [(view.numbered(), masked) for view, _, masked in accesses]
        visits, room = [NOTHING[0]], _KEPT_MESSAGES
        for block in step.blocks():
            self._poll()
            processors = placement.processors(block)
            for view, masked in numbered:
                part = block if masked else block.unmasked()
                visitors, met = part.each(part.keep(processors)), part.each(read(view, part))
                away = array.owners(met) + first_owner != visitors
                visits.append(distinct(visitors[away] * cells + met[away]))
            if sum(map(len, visits)) > room:
                visits = [distinct(np.concatenate(visits))]
                room += 2 * len(visits[0])
                _check_messages(step, len(visits[0]))
        visitors, met = np.divmod(distinct(np.concatenate(visits)), cells)
        ones = np.ones(len(met), np.int64)
        return Traffic(visitors, array.owners(met) + first_owner, ones, 0).messages()


def joined(parts: Sequence[Flows]) -> Flows:
    if len(parts) < 2:
        return parts[0] if parts else NOTHING
    sources, targets, words = map(np.concatenate, zip(*parts, strict=True))
    return sources, targets, words


def distinct(numbers: Array) -> Array:
    numbers = np.sort(numbers)
    return numbers.compress(_changes(numbers))


def flows_of_copy(cells: int, source: Home, target: Home) -> Flows:
    """The words that move when an array is divided anew. Ranks count from the target's first."""
    check_cells(cells, "a hand-over: ")
    given, taken = source.share(cells), target.share(cells)
    starts = np.union1d(np.arange(0, cells, given), np.arange(0, cells, taken))
    sources, targets = starts // given + (source.first - target.first), starts // taken
    away = sources != targets
    return sources[away], targets[away], np.diff(starts, append=cells)[away]


def _stays_at_home(view: View, step: Step, home: Home, placement: Placement) -> bool:
    """Task i meets cell i of an array that is divided just as the tasks are."""
    aligned = type(view) is View and view.cells is view.base and view.shape == step.shape
    aligned = aligned and placement.is_even and not view.layout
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
        _check_messages(step, messages)
    return kept


def _check_messages(step: Step, messages: int) -> None:
    if messages > MOST_MESSAGES:
        raise LimitError(
            f"step {step.name!r} sends more than {MOST_MESSAGES:,} messages, the most that can "
            "be priced: use a smaller group (--processors, --group-size) or free exchange"
        )
