"""Naming the operations at fault when a replayed schedule cannot finish."""

from collections.abc import Iterable, Iterator, Mapping

from pram_sim.errors import DeadlockError
from pram_sim.goal.schedule import GoalSchedule, RankProgram
from pram_sim.kernel.deadlock import deadlock
from pram_sim.network.mailbox import Port
from pram_sim.network.operation import Operation

_CYCLE_SHOWN = 6


def check_all_done(
    schedule: GoalSchedule, ports: Iterable[Port], unmet: Mapping[int, list[int]], now: float
) -> None:
    """Raise unless every operation ran. `unmet` has each one's count of open dependencies."""
    lines = [
        f"rank {rank} has a cycle of dependencies: {cycle}"
        for rank, counts in unmet.items()
        if any(counts) and (cycle := _cycle(schedule.programs[rank]))
    ]
    stuck = sorted(_unmatched(ports), key=lambda each: (each[0].port.rank, each[0].owner.line))
    for operation, fault in stuck:
        rank = operation.port.rank
        lines.append(f"rank {rank} {fault} {schedule.programs[rank].describe(operation.owner)}")
    if lines:
        raise DeadlockError(f"{schedule.source}: {deadlock(lines, now)}")


def _unmatched(ports: Iterable[Port]) -> Iterator[tuple[Operation, str]]:
    for port in ports:
        for receive in port.posted:
            yield receive, "waits for a message to match"
        for message in port.unexpected:
            verb = "waits for a receive" if message.unconfirmed else "finds no receive"
            yield message, f"{verb} to match"


def _cycle(program: RankProgram) -> str:
    """Operations each of which waits for the next, or nothing if the block has no such ring."""
    statements, counts = program.block.statements, list(program.block.dependencies)
    free = [place for place, count in enumerate(counts) if not count]
    for place in free:
        for later in statements[place].after_start + statements[place].after_end:
            counts[later] -= 1
            if not counts[later]:
                free.append(later)
    waits_for = {
        later: place
        for place, statement in enumerate(statements)
        if counts[place]
        for later in statement.after_start + statement.after_end
    }
    if not waits_for:
        return ""
    path: dict[int, None] = {}
    place = min(waits_for)
    while place not in path:
        path[place] = None
        place = waits_for[place]
    ring = list(path)[list(path).index(place) :]
    names = [program.describe(statements[each]) for each in ring[:_CYCLE_SHOWN]]
    if len(ring) > _CYCLE_SHOWN:
        names.append(f"{len(ring) - _CYCLE_SHOWN} more")
    return " needs ".join([*names, "the first" if len(ring) > 1 else "itself"])
