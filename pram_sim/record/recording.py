"""A small run, step by step and task by task: for a page that steps through it, and for tests."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

from numpy.typing import NDArray

Cell = tuple[int, ...]


class Access(NamedTuple):
    """A task read or wrote this value. Processors are ranks of the machine."""

    task: int
    processor: int
    array: str
    cell: Cell
    value: Any


class Conflict(NamedTuple):
    """Several tasks "read" or "write" one cell, whether or not the memory allows that."""

    kind: str
    array: str
    cell: Cell
    tasks: tuple[int, ...]


@dataclass(frozen=True, eq=False)
class RecordedStep:
    name: str
    group: int
    start: float
    end: float
    processors: tuple[int, ...]
    """Of each task, also of those that were switched off."""
    reads: tuple[Access, ...]
    writes: tuple[Access, ...]
    conflicts: tuple[Conflict, ...]
    words: Mapping[tuple[int, int], int]
    """From one processor to another."""
    before: Mapping[str, NDArray[Any]]
    """The arrays that the step met, except one that it made."""
    after: Mapping[str, NDArray[Any]]
    """Those that it wrote or made."""
    error: str | None = None
    """The memory rule that it broke. It then wrote nothing, and took no time."""


@dataclass(frozen=True, eq=False)
class Recording:
    """An array is named after its variable, or else after the step that made it."""

    processors: int
    memory: str
    owners: Mapping[str, NDArray[Any]]
    """For each array, the rank that owns each cell."""
    steps: tuple[RecordedStep, ...]
