"""`MPI.Group`: ranks of the world, in order."""

from collections.abc import Iterable, Sequence
from functools import cached_property
from operator import index
from typing import Self

from pram_sim.mpi.rank import current_rank, local_call
from pram_sim.mpi.standin import constants as c
from pram_sim.mpi.standin.errors import MPIError
from pram_sim.mpi.standin.handles import Handle


class Members:
    def __init__(self, ranks: Sequence[int]) -> None:
        self.ranks = ranks

    @cached_property
    def places(self) -> dict[int, int]:
        return {rank: place for place, rank in enumerate(self.ranks)}


class Group(Handle[Members]):
    null = c.ERR_GROUP, "group"

    def __new__(cls, group: "Group | None" = None) -> Self:
        return cls.like(group)

    def Get_size(self) -> int:
        return len(self.live().ranks)

    @local_call
    def Get_rank(self) -> int:
        ranks, own = self.live().ranks, current_rank().number
        return ranks.index(own) if own in ranks else c.UNDEFINED

    size, rank = property(Get_size), property(Get_rank)

    @local_call
    def Translate_ranks(
        self, ranks: Sequence[int] | None = None, group: "Group | None" = None
    ) -> list[int]:
        members = current_rank().world.meetings.members if group is None else group.live()
        return [
            rank if rank == c.PROC_NULL else members.places.get(self._at(rank), c.UNDEFINED)
            for rank in (range(self.size) if ranks is None else ranks)
        ]

    @local_call
    def Compare(self, group: "Group") -> int:
        own, other = list(self.live().ranks), list(group.live().ranks)
        return c.IDENT if own == other else c.SIMILAR if set(own) == set(other) else c.UNEQUAL

    def Dup(self) -> Self:
        return self._with(self.live().ranks)

    @classmethod
    @local_call
    def Union(cls, group1: "Group", group2: "Group") -> Self:
        return cls._with(dict.fromkeys([*group1.live().ranks, *group2.live().ranks]))

    @classmethod
    @local_call
    def Intersection(cls, group1: "Group", group2: "Group") -> Self:
        return cls._with(filter(group2.live().places.__contains__, group1.live().ranks))

    Intersect = Intersection

    @classmethod
    @local_call
    def Difference(cls, group1: "Group", group2: "Group") -> Self:
        others = group2.live().places
        return cls._with(rank for rank in group1.live().ranks if rank not in others)

    @local_call
    def Incl(self, ranks: Sequence[int]) -> Self:
        chosen = list(map(self._at, ranks))
        if len(set(chosen)) < len(chosen):
            raise MPIError(c.ERR_RANK, "a rank is listed twice")
        return self._with(chosen)

    def Excl(self, ranks: Sequence[int]) -> Self:
        return self.Difference(self, self.Incl(ranks))

    def Range_incl(self, ranks: Sequence[tuple[int, int, int]]) -> Self:
        spans = (range(first, last + (1 if step > 0 else -1), step) for first, last, step in ranks)
        return self.Incl([rank for span in spans for rank in span])

    def Range_excl(self, ranks: Sequence[tuple[int, int, int]]) -> Self:
        return self.Difference(self, self.Range_incl(ranks))

    @classmethod
    def _with(cls, ranks: Iterable[int]) -> Self:
        listed = tuple(ranks)
        return cls.of(Members(listed) if listed else GROUP_EMPTY.target)

    def _at(self, place: int) -> int:
        ranks = self.live().ranks
        if not 0 <= index(place) < len(ranks):
            raise MPIError(c.ERR_RANK, f"a group of {len(ranks)} has no rank {place}")
        return ranks[place]


GROUP_NULL, GROUP_EMPTY = Group(), Group.of(Members(()))
