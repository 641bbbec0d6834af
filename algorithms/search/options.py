"""The options that every search has, and the rules and the machine that they ask for."""

import copy
import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, fields
from numbers import Real
from typing import Any, NamedTuple, TypeVar

from algorithms.search.allocation import Allocation, Dynamic, Sequential, Static, Stealing
from algorithms.search.polling import Polling
from pram_sim import CostModel, InputError, Machine, Topology
from pram_sim.files import PathLike
from pram_sim.options import amount, choose, unknown, whole_number


class Returns(NamedTuple):
    """How deeply nested a branch may be, and how many may be explored. None is no limit."""

    nesting: int | None
    dives: int | None = None


class Order(NamedTuple):
    """Whether a group goes on with a node's first child, and which waiting branch comes first.

    `depth_sign` is 1 for the shallowest, -1 for the deepest, and 0 for the best bound.
    """

    dives: bool
    depth_sign: int


RETURNS = {"none": Returns(0), "one": Returns(1, 1), "each": Returns(1), "all": Returns(None)}
ORDERS = {
    "dive": Order(True, 0),
    "best": Order(False, 0),
    "depth": Order(True, -1),
    "breadth": Order(False, 1),
}
ALLOCATIONS: dict[str, Allocation] = {
    "sequential": Sequential(),
    "dynamic": Dynamic(),
    "static": Static(),
    "stealing": Stealing(),
    "polling": Polling(),
}


class Rules(NamedTuple):
    """The objects that the options name."""

    returns: Returns
    order: Order
    allocation: Allocation


@dataclass(frozen=True, kw_only=True)
class SearchOptions:
    """The keyword arguments of `search`. Making one checks them."""

    processors: int | str = 1
    """The size of the machine."""
    group_size: int | str = 1
    """The processors that work on one branch together."""
    task_time: float = 1
    """As `pram_sim.Machine.task_time`."""
    allocation_cost: float = 0
    """As `pram_sim.Machine.allocation_cost`."""
    exchange: str | CostModel = "free"
    """As `pram_sim.Machine.exchange`."""
    topology: str | Topology = "full"
    """As `pram_sim.Machine.topology`."""
    memory: str = Machine.memory  # type: ignore[assignment]
    """As `pram_sim.Machine.memory`."""
    engine: str = "auto"
    """As `pram_sim.Machine.engine`."""
    control: str = "free"
    """As `pram_sim.Machine.control`."""
    cores: int | None = None
    """As `pram_sim.Machine.cores`."""
    exchange_within: str | CostModel | None = None
    """As `pram_sim.Machine.exchange_within`."""
    speeds: Sequence[float] | Callable[[int], float] | str | None = None
    """As `pram_sim.Machine.speeds`."""
    noise: PathLike | None = None
    """As `pram_sim.Machine.noise`."""
    returns: str = "all"
    """Which abandoned branches are explored: "none", "one", "each" or "all"."""
    nesting: int | None = None
    """With returns "all", the most children other than the first on the path to a branch."""
    order: str = "dive"
    """Which node comes next: "dive", "best", "depth" or "breadth"."""
    allocation: str | Allocation = "dynamic"
    """Who explores a branch: "sequential", "dynamic", "static", "stealing", "polling" or a rule."""
    incumbent: float | None = None
    """The value of a solution that you have. Only those at least as good are sought."""
    seed: int = 0
    """For the machine, and for the choice of whom to steal from."""
    max_stages: int | None = None
    """The most nodes to take up. None is 100,000 for `solve`, and 10,000,000 for `search`."""
    time_limit: float | None = None
    """In the host's seconds."""

    def __post_init__(self) -> None:
        self._check_sizes()
        numbers = not isinstance(self.processors, str) and not isinstance(self.group_size, str)
        if numbers and int(self.group_size) > int(self.processors):
            raise InputError(
                f"a group of {self.group_size} does not fit a machine of {self.processors}"
            )
        if self.max_stages is not None:
            whole_number("the most stages", self.max_stages)
        if self.time_limit is not None:
            amount("the time limit", self.time_limit)
        value: object = 0 if self.incumbent is None else self.incumbent
        if not isinstance(value, Real) or isinstance(value, bool) or not math.isfinite(value):
            raise InputError(f"the incumbent is the value of a solution, not {value!r}")
        rules_of(self)
        if isinstance(self.processors, str):  # the speeds are checked once their number is known
            machine_of(self, 1, speeds=None)
        else:
            machine_of(self, self.processors)

    def _check_sizes(self) -> None:
        whole_number("processors", self.processors, least=1)
        whole_number("the group size", self.group_size, least=1)


Kind = TypeVar("Kind", bound=SearchOptions)


def options_from(kind: type[Kind], given: dict[str, Any]) -> Kind:
    names = [field.name for field in fields(kind)]
    for name in given:
        if name not in names:
            raise unknown("option", name, names)
    return kind(**given)


def machine_of(options: SearchOptions, processors: int, **changes: Any) -> Machine:
    shared = {field.name for field in fields(Machine)} - {"processors"}
    return Machine(processors, **{name: getattr(options, name) for name in shared} | changes)


def rules_of(options: SearchOptions) -> Rules:
    returns = choose("rule for returns", options.returns, RETURNS, Returns)
    if options.nesting is not None:
        if returns.nesting is not None:
            raise InputError(f"nesting goes with returns 'all', not with {options.returns!r}")
        returns = Returns(whole_number("the nesting", options.nesting))
    order = choose("order", options.order, ORDERS, Order)
    if returns.dives and not order.dives:
        raise InputError(f"returns 'one' counts dives, and order {options.order!r} makes none")
    allocation = choose("allocation", options.allocation, ALLOCATIONS, Allocation)
    if returns.nesting == 0 or returns.dives == 1:  # there is nothing to do side by side
        allocation = Sequential()
    return Rules(returns, order, copy.deepcopy(allocation))
