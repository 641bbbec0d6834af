"""The speed of each processor, from a sequence, a function or text."""

import bisect
import functools
import itertools
import re
from collections.abc import Callable, Sequence

import numpy as np

from pram_sim.errors import InputError
from pram_sim.options import amount

Speeds = Sequence[float] | Callable[[int], float] | str

_SLOWEST = 1e-18
_FORMS = "a number for each rank, as in 1,1,0.5,1, or just those that differ, as in 0-7=0.5,12=2"
_RANKS = re.compile(r"([0-9]{1,19})(?:\s*-\s*([0-9]{1,19}))?")


def speed_by_rank(speeds: Speeds, processors: int) -> Callable[[int], float]:
    """What can be checked without asking about every rank is checked at once."""
    if callable(speeds):
        function = speeds
        return functools.cache(lambda rank: _checked(rank, function(rank)))
    if isinstance(speeds, str) and "=" in speeds:
        return _of_ranges(speeds, processors)
    if isinstance(speeds, str):
        speeds = [_number(text, speeds) for text in speeds.split(",")]
        if len(speeds) == 1:
            speed = _checked(0, speeds[0])
            return lambda _: speed
    if not isinstance(speeds, Sequence | np.ndarray) or getattr(speeds, "ndim", 1) != 1:
        raise InputError(
            f"speeds must be a sequence, a function of the rank, or text with {_FORMS}; "
            f"not {speeds!r:.80}"
        )
    if len(speeds) != processors:
        raise InputError(f"speeds has {len(speeds):,} for {processors:,} processors: give {_FORMS}")
    return [_checked(rank, speed) for rank, speed in enumerate(speeds)].__getitem__


def _of_ranges(text: str, processors: int) -> Callable[[int], float]:
    ranges = []
    for item in text.split(","):
        ranks, equals, speed = item.partition("=")
        if not (equals and (found := _RANKS.fullmatch(ranks.strip()))):
            raise InputError(f"speeds {text!r:.80}: cannot read {item!r:.40}; give {_FORMS}")
        first, last = int(found[1]), int(found[2] or found[1])
        if not first <= last < processors:
            raise InputError(
                f"speeds {text!r:.80}: {ranks.strip()} is not a rising range of the machine's "
                f"ranks, 0 to {processors - 1}"
            )
        ranges.append((first, last, _checked(first, _number(speed, text))))
    ranges.sort()
    for (_, last, _), (first, _, _) in itertools.pairwise(ranges):
        if first <= last:
            raise InputError(f"speeds {text!r:.80}: rank {first} is given twice")

    def speed_of(rank: int) -> float:
        first, last, speed = ranges[bisect.bisect_left(ranges, (rank + 1,)) - 1]
        return speed if first <= rank <= last else 1.0

    return speed_of


def _number(item: str, text: str) -> float:
    try:
        return float(item)
    except ValueError:
        raise InputError(f"speeds {text!r:.80}: {item!r:.40} is no number; give {_FORMS}") from None


def _checked(rank: int, speed: object) -> float:
    return amount(f"the speed of rank {rank}", speed, least=_SLOWEST)
