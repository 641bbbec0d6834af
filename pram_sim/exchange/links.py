"""The cost model in which messages share the links of their routes."""

from collections.abc import Hashable
from dataclasses import dataclass, field
from typing import NamedTuple

from pram_sim.exchange.load import Load, poll_of, routed
from pram_sim.exchange.models import NamedModel
from pram_sim.exchange.sharing import last_end
from pram_sim.options import amount

LEAST_BANDWIDTH = 1e-50


@dataclass(frozen=True)
class Links(NamedModel):
    """Each link delays a message by `latency`, and carries `bandwidth` bytes in a unit of time."""

    latency: float = field()  # type: ignore[assignment,misc]
    bandwidth: float
    name = "links"

    def __post_init__(self) -> None:
        super().__post_init__()
        amount("the bandwidth", self.bandwidth, least=LEAST_BANDWIDTH)

    def message(self, size: int, hops: float) -> float:
        """With the links to itself."""
        return self.latency * hops + size / self.bandwidth

    def step(self, load: Load) -> float:
        flows = [(self.latency * hops, route, size) for hops, route, size in routed(load)]
        return last_end(flows, self.bandwidth, poll_of(load))


class Carried(NamedTuple):
    """The bytes on each link in a step. `local` links are those of the group's own network."""

    bandwidth: float
    links: tuple[Hashable, ...]
    sizes: tuple[int, ...]
    local: bool
