"""The clock of a group whose steps cost what they do only at their place and time."""

from collections.abc import Callable, Iterator
from fractions import Fraction
from functools import partial
from typing import NamedTuple

import numpy as np

from pram_sim.cpus.detours import Floats
from pram_sim.errors import LimitError
from pram_sim.machine.clock import GroupClock
from pram_sim.machine.simulation import Simulation
from pram_sim.record.ledger import TICKS, Charge, Ledger, to_ticks
from pram_sim.steps.keys import Memo
from pram_sim.steps.view import Home

MOST_UNEVEN_PROCESSORS = 10_000_000  # with tasks in one step
_ROOM = 20_000_000  # numbers


class _Spread(NamedTuple):
    """A step's tasks on the processors that have any."""

    counts: Floats
    speeds: Floats
    durations: Floats
    phases: Floats | None
    slowest: int
    """The ticks of the longest duration."""
    further: int
    """The processor-ticks that speeds add to its computing."""


class _Stretch(NamedTuple):
    """What speeds and noise add to one use of a charge, in ticks."""

    charge: Charge
    start: int
    computing: int = 0
    """On the processor that ends last, as is `noise`."""
    noise: int = 0
    busy: int = 0
    """On all processors together, as is `lost`."""
    lost: int = 0


class UnevenClock(GroupClock):
    """Goes through the steps one by one: for speeds, for noise, and to record the load of links.

    A step's exchange comes first. Then each processor does its tasks, and the last ends the step.
    """

    def __init__(
        self, simulation: Simulation, ledger: Ledger, home: Home, track: int, spreads: Memo[_Spread]
    ) -> None:
        super().__init__(simulation, ledger, home, track)
        self._stretches: list[_Stretch] = []  # of the steps in the charges that were summed
        self._spreads = spreads

    def book(self, name: str, computing: int = 0, noise: int = 0, busy: float = 0) -> None:
        self.now()
        stretches, self._stretches, ledger = self._stretches, [], self._ledger
        for stretch in stretches:
            stretch.charge.longer += stretch.computing + stretch.noise
            ledger.further_busy += stretch.busy
            ledger.lost_to_noise += stretch.lost
            computing, noise = computing + stretch.computing, noise + stretch.noise
            busy += stretch.busy / TICKS
            if stretch.charge.carried:
                self._record_links(stretch)
        super().book(name, computing, noise, busy)

    def _duration(self, charge: Charge) -> int:
        start = time = self.ticks + self._ahead
        for step in _steps_of(charge):
            stretch = self._stretch(step, time)
            self._stretches.append(stretch)
            time += step.exchange + step.computing + stretch.computing + stretch.noise
        return time - start

    def _stretch(self, step: Charge, start: int) -> _Stretch:
        cpus = self._simulation.cpus
        if cpus is None or not step.computing:
            return _Stretch(step, start)
        spread = self._spreads.get((step, self._home.first)) or self._spread(step)
        if spread.phases is not None:
            begins = (start + step.exchange) / TICKS
            delays = cpus.detours.delays(begins + spread.phases, spread.durations)
            if lost := float(delays.sum()):
                last = int((spread.durations + delays).argmax())
                computing = _ticks(step, spread.counts[last], spread.speeds[last]) - step.computing
                noise = to_ticks(float(delays[last]))
                return _Stretch(step, start, computing, noise, spread.further, to_ticks(lost))
        return _Stretch(step, start, spread.slowest - step.computing, 0, spread.further)

    def _spread(self, step: Charge) -> _Spread:
        cpus, first = self._simulation.cpus, self._home.first
        assert cpus is not None
        if step.shares is not None:
            places, counts = np.array(step.shares).T
        elif (used := int(-(-step.width // step.rounds))) > MOST_UNEVEN_PROCESSORS:
            raise LimitError(
                f"step {step.name!r} has tasks on {used:,} processors, and with speeds or noise "
                f"the limit is {MOST_UNEVEN_PROCESSORS:,}: use fewer (--processors, --group-size)"
            )
        else:
            places = np.arange(used)
            counts = np.minimum(step.rounds, step.width - places * float(step.rounds))
        counts, speeds = counts.astype(float), cpus.speeds(first + places)
        usual = counts / step.rounds * (step.computing / TICKS)
        durations = usual / speeds
        slowest = int(durations.argmax())
        spread = _Spread(
            *(counts, speeds, durations, cpus.phases(first + places) if cpus.noisy else None),
            slowest=_ticks(step, counts[slowest], speeds[slowest]),
            further=to_ticks(float((durations - usual).sum())),
        )
        self._spreads.put((step, first), spread, 100 + 4 * len(places))
        return spread

    def _record_links(self, stretch: _Stretch) -> None:
        timeline, step, home = self._simulation.timeline, stretch.charge, self._home
        assert timeline is not None
        start, end = stretch.start / TICKS, (stretch.start + step.exchange) / TICKS
        for bandwidth, links, carried, local in step.carried:
            if local and home.size < self._simulation.processors:
                links = tuple((f"group {self._track}:", link) for link in links)
            timeline.links.add(bandwidth, links, np.array(carried, float), start, end)


def clocks_for(simulation: Simulation, ledger: Ledger) -> Callable[[Home, int], GroupClock]:
    """What makes the clock of each group of a run, from its home and its number."""
    if simulation.cpus or (simulation.timeline and simulation.pricing.shares_links):
        return partial(UnevenClock, simulation, ledger, spreads=Memo(_ROOM))
    return partial(GroupClock, simulation, ledger)


def _ticks(step: Charge, count: float, speed: float) -> int:
    """The time of so many of a step's tasks. It is exact, so that speed 1 changes nothing."""
    share = 1 if count == float(step.rounds) else Fraction(count) / Fraction(step.rounds)
    return step.computing * share * TICKS // to_ticks(speed)


def _steps_of(charge: Charge) -> Iterator[Charge]:
    if not charge.parts:
        yield charge
    for part in charge.parts:
        yield from _steps_of(part)
