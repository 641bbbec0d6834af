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
        """Partners trade a message each way, which keeps them in step even if it has no words.

        The price is the longest of four times that no order of those messages would shorten.
        """
        if not load.moves:
            return 0.0
        # A message's first byte is paid for by o and g.
        sent = WORD * load.words_sent - load.messages_sent
        received = WORD * load.words_received - load.messages_received
        flight, intake = 2 * self.o + self.L * load.hops, max(self.O, self.G)
        sending = self._train(load.partners, sent, self.O, flight)
        receiving = self._train(load.partners, received, intake, flight)
        cpu = 2 * self.o * load.partners + sent * self.O + received * intake
        crossing = flight + (WORD * load.crossing - 1) * self.G
        return max(sending, receiving, float(cpu.max()), crossing)

    def _train(self, messages: Counts, total: Counts, overhead: float, flight: float) -> float:
        """Until a processor's messages, one after another, are in, and its interface is free."""
        mean = total / np.maximum(messages, 1)
        gap = self.g + mean * self.G
        spacing = np.maximum(self.o + mean * overhead, gap)
        last = np.maximum(flight + mean * max(self.O, self.G), gap)
        return float(((messages - 1) * spacing + last).max())


@dataclass(frozen=True)
class LogP(LogGP):
    """LogGP in which the size of a message does not matter."""

    G: float = field(default=0.0, init=False, repr=False)
    O: float = field(default=0.0, init=False, repr=False)  # noqa: E741
    S: float = field(default=math.inf, init=False, repr=False)
    name = "logp"
