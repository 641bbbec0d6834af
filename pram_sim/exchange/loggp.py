"""The LogP family of cost models. docs/exchange.md derives the price of a step."""

import math
from dataclasses import dataclass, field

import numpy as np

from pram_sim.exchange.load import WORD, Counts, Load
from pram_sim.exchange.models import NamedModel


@dataclass(frozen=True)
class LogGP(NamedModel):
    """Latency, overhead and gap for each message; gap and overhead for each byte; eager limit."""

    L: float
    o: float
    g: float
    G: float
    O: float = 0.0  # noqa: E741
    S: float = 65535.0
    name = "loggp"
    latency = "L"

    def message(self, size: int, hops: int) -> float:
        return 2 * self.o + self.L * hops + max(size - 1, 0) * max(self.O, self.G)

    def sender_busy(self, size: int, hops: int) -> float:
        return self.o + max(size - 1, 0) * self.O

    def step(self, load: Load) -> float:
        """The longest of the chains that no order of the step's messages can shorten."""
        if not load.moves:
            return 0.0
        sends, receives, intake = load.messages_sent, load.messages_received, max(self.O, self.G)
        # A message's first byte is paid for by o and g.
        sent, received = WORD * load.words_sent - sends, WORD * load.words_received - receives
        sending = self._train(sends, sent, self.O)
        receiving = self._train(receives, received, intake)
        crossing = (WORD * load.crossing - 1) * self.G
        cpu = float(((sends + receives) * self.o + sent * self.O + received * intake).max())
        return max(cpu, 2 * self.o + self.L * load.hops + max(sending, receiving, crossing))

    def _train(self, messages: Counts, total: Counts, overhead: float) -> float:
        """What a processor's messages, one after another, add to the time of one byte alone."""
        mean = total / np.maximum(messages, 1)
        spacing = np.maximum(self.o + mean * overhead, self.g + mean * self.G)
        return float(((messages - 1) * spacing + mean * max(self.O, self.G)).max())


@dataclass(frozen=True)
class LogP(LogGP):
    """LogGP in which the size of a message does not matter."""

    G: float = field(default=0.0, init=False, repr=False)
    O: float = field(default=0.0, init=False, repr=False)  # noqa: E741
    S: float = field(default=math.inf, init=False, repr=False)
    name = "logp"
