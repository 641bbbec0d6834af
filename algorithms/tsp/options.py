"""The options of a search, and the machine that they ask for."""

import copy
from collections.abc import Callable
from dataclasses import dataclass, fields
from typing import Any, NamedTuple

from algorithms.tsp.allocation import ALLOCATIONS, Allocation, Sequential
from algorithms.tsp.instance import Instance
from algorithms.tsp.little.minima import MINIMA, Minima
from algorithms.tsp.little.salesmen import Salesmen
from algorithms.tsp.little.ties import TIES, TieRule
from pram_sim import CostModel, InputError, Machine, Topology
from pram_sim.options import amount, choose, unknown, whole_number

DEFAULT_MAX_STAGES = 100_000


class Returns(NamedTuple):
    """How deeply nested a branch may be, and how many may be explored. None is no limit."""

    nesting: int | None
    dives: int | None = None


RETURNS = {"none": Returns(0), "one": Returns(1, 1), "each": Returns(1), "all": Returns(None)}


def paper_group_size(cities: int) -> int:
    """R(n) = ⌈n⁴/6 − n³/4⌉, the paper's size for one group."""
    return max(1, -((3 * cities**3 - 2 * cities**4) // 12))


@dataclass(frozen=True, kw_only=True)
class Options:
    """The keyword arguments of `solve`. Making one checks all that needs no instance."""

    processors: int | str = "auto"
    group_size: int | str = "auto"
    task_time: float = 1
    allocation_cost: float = 0
    exchange: str | CostModel = "free"
    topology: str | Topology = "full"
    memory: str = "crcw-sum"
    engine: str = "auto"
    returns: str = "all"
    nesting: int | None = None
    ties: str | TieRule = "chain"
    minima: str | Minima = "sort"
    allocation: str | Allocation = "dynamic"
    seed: int = 0
    salesmen: int = 1
    base: int | str = 1
    max_stages: int | None = None
    time_limit: float | None = None

    def __post_init__(self) -> None:
        _check_count("processors", self.processors, ("auto", "paper"))
        _check_count("the group size", self.group_size, ("auto",))
        numbers = not isinstance(self.processors, str) and not isinstance(self.group_size, str)
        if numbers and int(self.group_size) > int(self.processors):
            raise InputError(
                f"a group of {self.group_size} does not fit a machine of {self.processors}"
            )
        whole_number("the number of salesmen", self.salesmen, least=1)
        if self.max_stages is not None:
            whole_number("the most stages", self.max_stages)
        if self.time_limit is not None:
            amount("the time limit", self.time_limit)
        rules_of(self)
        self._machine(1)

    def machine_for(self, instance: Instance) -> Machine:
        """The machine that these options give an instance."""
        return self._machine(sizes_of(self, instance)[0])

    def _machine(self, processors: int) -> Machine:
        shared = {field.name for field in fields(Machine)} - {"processors"}
        return Machine(processors, **{name: getattr(self, name) for name in shared})


def options_from(given: dict[str, Any]) -> Options:
    names = [field.name for field in fields(Options)]
    for name in given:
        if name not in names:
            raise unknown("option", name, names)
    return Options(**given)


class Rules(NamedTuple):
    """The objects that the options name."""

    returns: Returns
    ties: TieRule
    minima: Minima
    allocation: Allocation


def rules_of(options: Options) -> Rules:
    returns = choose("rule for returns", options.returns, RETURNS, Returns)
    if options.nesting is not None:
        if returns.nesting is not None:
            raise InputError(f"nesting goes with returns 'all', not with {options.returns!r}")
        returns = Returns(whole_number("the nesting", options.nesting))
    allocation = choose("allocation", options.allocation, ALLOCATIONS, Allocation)
    if returns.nesting == 0 or returns.dives == 1:  # there is nothing to do side by side
        allocation = Sequential()
    return Rules(
        returns,
        choose("tie rule", options.ties, TIES, Callable),  # type: ignore[arg-type]
        choose("way to find minima", options.minima, MINIMA, Minima),
        copy.deepcopy(allocation),
    )


def salesmen_of(options: Options, instance: Instance) -> Salesmen | None:
    """None for the ordinary problem, of one tour."""
    base, visits = instance.city_index(options.base), instance.cities - 1
    if options.salesmen == 1:
        return None
    if options.salesmen > visits:
        raise InputError(
            f"{options.salesmen} salesmen are more than the {visits} cities that "
            f"{instance.name} has to visit besides the base"
        )
    return Salesmen(int(options.salesmen), base, visits)


def sizes_of(options: Options, instance: Instance) -> tuple[int, int]:
    """The processors of the machine, and of one group."""
    salesmen = salesmen_of(options, instance)
    n = len(salesmen.lines()) if salesmen else instance.cities
    one_group = rules_of(options).allocation.one_group
    groups = 1 if one_group else max(1, n * n - 4 if options.processors == "paper" else n - 1)
    if isinstance(options.processors, str):
        size = paper_group_size(n) if options.group_size == "auto" else int(options.group_size)
        return groups * size, size
    processors = int(options.processors)
    size = processors // groups if options.group_size == "auto" else int(options.group_size)
    return processors, max(1, size)


def _check_count(what: str, value: object, words: tuple[str, ...]) -> None:
    if not isinstance(value, str):
        whole_number(what, value, least=1)
    elif value not in words:
        allowed = " or ".join(map(repr, words))
        raise InputError(f"{what} must be a whole number or {allowed}, not {value!r}")
