"""What a group holds in its memory while it works on a branch."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from pram_sim import Shared

Arc = tuple[int, int]

ROWS, COLUMNS = 0, 1
SIDES = np.array([[ROWS], [COLUMNS]])  # indexes both lines of a table at once
NOWHERE = -1


@dataclass(slots=True)
class Subproblem:
    """The arcs included so far form chains. Each row ends a chain, and each column starts one.

    The tables have two lines, one for the `ROWS` of the matrix and one for its `COLUMNS`.
    """

    matrix: Shared
    bound: Shared
    cities: Shared
    """The city of each row and column."""
    partners: Shared
    """For a row, the column where its chain starts; for a column, the row where its chain ends.
    `NOWHERE` if that end of the chain is the base of several salesmen."""
    loads: "Loads | None"
    arcs: tuple[Arc, ...]
    """In the order of their inclusion."""
    next_row: int
    """The row of the city where the last arc ends, or `NOWHERE`."""


class Loads(NamedTuple):
    """With several salesmen: the cities on each chain, and the routes that are still to close."""

    sizes: Shared
    short_routes: int
    long_routes: int


class Zeros(NamedTuple):
    """The zeros of a reduced matrix, in row-major order."""

    rows: Shared
    columns: Shared
    degrees: Shared


class Choice(NamedTuple):
    """The zero to branch on."""

    row: int
    column: int
    degree: float


class Outcome(NamedTuple):
    """How a stage ended: "pruned", with a "tour", or "branched"."""

    kind: str
    arcs: tuple[Arc, ...] = ()
    zeros: Zeros | None = None
    choice: Choice | None = None
    included: Subproblem | None = None
    excluded_bound: float = math.inf
    """Infinite if the stage abandons nothing."""
