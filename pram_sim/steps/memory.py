"""The memory rules: what happens when tasks of one step meet at a cell."""

from dataclasses import dataclass
from typing import Literal


@dataclass(frozen=True)
class Memory:
    """Whether tasks may read one cell together, and what comes of writing one together."""

    name: str
    concurrent_reads: bool
    writes: Literal["exclusive", "common", "arbitrary", "priority", "sum"]

    @property
    def concurrent_writes(self) -> bool:
        return self.writes != "exclusive"

    @property
    def checks_writes(self) -> bool:
        return self.writes in ("exclusive", "common")


class Unchosen(str):
    """The name of the default memory, as it stands where the user named none."""

    __slots__ = ()


DEFAULT_MEMORY = Unchosen("crcw-sum")

MEMORIES = {
    memory.name: memory
    for memory in (
        Memory("erew", False, "exclusive"),
        Memory("crew", True, "exclusive"),
        Memory("crcw-common", True, "common"),
        Memory("crcw-arbitrary", True, "arbitrary"),
        Memory("crcw-priority", True, "priority"),
        Memory("crcw-sum", True, "sum"),
    )
}
