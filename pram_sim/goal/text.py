"""A schedule in GOAL, kept within what LogGOPSim's strict grammar accepts."""

from collections import defaultdict
from collections.abc import Iterable

from pram_sim.errors import InputError, LimitError
from pram_sim.files import PathLike, atomic_writer

MOST_RANKS = 100_000
MOST_OPERATIONS = 2_000_000  # about 100 MB of text, held in memory until the run ends
_LARGEST = {"duration": 2**64 - 1, "size": 2**64 - 1, "tag": 2**32 - 2}  # 2**32 - 1 is any tag
_NOISE = 1e-6  # of a duration that is the difference of two large times
_SMALLER_UNIT = "choose a smaller unit, so that the task time and every other duration is whole"

Operations = Iterable[int]


class GoalText:
    """The operations of each rank. Adding one returns its number within its rank.

    An operation begins when those that it `requires`, earlier ones of the same rank, are done.
    """

    def __init__(self, ranks: int) -> None:
        if ranks > MOST_RANKS:
            raise LimitError(
                f"a GOAL file lists every rank, and {ranks:,} are past the limit of "
                f"{MOST_RANKS:,}: give fewer --processors"
            )
        self.ranks = ranks
        self.scale: float | None = None  # if set, durations are multiplied by it and rounded
        self._blocks: defaultdict[int, list[str]] = defaultdict(list)
        self._operations = 0

    def calc(self, rank: int, duration: float, requires: Operations = ()) -> int:
        duration = duration if self.scale is None else round(duration * self.scale)
        return self._add(rank, f"calc {whole('duration', duration)}", requires)

    def send(self, rank: int, size: int, target: int, tag: int, requires: Operations = ()) -> int:
        text = f"send {whole('size', size)}b to {target} tag {whole('tag', tag)}"
        return self._add(rank, text, requires)

    def recv(self, rank: int, size: int, source: int, tag: int, requires: Operations = ()) -> int:
        text = f"recv {whole('size', size)}b from {source} tag {whole('tag', tag)}"
        return self._add(rank, text, requires)

    def write(self, path: PathLike) -> None:
        """Write the file, whole or not at all."""
        with atomic_writer(path) as stream:
            stream.write(f"num_ranks {self.ranks}\n")
            for rank in range(self.ranks):
                stream.write(f"\nrank {rank} {{\n")
                stream.writelines(self._blocks.get(rank, ()))
                stream.write("}\n")

    def _check_room(self, operations: int) -> None:
        if self._operations + operations > MOST_OPERATIONS:
            raise LimitError(
                f"the schedule is past the limit of {MOST_OPERATIONS:,} operations in a GOAL "
                "file: give fewer --processors, or export a shorter run"
            )

    def _add(self, rank: int, text: str, requires: Operations) -> int:
        self._check_room(1)
        self._operations += 1
        block = self._blocks[rank]
        number = len(block)
        lines = [f"l{number}: {text}\n"]
        lines += [f"l{number} requires l{other}\n" for other in requires]
        block.append("".join(lines))
        return number


def whole(what: str, value: float, remedy: str = _SMALLER_UNIT) -> int:
    """A duration, size or tag as GOAL holds it. Only the noise of arithmetic is rounded away."""
    if not 0 <= value <= _LARGEST[what]:
        raise InputError(f"a {what} in GOAL is from 0 to {_LARGEST[what]:,}, not {value!r}")
    number = round(value)
    if abs(number - value) > (_NOISE if number else 0):
        raise InputError(
            f"GOAL holds only whole numbers, and the run has a {what} of {value:.15g}: {remedy}"
        )
    return number
