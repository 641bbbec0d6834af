"""The LogP family of cost models. docs/reference/exchange.md derives the price of a step."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from pram_sim.errors import InputError
from pram_sim.exchange.load import WORD, Counts, Load, longer_than, noted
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
        times = load.words_sent * 0
        for part, sends, receives, handshakes in self._parts(load):
            ahead, behind, least = self._terms(part, sends, receives)
            flight = self._flight(part, handshakes)
            flying = np.maximum((ahead + (flight + behind)).max(0), self._crossing(part, flight))
            times = np.maximum(times, np.maximum(flying, least) * (sends + receives > 0))
        return times

    def step(self, load: Load) -> float:
        """The largest of `times`. What is the same at every latency is noted on the load."""
        parts = noted(
            load, (self.o, self.g, self.G, self.O, self.S, self.H), self._apart_from_latency
        )
        price = 0.0
        for part, handshakes, least, trains in parts:
            flight = self._flight(part or load, handshakes)
            price = max(price, least, self._crossing(part or load, flight))
            for ahead, behind in trains:
                price = max(price, ahead + (flight + behind))
        return price

    def _apart_from_latency(self, load: Load) -> list[tuple[Load | None, float, float, Any]]:
        return [
            (None if part is load else part, handshakes, *self._busiest(part, sends, receives))
            for part, sends, receives, handshakes in self._parts(load)
        ]

    def _parts(self, load: Load) -> Iterator[tuple[Load, Counts, Counts, float]]:
        """Partners trade a message each way, which keeps them in step even if it has no words."""
        if load.moves:
            yield load, load.partners, load.partners, 0
            if self.H and WORD * np.maximum.reduce(load.words_sent) > self.S:
                late = longer_than(load, self.S)
                if late.moves:
                    yield late, late.messages_sent, late.messages_received, self.H

    def _flight(self, load: Load, handshakes: float) -> float:
        return 2 * self.o + self.L * (load.hops * (1 + handshakes))

    def _crossing(self, load: Load, flight: float) -> float:
        return flight + (WORD * load.crossing - 1) * self.G

    def _terms(self, load: Load, sends: Counts, receives: Counts) -> tuple[Counts, Counts, Counts]:
        """Times that no order of the messages would shorten, for each processor.

        Its sends are a train, and so are its receives: there is a time ahead of the last one's
        flight, and a time behind it. The third is what the CPU or the interface needs in any case.
        """
        intake, counts = max(self.O, self.G), np.array((sends, receives))
        # A message's first byte is paid for by o and g.
        further = WORD * np.array((load.words_sent, load.words_received))
        further -= (load.messages_sent, load.messages_received)
        mean, per_byte = further / np.maximum(counts, 1), np.array(((self.O,), (intake,)))
        gap = self.g + mean * self.G
        ahead = (counts - 1) * np.maximum(self.o + mean * per_byte, gap)
        paid, interface = further * per_byte, ahead + gap
        cpu = self.o * (sends + receives) + paid[0] + paid[1]
        return ahead, mean * intake, np.maximum(np.maximum(interface[0], interface[1]), cpu)

    def _busiest(
        self, load: Load, sends: Counts, receives: Counts
    ) -> tuple[float, set[tuple[float, float]]]:
        """Of `_terms`, just those that can set the price, however the sums round."""
        ahead, behind, least = self._terms(load, sends, receives)
        lengths = ahead + behind
        longest = lengths >= np.maximum.reduce(lengths, None) * (1 - 1e-6)
        trains = zip(ahead[longest].tolist(), behind[longest].tolist(), strict=True)
        return float(np.maximum.reduce(least)), set(trains)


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
