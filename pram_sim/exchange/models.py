"""What one message and one step pay for exchange."""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass, field
from typing import Any, ClassVar

from pram_sim.errors import InputError
from pram_sim.exchange.load import WORD, Counts, Load
from pram_sim.options import amount
from pram_sim.specs import Specified


class CostModel(ABC):
    """The price of exchange. Write a model as a frozen dataclass of its parameters."""

    latency: ClassVar[str | None] = None
    """The field that holds the latency, if a run is to say how its time grows with it."""

    unit: str | None = None
    """The unit of time, where the parameters were measured in one."""

    @abstractmethod
    def message(self, size: int, hops: float) -> float:
        """The time from the start of a send of `size` bytes until the receiver has it."""

    @abstractmethod
    def step(self, load: Load) -> float:
        """The time that a group of several processors spends on one step's exchange."""

    def sender_busy(self, size: int, hops: float) -> float:
        """The part of `message` during which the sender can do nothing else."""
        return 0.0

    def barrier(self, hops: float) -> float | None:
        """The price of a barrier among actors; None if it is to be made of messages."""
        return None


@dataclass(frozen=True)
class NamedModel(Specified, CostModel):
    """A model that a spec can name. It checks its parameters, and prints as its spec."""

    unit: str | None = field(default=None, kw_only=True)

    def __post_init__(self) -> None:
        for parameter in self.parameters():
            value = amount(f"{self.name}'s parameter {parameter}", getattr(self, parameter))
            object.__setattr__(self, parameter, value)
        if self.unit is not None and not (isinstance(self.unit, str) and self.unit.isalpha()):
            raise InputError(f"the unit must be one word, such as ns, not {self.unit!r}")

    @classmethod
    def read_setting(cls, key: str, text: str) -> float | str:
        return text if key == "unit" else super().read_setting(key, text)

    def written(self) -> dict[str, Any]:
        return self.settings() | ({"unit": self.unit} if self.unit else {})


class PricedByProcessor(NamedModel):
    """A step takes as long as its busiest processor."""

    @abstractmethod
    def times(self, load: Load) -> Counts:
        """What the step's exchange takes each processor."""

    def step(self, load: Load) -> float:
        return float(self.times(load).max())


@dataclass(frozen=True)
class Free(NamedModel):
    """Exchange costs nothing, as the PRAM has it."""

    name = "free"

    def message(self, size: int, hops: float) -> float:
        return 0.0

    def step(self, load: Load) -> float:
        return 0.0

    def barrier(self, hops: float) -> float:
        return 0.0


@dataclass(frozen=True)
class Constant(NamedModel):
    """Any message arrives after `c`."""

    c: float
    name = "constant"
    latency = "c"

    def message(self, size: int, hops: float) -> float:
        return self.c * hops

    def step(self, load: Load) -> float:
        return self.c * load.hops if load.moves else 0.0


@dataclass(frozen=True)
class Hockney(PricedByProcessor):
    """A message occupies its sender for `alpha`, and `beta` for each byte."""

    alpha: float
    beta: float
    name = "hockney"
    latency = "alpha"

    def message(self, size: int, hops: float) -> float:
        return self.alpha * hops + self.beta * size

    sender_busy = message

    def times(self, load: Load) -> Counts:
        return self.alpha * load.hops * load.messages + self.beta * WORD * load.words


@dataclass(frozen=True)
class Bsp(PricedByProcessor):
    """Each word costs `g`, and each barrier `l`."""

    g: float
    l: float  # noqa: E741
    name = "bsp"
    latency = "l"

    def message(self, size: int, hops: float) -> float:
        return self.g * math.ceil(size / WORD)

    sender_busy = message

    def times(self, load: Load) -> Counts:
        return self.g * load.words + self.l * load.hops

    def barrier(self, hops: float) -> float:
        return self.l * hops
