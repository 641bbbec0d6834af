"""Naming the operations at fault when a replayed schedule cannot finish."""

from collections.abc import Iterable, Iterator
from itertools import pairwise

import numpy as np

from pram_sim.errors import DeadlockError
from pram_sim.goal.schedule import GoalSchedule, Numbers, stated_tag
from pram_sim.kernel.deadlock import deadlock
from pram_sim.network.operation import CALC, SEND

_CYCLE_SHOWN = 6


def check_all_done(
    schedule: GoalSchedule,
    unmatched: Iterable[tuple[int, bool]],
    unmet: Numbers,
    now: float,
) -> None:
    """Raise unless every operation ran. `unmet` has each one's count of open dependencies."""
    ranks, kinds = schedule.table.rank.data, schedule.table.kind.data
    stuck = sorted((ranks[number], number, waits) for number, waits in unmatched)
    if not stuck and not unmet.any():
        return
    names = _Names(schedule)
    lines = [
        f"rank {rank} has a cycle of dependencies: {names.of_ring(ring)}"
        for rank, ring in sorted(_rings(schedule, unmet))
    ]
    for rank, number, waits in stuck:
        fault = "waits for a receive" if waits else "finds no receive"
        fault = fault if kinds[number] == SEND else "waits for a message"
        lines.append(f"rank {rank} {fault} to match {names.of(number)}")
    raise DeadlockError(f"{schedule.source}: {deadlock(lines, now)}")


def _rings(schedule: GoalSchedule, unmet: Numbers) -> Iterator[tuple[int, list[int]]]:
    """For each rank that has such a ring, operations each of which waits for the next."""
    ranks, counts = schedule.table.rank, schedule.dependencies.tolist()
    bounds, waiters = schedule.bounds[::2].tolist(), schedule.waiters.tolist()
    for start, end in pairwise(np.flatnonzero(np.diff(ranks, prepend=-1, append=-1)).tolist()):
        if not unmet[start:end].any():
            continue
        after = {each: waiters[bounds[each] : bounds[each + 1]] for each in range(start, end)}
        free = [each for each in after if not counts[each]]
        for each in free:
            for later in after[each]:
                counts[later] -= 1
                if not counts[later]:
                    free.append(later)
        if waits_for := {later: each for each in after if counts[each] for later in after[each]}:
            path: dict[int, None] = {}
            each = min(waits_for)
            while each not in path:
                path[each] = None
                each = waits_for[each]
            yield int(ranks[start]), list(path)[list(path).index(each) :]


class _Names:
    """Operations as GOAL has them, with their lines."""

    def __init__(self, schedule: GoalSchedule) -> None:
        self._columns = [column.data for column in schedule.table]
        self._labels = schedule.labels.decode().splitlines()

    def of(self, number: int) -> str:
        _, kind, amount, peer, tag, _, _, line = [column[number] for column in self._columns]
        if kind == CALC:
            text = f"calc {amount}"
        else:
            verb, way = ("send", "to") if kind == SEND else ("recv", "from")
            text = f"{verb} {amount}b {way} {peer} tag {stated_tag(tag)}"
        if not self._labels:
            return f"`{text}` (operation {line})"
        label = self._labels[number]
        return f"`{label and label + ': '}{text}` (line {line})"

    def of_ring(self, ring: list[int]) -> str:
        names = [self.of(each) for each in ring[:_CYCLE_SHOWN]]
        if len(ring) > _CYCLE_SHOWN:
            names.append(f"{len(ring) - _CYCLE_SHOWN} more")
        return " needs ".join([*names, "the first" if len(ring) > 1 else "itself"])
