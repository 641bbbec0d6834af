"""Every branch that is not finished, and the limits on going on with them."""

from algorithms.tsp.allocation import Branch
from algorithms.tsp.little.shelf import Shelved
from algorithms.tsp.options import DEFAULT_MAX_STAGES
from pram_sim import Offer

MOST_BYTES = 2 << 30
_ARRAYS_OF_A_STAGE = 5  # each about as large as its matrix
_BYTES_OF_A_BOUND = 120


class Frontier:
    """A branch leaves `bounds` only when its dive has ended, whatever the allocation rule does.

    So the lower bound that comes from here is sound under any rule, and at any moment.
    """

    def __init__(self, max_stages: int | None) -> None:
        self._given_limit = max_stages is not None
        self._max_stages = DEFAULT_MAX_STAGES if max_stages is None else max_stages
        self._shelf: dict[int, tuple[Shelved, Offer]] = {}
        self._bytes_in_use: dict[int, int] = {}
        self._bytes = 0
        self._begun: set[int] = {0}
        self.bounds = {0: float("-inf")}
        self.stages = self.abandoned = self.explored = 0
        self.stopped_by: str | None = None

    def add(self, bound: float, nesting: int, owner: int) -> Branch:
        self.abandoned += 1
        self.bounds[self.abandoned] = bound
        self._bytes += _BYTES_OF_A_BOUND
        return Branch(bound, self.abandoned, nesting, owner)

    def shelve(self, branch: Branch, shelved: Shelved, offer: Offer) -> None:
        self._shelf[branch.number] = shelved, offer
        self._bytes += shelved.bytes

    def waiting_since(self, branch: Branch) -> float:
        return self._shelf[branch.number][1].time if branch.number else 0.0

    def pick_up(self, branch: Branch) -> tuple[Shelved, Offer]:
        shelved, offer = self._shelf.pop(branch.number)
        self._bytes_in_use[branch.number] = in_use = 8 * _ARRAYS_OF_A_STAGE * shelved.cells
        self._bytes += in_use - shelved.bytes
        return shelved, offer

    def has_room_for(self, branch: Branch) -> bool:
        """Whether the branch may begin a stage. Only a limit that was given cuts the first dive."""
        if branch.number == 0 and not self._given_limit:
            return True
        if self.stages >= self._max_stages:
            self.stopped_by = self.stopped_by or "max-stages"
            return False
        return branch.number == 0 or self.has_memory()

    def has_memory(self) -> bool:
        """Whether more branches may be kept or explored. Once it is false, it stays so."""
        if self._bytes > MOST_BYTES:
            self.stopped_by = self.stopped_by or "memory-limit"
        return self.stopped_by is None

    def begin_stage(self, branch: Branch) -> bool:
        if not self.has_room_for(branch):
            return False
        self.stages += 1
        if branch.number not in self._begun:
            self._begun.add(branch.number)
            self.explored += 1
        return True

    def raise_bound(self, branch: Branch, bound: float) -> None:
        self.bounds[branch.number] = max(bound, branch.bound)

    def put_down(self, branch: Branch, *, finished: bool) -> None:
        self._bytes -= self._bytes_in_use.pop(branch.number, 0)
        if finished:
            del self.bounds[branch.number]
            self._begun.remove(branch.number)

    def unexplored(self) -> list[float]:
        """The bounds of the abandoned branches on which no stage began."""
        return [bound for number, bound in self.bounds.items() if number not in self._begun]
