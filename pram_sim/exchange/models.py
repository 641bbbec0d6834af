"""What one message and one step pay for exchange."""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import ClassVar

from pram_sim.exchange.load import WORD, Load


class CostModel(ABC):
    """The price of exchange. Write a model as a frozen dataclass of its parameters."""

    latency: ClassVar[str | None] = None
    """The field that holds the latency, if a run is to say how its time grows with it."""

    unit: str | None = None
    """The unit of time, where the parameters were measured in one."""

    @abstractmethod
    def message(self, size: int, hops: int) -> float:
        """The time from the start of a send of `size` bytes until the receiver has it."""

    @abstractmethod
    def step(self, load: Load) -> float:
        """The time that a group of several processors spends on one step's exchange."""

    def sender_busy(self, size: int, hops: int) -> float:
        """The part of `message` during which the sender can do nothing else."""
        return 0.0

    def barrier(self, hops: int) -> float | None:
        """The price of a barrier among actors; None if it is to be made of messages."""
        return None


@dataclass(frozen=True)
class Free(CostModel):
    """Exchange costs nothing, as the PRAM has it."""

    def message(self, size: int, hops: int) -> float:
        return 0.0

    def step(self, load: Load) -> float:
        return 0.0

    def barrier(self, hops: int) -> float:
        return 0.0


@dataclass(frozen=True)
class Constant(CostModel):
    """Any message arrives after `c`."""

    c: float
    latency = "c"

    def message(self, size: int, hops: int) -> float:
        return self.c * hops

    def step(self, load: Load) -> float:
        return self.c * load.hops if load.moves else 0.0


@dataclass(frozen=True)
class Hockney(CostModel):
    """A message occupies its sender for `alpha`, and `beta` for each byte."""

    alpha: float
    beta: float
    latency = "alpha"

    def message(self, size: int, hops: int) -> float:
        return self.alpha * hops + self.beta * size

    sender_busy = message

    def step(self, load: Load) -> float:
        return float((self.alpha * load.hops * load.messages + self.beta * WORD * load.words).max())


@dataclass(frozen=True)
class Bsp(CostModel):
    """Each word costs `g`, and each barrier `l`."""

    g: float
    l: float  # noqa: E741
    latency = "l"

    def message(self, size: int, hops: int) -> float:
        return self.g * math.ceil(size / WORD)

    sender_busy = message

    def step(self, load: Load) -> float:
        return self.g * float(load.words.max()) + self.l * load.hops

    def barrier(self, hops: int) -> float:
        return self.l * hops
