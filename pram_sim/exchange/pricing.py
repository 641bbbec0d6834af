"""A cost model on a topology: each price, and its growth for one more unit of latency."""

import dataclasses
from collections.abc import Callable

from pram_sim.errors import InputError
from pram_sim.exchange.load import Load, Traffic
from pram_sim.exchange.models import CostModel, Free
from pram_sim.exchange.routes import route
from pram_sim.exchange.topology import Full, Topology
from pram_sim.options import amount


class Pricing:
    """Prices come as pairs: the time, and its slope."""

    def __init__(self, model: CostModel, topology: Topology) -> None:
        self.model, self.topology = model, topology
        self.free = type(model) is Free
        self.uniform = type(topology) is Full
        self._slower = _with_longer_latency(model)

    @property
    def has_latency(self) -> bool:
        return self._slower is not None

    def hops(self, source: int, target: int, processors: int) -> float:
        """The links on a message's route. One to its own sender has at least one."""
        if self.uniform:
            return 1
        hops = route(self.topology, source, target, processors)
        return max(hops, 1) if source == target else hops

    def step(self, traffic: Traffic) -> tuple[float, float]:
        load = Load(traffic, self.topology)
        return self.price(lambda model: model.step(load))

    def message(self, size: int, hops: float) -> tuple[float, float]:
        return self.price(lambda model: model.message(size, hops))

    def price(self, ask: Callable[[CostModel], float]) -> tuple[float, float]:
        time = self._checked(ask(self.model))
        if self._slower is None:
            return time, 0.0
        # Rounded, so that the noise of the subtraction does not add up along a long path.
        return time, round(self._checked(ask(self._slower)) - time, 6)

    def _checked(self, price: float) -> float:
        if type(price) is float and 0 <= price < 1e100:  # the usual case, cheaply
            return price
        return amount(f"a price from {type(self.model).__name__}", price)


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
