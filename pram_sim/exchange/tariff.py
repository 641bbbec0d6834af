"""A cost model on a topology: each price, and its growth for one more unit of latency."""

import dataclasses
from collections.abc import Callable
from typing import Any

import numpy as np

from pram_sim.exchange.load import Load, Traffic
from pram_sim.exchange.models import CostModel, Free
from pram_sim.exchange.topology import Full, Topology
from pram_sim.options import amount


class Tariff:
    """Prices come as pairs: the time, and its slope."""

    def __init__(self, model: CostModel, topology: Topology) -> None:
        self.model, self.topology = model, topology
        self.free = isinstance(model, Free)
        self.uniform = isinstance(topology, Full)
        self._slower: CostModel | None = None
        if model.latency is not None:
            fields: Any = model
            longer = {model.latency: getattr(model, model.latency) + 1}
            self._slower = dataclasses.replace(fields, **longer)

    @property
    def has_latency(self) -> bool:
        return self._slower is not None

    def hops(self, source: int, target: int, processors: int) -> int:
        if self.uniform:
            return 1
        return max(
            1, int(self.topology.hops(np.array([source]), np.array([target]), processors)[0])
        )

    def step(self, traffic: Traffic) -> tuple[float, float]:
        load = Load(traffic, self.topology)
        return self.price(lambda model: model.step(load))

    def message(self, size: int, hops: int) -> tuple[float, float]:
        return self.price(lambda model: model.message(size, hops))

    def price(self, ask: Callable[[CostModel], float]) -> tuple[float, float]:
        time = amount(f"a price from {type(self.model).__name__}", ask(self.model))
        # Rounded, so that the noise of the subtraction does not add up along a long path.
        return time, 0.0 if self._slower is None else round(ask(self._slower) - time, 6)
