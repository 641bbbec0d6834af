"""A GOAL schedule as it was read: an array for each field, and no object for any operation."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from pram_sim.errors import LimitError

MOST_RANKS = 4_000_000
WILDCARD = 2**32 - 1  # how LogGOPSim holds a peer or tag of -1
_LAST_TAG = 2**64 - 1

END, START = 0, 1  # operation n has the events 2n + END and 2n + START, which others can wait for

Numbers = NDArray[np.integer[Any]]


class Table(NamedTuple):
    """A row for each operation. Those of one rank are together, in the file's order."""

    rank: Numbers
    kind: Numbers
    amount: Numbers
    peer: Numbers
    tag: Numbers  # as `held_tag` gives it
    cpu: Numbers
    nic: Numbers
    line: Numbers  # in a binary file, the operation's number in its block


class Part(NamedTuple):
    """Some whole blocks, with their operations numbered from 0. A link is an event and a waiter."""

    table: Table
    events: Numbers
    waiters: Numbers
    labels: bytes  # a line for each operation; nothing at all in a binary file


@dataclass(frozen=True, eq=False)
class GoalSchedule:
    """What `read_goal` gives and `replay` takes. Each rank has `cpus` CPUs and `nics` NICs."""

    source: str
    ranks: int
    cpus: int
    nics: int
    table: Table = field(repr=False)  # each column in as few bits as hold it
    dependencies: Numbers = field(repr=False)  # how many each operation has
    waiters: Numbers = field(repr=False)
    bounds: Numbers = field(repr=False)  # event e has the waiters from bounds[e] to bounds[e + 1]
    labels: bytes = field(repr=False)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, GoalSchedule) and _contents(self) == _contents(other)

    @property
    def operations(self) -> int:
        return len(self.table.rank)

    @property
    def irequires(self) -> bool:
        """Whether any operation waits for the start of another."""
        return bool((self.bounds[START::2] < self.bounds[START + 1 :: 2]).any())


def assemble(source: str, ranks: int, parts: Iterable[Part]) -> GoalSchedule:
    """The schedule of one part or more."""
    columns, labels, first = [], [], 0
    for table, events, waiters, text in parts:
        size = len(table.rank)
        needs, fans = np.bincount(waiters, minlength=size), np.bincount(events, minlength=2 * size)
        in_order = first + waiters[np.argsort(events, kind="stable")]
        columns.append([_narrow(column) for column in (*table, needs, fans, in_order)])
        labels.append(text)
        first += size
    *fields, needs, fans, waiters = map(np.concatenate, zip(*columns, strict=True))
    del columns
    table, bounds = Table(*fields), np.zeros(len(fans) + 1, np.int32)
    np.cumsum(fans, dtype=np.int32, out=bounds[1:])
    cpus, nics = (1 + int(column.max(initial=0)) for column in (table.cpu, table.nic))
    return GoalSchedule(source, ranks, cpus, nics, table, needs, waiters, bounds, b"".join(labels))


def _contents(schedule: GoalSchedule) -> tuple[object, ...]:
    arrays = (*schedule.table, schedule.waiters, schedule.bounds)
    return schedule.source, schedule.ranks, schedule.labels, *(each.data for each in arrays)


def _narrow(numbers: Numbers) -> Numbers:
    """In the fewest bits. They keep their sign or lack of one, so that joining loses nothing."""
    largest = max(int(numbers.max(initial=0)), -int(numbers.min(initial=0)))
    signed = numbers.dtype.kind == "i"
    return numbers.astype(np.min_scalar_type(-min(largest + 1, 2**63) if signed else largest))


def held_tag(tag: int) -> int:
    """A tag in 64 bits with a sign. The last would become ANY, so it takes the wildcard's place."""
    return WILDCARD if tag == _LAST_TAG else tag - 2**64 if tag >= 2**63 else tag


def stated_tag(held: int) -> int:
    return _LAST_TAG if held == WILDCARD else held + 2**64 if held < -1 else held


def check_rank_count(ranks: int, place: str) -> None:
    if ranks > MOST_RANKS:
        raise LimitError(
            f"{place}: the number of ranks is past the limit of {MOST_RANKS:,}: "
            "replay a smaller schedule"
        )
