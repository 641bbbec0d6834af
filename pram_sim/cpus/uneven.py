"""The processors of one run, if they have speeds or noise."""

import functools
from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from pram_sim.cpus.detours import Detours, Floats
from pram_sim.cpus.noise import Noise, noise_from
from pram_sim.cpus.speeds import Speeds, speed_by_rank
from pram_sim.files import PathLike
from pram_sim.scramble import scramble


class UnevenCpus:
    """All CPUs go through one cycle of detours, each from its own phase."""

    def __init__(self, processors: int, speeds: Speeds | None, noise: Noise | None, seed: int):
        self.speed = (lambda _: 1.0) if speeds is None else speed_by_rank(speeds, processors)
        self.noisy = noise is not None
        self._noise, self._seed, self._has_speeds = noise, seed, speeds is not None
        self._phase = functools.cache(lambda rank: float(self.phases(np.array([rank]))[0]))

    @functools.cached_property
    def detours(self) -> Detours:
        assert self._noise is not None
        return self._noise.detours(self._seed)

    def speeds(self, ranks: NDArray[np.int64]) -> Floats:
        if not self._has_speeds:
            return np.ones(len(ranks))
        return np.fromiter(map(self.speed, ranks.tolist()), float, len(ranks))

    def phases(self, ranks: NDArray[np.int64]) -> Floats:
        """Where in the cycle each is at time 0. That depends on the seed and the rank alone."""
        drawn = scramble(ranks.astype(np.uint64) + self._salt) >> np.uint64(11)
        return drawn * (self.detours.period / 2**53)

    def delay(self, rank: int, start: float, duration: float) -> float:
        """What noise adds to work that would take `duration` from `start`."""
        return self.detours.delay(start + self._phase(rank), duration)

    def detours_after(self, rank: int, start: float) -> Iterator[tuple[float, float]]:
        """The start and the end of each that is not over at `start`."""
        for begins, ends in self.detours.after(start + self._phase(rank)):
            yield start + begins, start + ends

    @functools.cached_property
    def _salt(self) -> NDArray[np.uint64]:
        return np.random.SeedSequence(self._seed).generate_state(1, np.uint64)  # type: ignore[return-value]


def uneven_cpus(
    processors: int, speeds: Speeds | None, noise: PathLike | Noise | None, seed: int
) -> UnevenCpus | None:
    """None if all are alike."""
    if speeds is None and noise is None:
        return None
    return UnevenCpus(processors, speeds, None if noise is None else noise_from(noise), seed)
