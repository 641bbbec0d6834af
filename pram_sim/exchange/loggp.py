"""The LogP family of cost models. docs/exchange.md derives the price of a step."""

import math
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from pram_sim.errors import InputError
from pram_sim.exchange.load import WORD, Counts, Load
from pram_sim.exchange.models import PricedByProcessor


@dataclass(frozen=True)
class LogGP(PricedByProcessor):
    """Latency, overhead and gap for each message; gap and overhead for each byte; eager limit.

    A message past that limit arrives H latencies later, for its handshake.
    """

    L: float
    o: float
    g: float
    G: float
    O: float = 0.0  # noqa: E741
    S: float = 65535.0
    H: float = field(default=0.0, kw_only=True)
    name = "loggp"
    latency = "L"
    in_pieces = False

    def settings(self) -> dict[str, Any]:
        return {key: value for key, value in super().settings().items() if value or key != "H"}

    def piece(self, size: int) -> "LogGP":
        """The parameters for a message of this size."""
        return self

    def latencies(self, size: int, hops: float) -> float:
        """How many times a message pays L."""
        return hops * (1 + self.H) if size > self.S else hops

    def message(self, size: int, hops: float) -> float:
        latency = self.L * self.latencies(size, hops)
        return 2 * self.o + latency + max(size - 1, 0) * max(self.O, self.G)

    def sender_busy(self, size: int, hops: float) -> float:
        return self.o + max(size - 1, 0) * self.O

    def times(self, load: Load) -> Counts:
        """Partners trade a message each way, which keeps them in step even if it has no words."""
        if not load.moves:
            return load.words_sent
        times = self._least_times(load, load.partners, load.partners, load.hops)
        if self.H and WORD * load.words_sent.max() > self.S:
            late = load.longer_than(self.S)
            if late.moves:
                counts = late.messages_sent, late.messages_received
                return np.maximum(times, self._least_times(late, *counts, late.hops * (1 + self.H)))
        return times

    def _least_times(self, load: Load, sends: Counts, receives: Counts, latencies: float) -> Counts:
        """The longest of four times that no order of the messages would shorten."""
        # A message's first byte is paid for by o and g.
        sent = WORD * load.words_sent - load.messages_sent
        received = WORD * load.words_received - load.messages_received
        flight, intake = 2 * self.o + self.L * latencies, max(self.O, self.G)
        sending = self._train(sends, sent, self.O, flight)
        receiving = self._train(receives, received, intake, flight)
        cpu = self.o * (sends + receives) + sent * self.O + received * intake
        crossing = flight + (WORD * load.crossing - 1) * self.G
        times = np.maximum(np.maximum(sending, receiving), np.maximum(cpu, crossing))
        return times * (sends + receives > 0)

    def _train(self, messages: Counts, total: Counts, overhead: float, flight: float) -> Counts:
        """Until a processor's messages, one after another, are in, and its interface is free."""
        mean = total / np.maximum(messages, 1)
        gap = self.g + mean * self.G
        spacing = np.maximum(self.o + mean * overhead, gap)
        last = np.maximum(flight + mean * max(self.O, self.G), gap)
        return (messages - 1) * spacing + last


@dataclass(frozen=True)
class LogP(LogGP):
    """LogGP in which the size of a message does not matter."""

    G: float = field(default=0.0, init=False, repr=False)
    O: float = field(default=0.0, init=False, repr=False)  # noqa: E741
    S: float = field(default=math.inf, init=False, repr=False)
    H: float = field(default=0.0, init=False, repr=False)
    name = "logp"

    @classmethod
    def read_setting(cls, key: str, text: str) -> float | str:
        try:
            return super().read_setting(key, text)
        except InputError as error:
            if key in cls.parameters() or key not in LogGP.parameters():
                raise
            raise InputError(f"{error}. Or use loggp, which has {key}") from None
