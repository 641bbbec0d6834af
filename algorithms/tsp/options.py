"""The options of a search, and the machine that they ask for."""

from collections.abc import Callable
from dataclasses import dataclass

from algorithms.search.options import SearchOptions, machine_of, rules_of
from algorithms.tsp.instance import Instance
from algorithms.tsp.little.minima import MINIMA, Minima
from algorithms.tsp.little.salesmen import Salesmen
from algorithms.tsp.little.ties import TIES, TieRule
from pram_sim import InputError, Machine
from pram_sim.options import choose, unknown, whole_number

LAYOUTS = ("blocks", "cyclic", "rows", "columns", "tiles")


def paper_group_size(cities: int) -> int:
    """R(n) = ⌈n⁴/6 − n³/4⌉, the paper's size for one group."""
    return max(1, -((3 * cities**3 - 2 * cities**4) // 12))


@dataclass(frozen=True, kw_only=True)
class Options(SearchOptions):
    """The keyword arguments of `solve`. Making one checks all that needs no instance."""

    processors: int | str = "auto"
    """A number; "auto" for a group to each branch of one dive; or "paper" for the paper's count."""
    group_size: int | str = "auto"
    """The processors that work on one branch: a number, or "auto" to follow `processors`."""
    memory: str = "crcw-sum"
    ties: str | TieRule = "chain"
    """Which zero of the largest degree is chosen: "chain", "first" or "last"."""
    minima: str | Minima = "sort"
    """How minima are found: by the paper's "sort", or by a "tree" of doubling."""
    layout: str | None = None
    """That of the matrix, as for `pram_sim.Group.array`."""
    salesmen: int = 1
    """The number of closed routes through the base."""
    base: int | str = 1
    """The city where all routes meet, by its name or its number from 1."""

    def __post_init__(self) -> None:
        super().__post_init__()
        whole_number("the number of salesmen", self.salesmen, least=1)
        stage_rules_of(self)
        if self.layout is not None and self.layout not in LAYOUTS:
            raise unknown("layout", self.layout, LAYOUTS)

    def machine_for(self, instance: Instance) -> Machine:
        """The machine that these options give an instance."""
        return machine_of(self, sizes_of(self, instance)[0])

    def _check_sizes(self) -> None:
        _check_count("processors", self.processors, ("auto", "paper"))
        _check_count("the group size", self.group_size, ("auto",))


def stage_rules_of(options: Options) -> tuple[Minima, TieRule]:
    ties = choose("tie rule", options.ties, TIES, Callable)  # type: ignore[arg-type]
    return choose("way to find minima", options.minima, MINIMA, Minima), ties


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
