"""Every branch that is not finished, and the limits on going on with them."""

import math
from collections.abc import Container
from typing import Any, NamedTuple

from pram_sim import Offer

MOST_BYTES = 2 << 30
_BYTES_OF_A_BOUND = 120
_BYTES_OF_AN_ENTRY = 700


class Waiting(NamedTuple):
    """A branch's node as it was packed, and the node above whose bound it has."""

    packed: Any
    offer: Offer
    bounded_by: Any
    bytes: int


class Frontier:
    """A branch leaves `bounds` only when it is finished or beaten, whatever the allocation does.

    So the bound that comes from here is sound under any rule, and at any moment. The first dive
    is branch 0, and may be let past some limits, by their names, if it is sure to end.
    """

    def __init__(self, max_stages: int, first_dive_outlasts: Container[str] = ()) -> None:
        self._max_stages, self._outlasted = max_stages, first_dive_outlasts
        self._bytes = 0
        self.waiting: dict[int, Waiting] = {}
        self.bounds: dict[int, float] = {0: -math.inf}
        self.begun = {0}
        self.stages = self.abandoned = self.explored = 0
        self.stopped_by: str | None = None

    def add(self, number: int, bound: float) -> None:
        self.bounds[number] = bound
        self._bytes += _BYTES_OF_A_BOUND

    def keep(self, number: int, waiting: Waiting) -> None:
        self.waiting[number] = waiting
        self._bytes += waiting.bytes + _BYTES_OF_AN_ENTRY

    def pick_up(self, number: int) -> Waiting:
        waiting = self.waiting.pop(number)
        self._bytes -= waiting.bytes + _BYTES_OF_AN_ENTRY
        return waiting

    def use(self, more_bytes: int) -> None:
        self._bytes += more_bytes

    def remove(self, number: int) -> None:
        del self.bounds[number]
        self.begun.discard(number)
        self._bytes -= _BYTES_OF_A_BOUND

    def has_room_for(self, number: int) -> bool:
        """Whether the branch may begin a stage."""
        if self.stages >= self._max_stages and (number or "max-stages" not in self._outlasted):
            self.stopped_by = self.stopped_by or "max-stages"
            return False
        return (not number and "memory-limit" in self._outlasted) or self.has_memory()

    def has_memory(self) -> bool:
        """Whether more branches may be kept or explored. Once it is false, it stays so."""
        if self._bytes > MOST_BYTES:
            self.stopped_by = self.stopped_by or "memory-limit"
        return self.stopped_by is None

    def begin_stage(self, number: int) -> bool:
        if not self.has_room_for(number):
            return False
        self.stages += 1
        if number not in self.begun:
            self.begun.add(number)
            self.explored += 1
        return True

    def left(self, best: float) -> int:
        """The branches on which no stage began, and that might beat `best`."""
        return sum(b < best for number, b in self.bounds.items() if number not in self.begun)
