"""Saying why a run hung, and what a run that ended left undone."""

from collections import defaultdict
from collections.abc import Iterator, Sequence

from pram_sim.errors import DeadlockError
from pram_sim.machine.processor import communicator_of
from pram_sim.mpi.job import Job
from pram_sim.mpi.places import Place
from pram_sim.mpi.rank import Rank

_LINES_SHOWN, _RANKS_SHOWN, _RANGES_SHOWN = 8, 4, 6


def ranks_named(numbers: Sequence[int]) -> str:
    """Such as "ranks 0-3, 7", for numbers in order."""
    ranges: list[list[int]] = []
    for number in numbers:
        if ranges and ranges[-1][1] == number - 1:
            ranges[-1][1] = number
        else:
            ranges.append([number, number])
    shown = ranges[:_RANGES_SHOWN]
    text = ", ".join(f"{first}-{last}" if first < last else f"{first}" for first, last in shown)
    more = sum(last + 1 - first for first, last in ranges[_RANGES_SHOWN:])
    return f"rank{'s' * (len(numbers) > 1)} {text}" + (f" and {more:,} more" if more else "")


def deadlock_in(job: Job) -> DeadlockError:
    """The ranks by the lines at which they wait, and those that have ended."""
    waiting: defaultdict[tuple[str, Place], list[tuple[int, str]]] = defaultdict(list)
    for rank in job.ranks:
        if rank.last_words:
            call, awaits, place = rank.last_words
            waiting[call, place].append((rank.number, awaits))
    lines = [f"deadlock after {job.ranks[0].cpu.now * job.unit / 1e9:.6g} simulated seconds:"]
    for (call, place), ranks in list(waiting.items())[:_LINES_SHOWN]:
        lines.append(f"  {_subject([n for n, _ in ranks], 'waits', 'wait')} in {call} {place}")
        reasons: defaultdict[str, list[int]] = defaultdict(list)
        for number, awaits in ranks:
            reasons[awaits].append(number)
        reasons.pop("", None)
        for awaits, numbers in list(reasons.items())[:_RANKS_SHOWN]:
            lines.append(
                f"    {f'{ranks_named(numbers)} ' * (len(numbers) < len(ranks))}for {awaits}"
            )
        if len(reasons) > _RANKS_SHOWN:
            lines.append("    and so on")
    if len(waiting) > _LINES_SHOWN:
        lines.append(f"  and others at {len(waiting) - _LINES_SHOWN} more lines")
    if ended := [rank.number for rank in job.ranks if rank.has_ended and not rank.exit]:
        lines.append(f"  {_subject(ended, 'has', 'have')} ended")
    lines += [f"  {rank.exit}" for rank in job.ranks if rank.exit][:_RANKS_SHOWN]
    return DeadlockError("\n".join(lines))


def _subject(numbers: Sequence[int], one: str, many: str) -> str:
    return f"{ranks_named(numbers)} {one if len(numbers) == 1 else many}"


def loose_ends(job: Job) -> Iterator[str]:
    """What a real MPI may let pass while the messages are small."""
    for meetings in job.meetings.values():
        for meeting in meetings.under_way.values():
            absent = ranks_named(meetings.absent_from(meeting))
            yield f"{absent} never joined {meeting}. A real MPI may hang there"
            return
    for rank in job.ranks:
        if text := _unreceived(rank):
            yield f"{text}. A real MPI may hang there"
            return


def _unreceived(rank: Rank) -> str:
    for port in communicator_of(rank.cpu).transport.ports_of(rank.number):
        for message in port.unexpected:
            if message.amount:  # not the answer to a synchronous send that nobody waited for
                sender = f"from rank {message.source} with tag {message.tag}"
                return f"rank {rank.number} never received a message {sender}"
    return ""
