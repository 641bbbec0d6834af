"""The price of a step on a machine of nodes, from the prices of its two levels."""

from collections.abc import Callable

import numpy as np

from pram_sim.exchange.links import Links
from pram_sim.exchange.load import Counts, Load, Traffic
from pram_sim.exchange.loggp import LogGP
from pram_sim.exchange.models import CostModel, PricedByProcessor
from pram_sim.exchange.topology import Cores, Topology

_BY_PROCESSOR = PricedByProcessor.step, LogGP.step


class NodeLoads:
    """A step's messages, sorted by whether they leave their node."""

    def __init__(
        self, traffic: Traffic, topology: Topology, cores: int, poll: Callable[[], None]
    ) -> None:
        ranks = np.unique(np.concatenate((traffic.sources, traffic.targets)))
        leaves = traffic.sources // cores != traffic.targets // cores
        self.all = Load(traffic, Cores(), poll, ranks=ranks)
        self.staying = Load(traffic.only(~leaves), Cores(), poll, ranks=ranks)
        self.leaving = Load(traffic.only(leaves), topology, poll, cores, ranks)
        self._leaving_as_if_within = Load(traffic.only(leaves), Cores(), poll, ranks=ranks)

    def price(self, between: CostModel, within: CostModel, *, straddles: bool) -> float:
        """Each processor pays for all its messages as within a node, and then the difference for
        those that leave it. So equal models give the price of a machine without nodes.
        """
        if not (straddles or self.leaving.moves):
            return within.step(self.all)
        if isinstance(between, Links) or isinstance(within, Links):  # these hold no CPU
            return max(between.step(self.leaving), within.step(self.staying))
        whole, far = _times(within, self.all), _times(between, self.leaving)
        near = _times(within, self._leaving_as_if_within)
        times = np.where(far == near, whole, far + np.maximum(whole - near, 0))
        if self.staying.moves and (far < near).any():
            times = np.maximum(times, np.where(far < near, _times(within, self.staying), 0))
        return float(times.max())


def _times(model: CostModel, load: Load) -> Counts:
    """For each processor. A model that prices only whole steps charges all who take part."""
    if isinstance(model, PricedByProcessor) and type(model).step in _BY_PROCESSOR:
        return model.times(load)
    return np.where((load.messages > 0) | (not load.moves), model.step(load), 0.0)
