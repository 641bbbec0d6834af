"""What one message and one step pay for exchange."""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass, field, fields
from typing import ClassVar

from pram_sim.errors import InputError
from pram_sim.exchange.load import WORD, Load
from pram_sim.options import amount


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
class NamedModel(CostModel):
    """A model that a spec can name. It checks its parameters, and prints as its spec."""

    name: ClassVar[str]
    unit: str | None = field(default=None, kw_only=True)

    def __post_init__(self) -> None:
        for parameter in self.parameters():
            value = amount(f"{self.name}'s parameter {parameter}", getattr(self, parameter))
            object.__setattr__(self, parameter, value)
        if self.unit is not None and not (isinstance(self.unit, str) and self.unit.isalpha()):
            raise InputError(f"the unit must be one word, such as ns, not {self.unit!r}")

    @classmethod
    def parameters(cls) -> list[str]:
        return [each.name for each in fields(cls) if each.init and each.type is float]

    def settings(self) -> dict[str, float]:
        """The parameters that its spec gives."""
        return {key: getattr(self, key) for key in self.parameters()}

    def __str__(self) -> str:
        if "name" not in vars(type(self)):  # no spec gives a user's subclass
            return repr(self)
        settings = [f"{key}={value!r}".removesuffix(".0") for key, value in self.settings().items()]
        if self.unit:
            settings.append(f"unit={self.unit}")
        return f"{self.name}:{','.join(settings)}" if settings else self.name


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
class Hockney(NamedModel):
    """A message occupies its sender for `alpha`, and `beta` for each byte."""

    alpha: float
    beta: float
    name = "hockney"
    latency = "alpha"

    def message(self, size: int, hops: float) -> float:
        return self.alpha * hops + self.beta * size

    sender_busy = message

    def step(self, load: Load) -> float:
        return float((self.alpha * load.hops * load.messages + self.beta * WORD * load.words).max())


@dataclass(frozen=True)
class Bsp(NamedModel):
    """Each word costs `g`, and each barrier `l`."""

    g: float
    l: float  # noqa: E741
    name = "bsp"
    latency = "l"

    def message(self, size: int, hops: float) -> float:
        return self.g * math.ceil(size / WORD)

    sender_busy = message

    def step(self, load: Load) -> float:
        return self.g * float(load.words.max()) + self.l * load.hops

    def barrier(self, hops: float) -> float:
        return self.l * hops
