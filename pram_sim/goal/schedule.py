"""A GOAL schedule as it was read."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

from pram_sim.errors import LimitError
from pram_sim.network.operation import ANY, CALC, SEND

MOST_RANKS = 4_000_000
WILDCARD = 2**32 - 1  # how LogGOPSim holds a peer or tag of -1
NO_LINE = 0  # of a block in a binary file, whose statements have their numbers for lines


@dataclass(slots=True)  # not frozen, which would make a large file slow to read
class Statement:
    """One operation. `line` counts from its block's first, and dependents are given by place."""

    kind: int
    amount: int
    tag: int
    peer: int  # a place in the rank's `peers`
    cpu: int
    nic: int
    label: str | None
    line: int
    after_start: tuple[int, ...]
    after_end: tuple[int, ...]


class Block(NamedTuple):
    """A rank's operations without their peers, so that ranks that act alike can share them."""

    statements: tuple[Statement, ...]
    dependencies: tuple[int, ...]  # how many each statement has
    independent: tuple[Statement, ...]  # those that have none


class RankProgram(NamedTuple):
    block: Block
    peers: tuple[int, ...]  # ends with ANY, for the receives from any source
    line: int

    def describe(self, statement: Statement) -> str:
        """A statement as GOAL has it, with its line."""
        if statement.kind == CALC:
            text = f"calc {statement.amount}"
        else:
            verb, way = ("send", "to") if statement.kind == SEND else ("recv", "from")
            peer = self.peers[statement.peer]
            text = f"{verb} {statement.amount}b {way} {peer} tag {statement.tag}"
        label = f"{statement.label}: " if statement.label else ""
        unit = "operation" if self.line == NO_LINE else "line"
        return f"`{label}{text}` ({unit} {self.line + statement.line})"


ANY_PEER = ANY  # as a place in `peers`, the last


@dataclass(frozen=True)
class GoalSchedule:
    """What `read_goal` gives and `replay` takes. Each rank has `cpus` CPUs and `nics` NICs."""

    source: str
    ranks: int
    cpus: int
    nics: int
    irequires: bool = field(repr=False)  # whether any operation waits for the start of another
    programs: Mapping[int, RankProgram] = field(repr=False)

    @property
    def operations(self) -> int:
        return sum(len(program.block.statements) for program in self.programs.values())


def check_rank_count(ranks: int, place: str) -> None:
    if ranks > MOST_RANKS:
        raise LimitError(
            f"{place}: the number of ranks is past the limit of {MOST_RANKS:,}: "
            "replay a smaller schedule"
        )
