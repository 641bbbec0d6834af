"""A rank's part in one communicator, and the check that its collectives match the others'."""

import sys
from collections.abc import Hashable
from dataclasses import dataclass
from operator import index

from pram_sim.errors import InputError
from pram_sim.machine.processor import Processor, communicator_of
from pram_sim.mpi.places import Place, place_of
from pram_sim.mpi.post_mortem import ranks_named
from pram_sim.mpi.rank import Rank
from pram_sim.mpi.standin import constants as c
from pram_sim.mpi.standin.errors import MPIError
from pram_sim.mpi.standin.groups import Members
from pram_sim.mpi.standin.topologies import Topology

LARGEST_TAG = 2**31 - 1


@dataclass(slots=True)
class Meeting:
    """One collective, as the first rank to come called it."""

    number: int
    call: str
    terms: dict[str, Hashable]
    first: int
    place: Place
    callers: int = 0
    elements: object = None
    """The type of those in the first buffer."""

    def __str__(self) -> str:
        return f"the {self.call} that rank {self.first} called {self.place}"


class Meetings:
    """The collectives of one communicator. Its ranks share this."""

    def __init__(self, members: Members) -> None:
        self.members = members
        self.under_way: dict[int, Meeting] = {}
        self._called = [0] * len(members.ranks)

    def join(self, rank: Rank, place: int, terms: dict[str, Hashable]) -> Meeting:
        number = self._called[place]
        if (meeting := self.under_way.get(number)) is None:
            meeting = Meeting(number, rank.call, terms, rank.number, place_of(sys._getframe()))
            self.under_way[number] = meeting
        elif meeting.call != rank.call or meeting.terms != terms:
            raise _mismatch(meeting, rank, terms)
        self._called[place] += 1
        meeting.callers += 1
        if meeting.callers == len(self._called):
            del self.under_way[number]
        return meeting

    def absent_from(self, meeting: Meeting) -> list[int]:
        ranks = zip(self.members.ranks, self._called, strict=True)
        return sorted(rank for rank, called in ranks if called <= meeting.number)


def _mismatch(meeting: Meeting, rank: Rank, terms: dict[str, Hashable]) -> InputError:
    alike = meeting.call == rank.call
    differing = [key for key in terms if alike and terms[key] != meeting.terms[key]]
    theirs, own = (
        "".join(f" with {key.format(each[key])}" for key in differing[:1])
        for each in (meeting.terms, terms)
    )
    return InputError(
        "collectives do not match:\n"
        f"  rank {meeting.first} calls {meeting.call}{theirs} {meeting.place}\n"
        f"  rank {rank.number} calls {rank.call}{own} {place_of(sys._getframe())}"
    )


class Membership:
    """`place` is the rank's number in the communicator."""

    def __init__(self, rank: Rank, cpu: Processor, name: str = "") -> None:
        self.rank, self.cpu, self.name, self.place, self.size = rank, cpu, name, cpu.rank, cpu.size
        communicator, known = communicator_of(cpu), rank.job.meetings
        if communicator not in known:
            known[communicator] = Meetings(Members(communicator.ranks))
        self.meetings = known[communicator]
        self.topology: Topology | None = None
        self.attributes: dict[int, object] = {}
        self.latest: Meeting | None = None

    def meet(self, terms: dict[str, Hashable] | None = None) -> int:
        """Join the next collective, and give its tag. The keys of `terms` put them in words."""
        self.latest = self.meetings.join(self.rank, self.place, terms or {})
        return self.latest.number % LARGEST_TAG

    def absentees(self, meeting: Meeting | None = None) -> str:
        """Whom a collective waits for; by default the latest."""
        meeting = meeting or self.latest
        absent = self.meetings.absent_from(meeting) if meeting else []
        return f"{ranks_named(absent)} to call it" if absent else "the other ranks"

    def peer(self, rank: int, what: str = "dest", code: int = c.ERR_RANK) -> int:
        number = rank if type(rank) is int else _integer(what, rank)
        if not 0 <= number < self.size:
            raise MPIError(code, f"{what} is {rank}, and the ranks are from 0 to {self.size - 1}")
        return number

    def root(self, root: int) -> int:
        return self.peer(root, "root", c.ERR_ROOT)

    def wanted(self, source: int, tag: int) -> tuple[int | None, int | None]:
        """As a `Processor` takes them."""
        peer = None if source == c.ANY_SOURCE else self.peer(source, "source")
        return peer, None if tag == c.ANY_TAG else checked_tag(tag)

    def message_from(self, source: int | None, tag: int | None) -> str:
        """What a receive waits for, and what has come instead."""
        text = "a message from " + ("any rank" if source is None else self.named(source))
        text += "" if tag is None else f" with tag {tag}"
        if other := self.cpu.probe():
            text += f" (one from {self.named(other.source)} with tag {other.tag} is unreceived)"
        return text

    def named(self, place: int) -> str:
        rank = self.meetings.members.ranks[place]
        return f"rank {rank}" + (f" ({place} in its communicator)" if rank != place else "")


def checked_tag(tag: int) -> int:
    number = tag if type(tag) is int else _integer("tag", tag)
    if not 0 <= number <= LARGEST_TAG:
        raise MPIError(c.ERR_TAG, f"the tag is {tag}, and tags are from 0 to {LARGEST_TAG}")
    return number


def _integer(what: str, value: int) -> int:
    try:
        return index(value)
    except TypeError:
        raise TypeError(f"{what} must be an integer, not {value!r}") from None
