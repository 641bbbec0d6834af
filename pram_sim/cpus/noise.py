"""Noise as users give it: periodic, at random, or as a file of measured detours."""

import functools
import math
import os
from abc import ABC, abstractmethod
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from pram_sim.cpus.detours import Detours
from pram_sim.errors import InputError
from pram_sim.files import PathLike, decode, read_bytes
from pram_sim.options import amount, unknown
from pram_sim.specs import Specified, name_and_settings

_DRAWN = 2**16  # random detours, before they repeat
_SHORTEST = 1e-50
_ROUNDING = 1 + 1e-12


class Noise(ABC):
    @abstractmethod
    def detours(self, seed: int) -> Detours: ...


@dataclass(frozen=True)
class Periodic(Specified, Noise):
    """A detour of `length` begins once in every `period`."""

    period: float
    length: float
    name = "periodic"

    def __post_init__(self) -> None:
        if amount("the length", self.length) >= amount("the period", self.period):
            raise InputError("the length must be less than the period, or a CPU would never work")

    def detours(self, seed: int) -> Detours:
        return Detours(*np.array([[self.period - self.length], [self.length]], float))


@dataclass(frozen=True)
class Poisson(Specified, Noise):
    """Detours of `length` fall due at random, `rate` in a unit of time, and wait for each other."""

    rate: float
    length: float
    name = "poisson"

    def __post_init__(self) -> None:
        if amount("the length", self.length) * amount("the rate", self.rate) >= 1:
            raise InputError("rate × length must be less than 1, or a CPU would never work")

    @functools.lru_cache(maxsize=4)  # noqa: B019
    def detours(self, seed: int) -> Detours:
        if self.rate < _SHORTEST:
            return Periodic(1, 0).detours(seed)
        gaps = np.random.default_rng(seed).exponential(size=_DRAWN)
        due = np.cumsum(gaps) * (_DRAWN / self.rate / gaps.sum())
        before = self.length * np.arange(_DRAWN)
        starts = np.maximum.accumulate(due - before) + before
        return Detours(starts, np.full(_DRAWN, float(self.length)))


@dataclass(frozen=True)
class Recorded(Noise):
    """The detours of a file."""

    name: str
    recorded: Detours = field(repr=False)

    def detours(self, seed: int) -> Detours:
        return self.recorded

    def __str__(self) -> str:
        return self.name


_KINDS = {kind.name: kind for kind in (Periodic, Poisson)}


def is_file(noise: object) -> bool:
    """Whether `noise` names a file, and is no spec."""
    is_text = isinstance(noise, str)
    return (
        name_and_settings(str(noise))[0] not in _KINDS
        if is_text
        else isinstance(noise, os.PathLike)
    )


def noise_from(spec: PathLike | Noise) -> Noise:
    if isinstance(spec, Noise):
        return spec
    if is_file(spec):
        return read_noise(Path(spec))
    if not isinstance(spec, str):
        raise InputError(
            f"noise is a spec such as 'periodic:period=1000,length=10', or a file, not {spec!r}"
        )
    name, settings = name_and_settings(spec)
    try:
        return _KINDS[name].from_settings(settings)
    except InputError as error:
        raise InputError(f"noise {spec!r}: {error}") from None


def read_noise(path: Path) -> Recorded:
    """A file with a line `START LENGTH` for each detour."""
    if "=" in path.name and not os.path.lexists(path):
        raise unknown("kind of noise", name_and_settings(path.name)[0], _KINDS)
    return Recorded(path.name, _parsed(read_bytes(path), str(path)))


@functools.lru_cache(maxsize=1)  # a sweep makes a machine for each of its points
def _parsed(data: bytes, source: str) -> Detours:
    starts, lengths, end = [], [], 0.0
    for number, line in enumerate(decode(data, source)[0].split("\n"), 1):
        if fields := line.partition("#")[0].split():
            try:
                start, length = _detour(fields, end)
            except InputError as error:
                raise InputError(f"{source}, line {number}: {error}") from None
            starts.append(max(start, end))
            lengths.append(length)
            end = starts[-1] + length
    if not starts:
        raise InputError(f"{source}: no detours; a noise file has lines START LENGTH")
    if not end > math.fsum(lengths) * _ROUNDING:
        raise InputError(
            f"{source}: the detours repeat from the end of the last, and leave no time between "
            "them: a CPU would never work"
        )
    return Detours(np.array(starts), np.array(lengths))


def _detour(fields: list[str], free_from: float) -> tuple[float, float]:
    try:
        start, length = map(float, fields)
    except ValueError:
        raise InputError(
            f"expected two numbers, START LENGTH, not {' '.join(fields)!r:.60}"
        ) from None
    amount("the length", length)
    if amount("the start", start) * _ROUNDING < free_from:
        raise InputError(
            f"this detour starts at {start:.15g}, before the one above ends, at {free_from:.15g}"
        )
    return start, length
