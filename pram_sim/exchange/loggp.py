"""The LogP family of cost models."""

import math
from dataclasses import dataclass

import numpy as np

from pram_sim.exchange.load import WORD, Load
from pram_sim.exchange.models import CostModel


@dataclass(frozen=True)
class LogGP(CostModel):
    """Latency, overhead and gap for each message; gap and overhead for each byte; eager limit."""

    L: float
    o: float
    g: float
    G: float = 0.0
    O: float = 0.0  # noqa: E741
    S: float = math.inf
    latency = "L"

    def message(self, size: int, hops: int) -> float:
        return 2 * self.o + self.L * hops + max(size - 1, 0) * max(self.O, self.G)

    def sender_busy(self, size: int, hops: int) -> float:
        return self.o + max(size - 1, 0) * self.O

    def step(self, load: Load) -> float:
        if not load.moves:
            return 0.0
        gaps = np.maximum(load.messages - 1, 0) * max(self.o, self.g)
        return self.L * load.hops + 2 * self.o + float((gaps + WORD * load.words * self.G).max())
