"""A cost model on a topology: each price, and its growth for one more unit of latency."""

import dataclasses
from collections import Counter
from collections.abc import Callable, Hashable

from pram_sim.errors import InputError
from pram_sim.exchange.links import Carried, Links
from pram_sim.exchange.load import WORD, Load, Traffic, never_halt, routed
from pram_sim.exchange.models import CostModel, Free
from pram_sim.exchange.nodes import NodeLoads
from pram_sim.exchange.routes import MOST_RANKS_PAIRED, diameter, hops_of
from pram_sim.exchange.spec import exchange_model, topology_from
from pram_sim.exchange.topology import Cores, Full, Route, Topology, route_of
from pram_sim.options import amount, whole_number

Loads = Load | NodeLoads
Price = tuple[float, float]
"""A time, and its slope."""


class Pricing:
    """With `cores` above 1, the model and the topology are those between nodes."""

    def __init__(
        self, model: CostModel, topology: Topology, cores: int = 1, within: CostModel | None = None
    ) -> None:
        self.model, self.topology, self.cores = model, topology, cores
        self.within = Pricing(within or Free(), Cores()) if cores > 1 else None
        self.levels = (self,) if self.within is None else (self, self.within)
        self.free = all(type(level.model) is Free for level in self.levels)
        self.shares_links = any(isinstance(level.model, Links) for level in self.levels)
        # Whether it makes no difference which processors exchange.
        self.uniform = type(topology) is Full and cores == 1 and not self.shares_links
        self.slower = _with_longer_latency(model) or model
        self.has_latency = any(level.slower is not level.model for level in self.levels)
        self.poll: Callable[[], None] = never_halt
        if isinstance(model, Links) and type(topology).route is Topology.route:
            topology.route(0, 1, 2)  # it says what is missing

    def level(self, source: int, target: int) -> "Pricing":
        """The level that prices a message."""
        return self.levels[self.cores > 1 and source // self.cores == target // self.cores]

    def way(self, source: int, target: int, processors: int) -> tuple["Pricing", float]:
        """A message's level and hops. One to its own sender has at least one."""
        if self.uniform:
            return self, 1
        level, cores = self.level(source, target), self.cores
        if level is not self or type(self.topology) is Full:
            return level, 1
        hops = hops_of(self.topology, source // cores, target // cores, -(-processors // cores))
        return self, max(hops, 1) if source == target else hops

    def route(self, source: int, target: int, processors: int) -> Route:
        """The links of a message that this level prices."""
        cores = self.cores
        return route_of(self.topology, source // cores, target // cores, -(-processors // cores))

    def word(self, source: int, target: int, processors: int) -> Price:
        """One word, by itself on the network."""
        level, hops = self.way(source, target, processors)
        return level.message(WORD, hops)

    def loads(self, traffic: Traffic) -> Loads:
        """What the models are told of a step. It is the same for all models, `links` aside."""
        poll = self.poll if self.shares_links else never_halt
        if self.within is None:
            return Load(traffic, self.topology, poll)
        return NodeLoads(traffic, self.topology, self.cores, poll)

    def step(self, loads: Loads, *, straddles: bool = False) -> Price:
        """A step's price. Its group `straddles` several nodes, or not."""
        if isinstance(loads, Load):
            return self.price(lambda model: model.step(loads))
        within = self.levels[-1]
        time = self._checked(loads.price(self.model, within.model, straddles=straddles))
        slower = time
        if self.has_latency:
            slower = self._checked(loads.price(self.slower, within.slower, straddles=straddles))
        return time, round(slower - time, 6)

    def carried(self, loads: Loads, *, local: bool) -> tuple[Carried, ...]:
        """What shared links carry in a step with these loads."""
        carried = []
        by_level = [loads] if isinstance(loads, Load) else [loads.leaving, loads.staying]
        for level, load in zip(self.levels, by_level, strict=True):
            if isinstance(level.model, Links) and load.moves:
                sizes: Counter[Hashable] = Counter()
                for _, route, size in routed(load):
                    sizes.update(dict.fromkeys(route, size))
                carried.append(
                    Carried(level.model.bandwidth, tuple(sizes), tuple(sizes.values()), local)
                )
        return tuple(carried)

    def barrier(self, processors: int, warn: Callable[[str], None]) -> Price | None:
        """The price of a barrier of all actors. None if it is to be made of messages."""
        nodes = -(-processors // self.cores)
        inner = self.within.barrier(2, warn) if self.within else (0.0, 0.0)
        if nodes == 1 or type(self.model) is Free:
            return inner
        outer = self.model.barrier(1)
        if self.within and (any(inner or ()) if outer is None else self.within.shares_links):
            raise InputError(
                f"a barrier has no meaning with exchange {self.model} and exchange_within "
                f"{self.within.model}: one prices it as a whole, and the other as messages"
            )
        if outer is None:
            return None
        hops, certain = diameter(self.topology, nodes)
        if not certain:
            warn(
                f"a barrier pays for {hops} hops, the longest route found from a few ranks: all "
                f"routes of your own topology are tried only up to {MOST_RANKS_PAIRED:,} ranks"
            )
        return max(self.price(lambda model: model.barrier(hops) or 0.0), inner or (0.0, 0.0))

    def message(self, size: int, hops: float) -> Price:
        return self.price(lambda model: model.message(size, hops))

    def price(self, ask: Callable[[CostModel], float]) -> Price:
        time = self._checked(ask(self.model))
        if self.slower is self.model:
            return time, 0.0
        # Rounded, so that the noise of the subtraction does not add up along a long path.
        return time, round(self._checked(ask(self.slower)) - time, 6)

    def _checked(self, price: float) -> float:
        if type(price) is float and 0 <= price < 1e100:  # the usual case, cheaply
            return price
        return amount(f"a price from {type(self.model).__name__}", price)


def pricing_from(
    exchange: str | CostModel,
    topology: str | Topology,
    cores: int | None,
    exchange_within: str | CostModel | None,
) -> Pricing:
    """From the settings as a user gives them."""
    model, wiring = exchange_model(exchange), topology_from(topology)
    if cores is None and exchange_within is not None:
        raise InputError("exchange_within prices exchange within a node, so it needs cores")
    try:
        within = None if exchange_within is None else exchange_model(exchange_within)
    except InputError as error:
        raise InputError(f"exchange_within: {error}") from None
    if within and within.unit and model.unit and within.unit != model.unit:
        raise InputError(
            f"exchange is in {model.unit} and exchange_within in {within.unit}: give one unit"
        )
    cores = 1 if cores is None else min(whole_number("cores", cores, least=1), 2**62)
    return Pricing(model, wiring, cores, within)


def _with_longer_latency(model: CostModel) -> CostModel | None:
    if model.latency is None:
        return None
    name = type(model).__name__
    if not dataclasses.is_dataclass(model):
        raise InputError(
            f"{name} has a latency, so a run must be able to copy it with a longer one: "
            "make it a @dataclass(frozen=True), or remove `latency`"
        )
    parameters = [field.name for field in dataclasses.fields(model) if field.init]
    key = "latency" if "latency" in parameters else model.latency
    if key not in parameters:
        fields = ", ".join(parameters) or "it has none"
        raise InputError(f"{name}.latency must name one of its fields ({fields}), not {key!r}")
    longer = amount(f"{name}.{key}", getattr(model, key)) + 1
    return dataclasses.replace(model, **{key: longer})
