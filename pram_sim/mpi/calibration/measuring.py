"""Timing messages between the two ranks of a real MPI.

A rank always sends what it has just received. Real programs send what they have just written,
and a buffer that never changes stays in the receiver's cache, which can halve its cost.
"""

import statistics
from collections import defaultdict
from time import perf_counter_ns, thread_time_ns
from typing import Any, NamedTuple

import numpy as np

from pram_sim.mpi.calibration.patterns import BURST, EXCHANGE, IN_A_BURST, PING_PONG, SEND, Timing

_LARGEST = 2**24
_SIZES = (8, 64, 256, *(2**k for k in range(10, _LARGEST.bit_length())))
_LARGEST_IN_A_BURST = 2**18  # beyond it the gap is lost in the time for the bytes
_BYTES_A_SAMPLE, _MOST_REPEATS = 2**19, 20
_FEWEST_ROUNDS = 3
_NUDGES = 20  # round trips in which an eager send has time to end


class Measurements(NamedTuple):
    """Medians. `spread` is the typical distance between quartiles, as a share of the median.

    `on_cpu` is the share of the time for which the less lucky rank had a CPU.
    """

    timings: list[Timing]
    eager_limit: int
    rounds: int
    spread: float
    on_cpu: float


def measure(world: Any, seconds: float) -> Measurements:
    """Both ranks call it. Sizes take turns, so that a slow moment of the host spoils none."""
    pair = _Pair(world)
    start, cpu_start = perf_counter_ns(), thread_time_ns()
    limit = pair.eager_limit()
    past = min(limit + limit // 8 + 1, _LARGEST)  # sizes just past it can be unlike the rest
    sizes = sorted({limit, past, *(size for size in _SIZES if not limit < size < past)})
    patterns = {PING_PONG: pair.ping_pong, EXCHANGE: pair.exchange, SEND: pair.send}
    samples: dict[tuple[str, int], list[float]] = defaultdict(list)
    rounds = 0
    while world.bcast(rounds < _FEWEST_ROUNDS or perf_counter_ns() < start + seconds * 1e9):
        rounds += 1
        for size in sizes:
            repeats = min(max(_BYTES_A_SAMPLE // max(size, 1), 1), _MOST_REPEATS)
            burst = {BURST: pair.burst} if size <= _LARGEST_IN_A_BURST else {}
            for pattern, timed in (patterns | burst).items():
                timed(size, 1)  # warms the caches, and brings the ranks into step
                samples[pattern, size].append(timed(size, repeats))
    on_cpu = min(world.allgather((thread_time_ns() - cpu_start) / (perf_counter_ns() - start)))
    quartiles = {key: statistics.quantiles(times) for key, times in samples.items()}
    timings = [Timing(*key, median) for key, (_, median, _) in quartiles.items()]
    spread = statistics.median((high - low) / median for low, median, high in quartiles.values())
    return Measurements(timings, limit, rounds, spread, on_cpu)


class _Pair:
    """Each pattern gives rank 0's nanoseconds for one message."""

    def __init__(self, world: Any) -> None:
        self._world, self._leads, self._other = world, world.rank == 0, 1 - world.rank
        self._memory = np.ones((2, _LARGEST), np.uint8)

    def eager_limit(self) -> int:
        """The largest size whose send ends though no receive is posted, by bisection."""
        low, high = 0, _LARGEST + 1
        while high - low > 1:
            middle = min(2 * low + 1, (low + high) // 2)  # from below, as small ones are cheap
            low, high = (middle, high) if self._is_eager(middle) else (low, middle)
        return low

    def _is_eager(self, size: int) -> bool:
        world, buffer, tag = self._world, self._memory[1, :size], 1
        request = world.Isend(buffer, self._other, tag) if self._leads else None
        self.ping_pong(1, _NUDGES)
        eager: bool = world.bcast(request is not None and request.Test())
        if request is None:
            world.Recv(buffer, self._other, tag)
        else:
            request.Wait()
        return eager

    def ping_pong(self, size: int, repeats: int) -> float:
        world, other, buffer = self._world, self._other, self._memory[0, :size]
        first, second = (world.Send, world.Recv) if self._leads else (world.Recv, world.Send)
        start = perf_counter_ns()
        for _ in range(repeats):
            first(buffer, other, 0)
            second(buffer, other, 0)
        return (perf_counter_ns() - start) / (2 * repeats)

    def exchange(self, size: int, repeats: int) -> float:
        sendrecv, other, (one, two) = self._world.Sendrecv, self._other, self._memory[:, :size]
        start = perf_counter_ns()
        for _ in range(repeats):
            sendrecv(one, other, 0, two, other, 0)
            sendrecv(two, other, 0, one, other, 0)
        return (perf_counter_ns() - start) / (2 * repeats)

    def burst(self, size: int, repeats: int) -> float:
        world, other = self._world, self._other
        buffers = np.split(self._memory[0, : IN_A_BURST * size], IN_A_BURST)
        calls = (world.Send, world.Recv) if self._leads else (world.Recv, world.Send)
        repeats = -(-repeats // IN_A_BURST)
        start = perf_counter_ns()
        for call in calls * repeats:
            for buffer in buffers:
                call(buffer, other, 0)
        return (perf_counter_ns() - start) / (2 * repeats * IN_A_BURST)

    def send(self, size: int, repeats: int) -> float:
        """How long it takes to start a send, within a ping-pong."""
        if not self._leads:
            return self.ping_pong(size, repeats)
        world, other, buffer, total = self._world, self._other, self._memory[0, :size], 0
        for _ in range(repeats):
            start = perf_counter_ns()
            request = world.Isend(buffer, other, 0)
            total += perf_counter_ns() - start
            request.Wait()
            world.Recv(buffer, other, 0)
        return total / repeats
