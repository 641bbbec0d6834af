"""LogGP with other parameters for each range of sizes, as real networks change protocol."""

import itertools
from bisect import bisect_left
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from pram_sim.errors import InputError
from pram_sim.exchange.load import WORD, Counts, Load
from pram_sim.exchange.loggp import LogGP
from pram_sim.exchange.models import PricedByProcessor
from pram_sim.options import amount, unknown

Column = tuple[float, ...]
_BY_PIECE = ("L", "o", "g", "G", "O")


@dataclass(frozen=True)
class Pieces(PricedByProcessor):
    """`upto` has the largest size of each piece but the last. One number serves every piece.

    `delay` is added to every piece's L.
    """

    upto: Column
    L: Column
    o: Column
    g: Column
    G: Column
    O: Column = (0.0,)  # noqa: E741
    S: float = LogGP.S
    delay: float = field(default=0.0, kw_only=True)
    _pieces: tuple[LogGP, ...] = field(default=(), init=False, repr=False)
    name = "pieces"
    latency = "delay"
    in_pieces = True

    def __post_init__(self) -> None:
        for name in ("upto", *_BY_PIECE):
            given = getattr(self, name)
            listed = given if isinstance(given, tuple | list) else [given]
            column = tuple(amount(f"the parameter {name} of pieces", each) for each in listed)
            if name != "upto" and len(column) not in (1, len(self.upto) + 1):
                raise InputError(
                    f"upto makes {len(self.upto) + 1} pieces, but {name} has {len(column)} numbers"
                )
            object.__setattr__(self, name, column)
        if any(low >= high for low, high in itertools.pairwise(self.upto)):
            raise InputError(f"the sizes in upto must rise, not be {_joined(self.upto)}")
        super().__post_init__()
        object.__setattr__(self, "_pieces", tuple(map(self._made, range(len(self.upto) + 1))))

    @classmethod
    def read_setting(cls, key: str, text: str) -> Any:
        if key not in ("upto", *_BY_PIECE):
            if key not in ("unit", *cls.parameters()):
                raise unknown("parameter", key, ["upto", *_BY_PIECE, *cls.parameters()])
            return super().read_setting(key, text)
        try:
            return tuple(map(float, text.split("/")))
        except ValueError:
            raise InputError(f"{key} must be numbers with / between, not {text!r}") from None

    def settings(self) -> dict[str, Any]:
        columns = {name: _joined(getattr(self, name)) for name in ("upto", *_BY_PIECE)}
        return columns | {k: v for k, v in super().settings().items() if v or k != "delay"}

    def _made(self, index: int) -> LogGP:
        columns = (getattr(self, name) for name in _BY_PIECE)
        L, o, g, G, byte_overhead = (column[index % len(column)] for column in columns)
        return LogGP(L + self.delay, o, g, G, byte_overhead, self.S, unit=self.unit)

    def piece(self, size: int) -> LogGP:
        return self._pieces[bisect_left(self.upto, size)]

    def message(self, size: int, hops: float) -> float:
        return self.piece(size).message(size, hops)

    def sender_busy(self, size: int, hops: float) -> float:
        return self.piece(size).sender_busy(size, hops)

    def times(self, load: Load) -> Counts:
        """Each processor pays by the piece of its mean message: sent or received, the larger."""
        sent = load.words_sent / np.maximum(load.messages_sent, 1)
        received = load.words_received / np.maximum(load.messages_received, 1)
        chosen = np.searchsorted(self.upto, WORD * np.maximum(sent, received))
        times = np.zeros(len(chosen))
        for index in np.unique(chosen):
            times = np.where(chosen == index, self._pieces[index].times(load), times)
        return times


def _joined(column: Column) -> str:
    return "/".join(repr(each).removesuffix(".0") for each in column)
