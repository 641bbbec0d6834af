"""A step's work as it was measured, its pattern, and its cost under one run's prices."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING, NamedTuple

from pram_sim.exchange.pricing import Loads
from pram_sim.record.ledger import Charge
from pram_sim.steps.traffic import NOTHING, Flows
from pram_sim.steps.view import Home

if TYPE_CHECKING:
    from pram_sim.machine.costing import Costing

Shares = dict[int, int]


class Cost(NamedTuple):
    """A charge, and the words behind it if the run draws a map of its traffic."""

    charge: Charge
    flows: Flows | None = None
    again: "Again | None" = None
    """What gives the same step's cost under another model, if that was kept."""
    size: int = 0
    """The host's memory that it holds on to, in words."""


Again = Callable[["Costing", Home], Cost]


class Work(NamedTuple):
    """What was measured of a step. `shares` has each processor's tasks, unless they are even."""

    tasks: int
    rounds: int
    flows: Flows = NOTHING
    shares: Shares | None = None
    is_merged: bool = False


@dataclass(slots=True, eq=False)
class Pattern:
    """All of a step's cost that does not depend on the price of exchange."""

    name: str
    work: Work
    weight: float
    steps: int | None
    loads: Loads | None
    words: int
    local: bool

    def __call__(self, costing: "Costing", home: Home) -> Cost:
        return costing.priced(self, home)
