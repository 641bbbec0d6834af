"""A cycle of detours, during which a CPU does nothing, and the delay that they cause."""

from collections.abc import Iterator
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Times = TypeVar("Times", float, Floats)


class Detours:
    """They are in order and apart, and repeat after `period`, at which the last one ends."""

    def __init__(self, starts: Floats, lengths: Floats) -> None:
        self._starts, self._ends = starts, starts + lengths
        self._lost = np.concatenate(([0.0], np.cumsum(lengths)))  # before each, and in all
        self._usable = np.maximum.accumulate(starts - self._lost[:-1])  # before each
        self.period, self.usable = float(self._ends[-1]), float(self._usable[-1])

    def delay(self, start: float, duration: float) -> float:
        """How much later work ends than it would have. Work of no duration waits for the CPU."""
        place = start % self.period
        next_one = self._ends.searchsorted(place, "right")
        if place + duration < self._starts[next_one]:
            return 0.0
        return float(self._delay(place, next_one, duration))

    def delays(self, starts: Floats, durations: Floats) -> Floats:
        places, delays = starts % self.period, np.zeros(len(starts))
        next_ones = self._ends.searchsorted(places, "right")
        if len(met := np.flatnonzero(places + durations >= self._starts[next_ones])):
            delays[met] = self._delay(places[met], next_ones[met], durations[met])
        return delays

    def _delay(self, place: Times, next_one: Any, duration: Times) -> Times:
        """From a place in the cycle, and the first detour that is not over there."""
        begun = np.minimum(place, self._starts[next_one])
        cycles, rest = divmod(begun - self._lost[next_one] + duration, self.usable)
        # Work that ends just as a detour begins is not delayed by it.
        whole = (rest == 0) & (duration > 0)
        cycles, rest = cycles - whole, rest + whole * self.usable
        met = np.where(
            duration > 0, self._usable.searchsorted(rest), self._usable.searchsorted(rest, "right")
        )
        lost = cycles * self._lost[-1] + self._lost[met] - self._lost[next_one]
        # However the sums round, work that begins within a detour waits for its end.
        inside = place >= self._starts[next_one]
        least = inside * (self._ends[next_one] - place)
        return np.maximum(lost - (place - begun), least)  # type: ignore[no-any-return]

    def after(self, start: float) -> Iterator[tuple[float, float]]:
        """The start and the end of each that is not over at `start`, counted from then."""
        origin = -(start % self.period)
        first = int(self._ends.searchsorted(-origin, "right"))
        while True:
            for at in range(first, len(self._starts)):
                yield origin + float(self._starts[at]), origin + float(self._ends[at])
            origin, first = origin + self.period, 0
