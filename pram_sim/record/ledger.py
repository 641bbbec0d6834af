"""The account of a run of steps.

Times here are whole ticks. Their sums are exact, so it makes no difference whether steps are
booked one by one or together, and the engines agree to the last digit.
"""

import math
import operator
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from decimal import Decimal
from typing import Any, NamedTuple

from pram_sim.exchange.links import Carried
from pram_sim.kernel.loop import START
from pram_sim.record.run import Split, StepTotal

TICKS = 10**36  # in a unit of time
SHORTEST_TASK = 1e-18  # so that a tick is far below the last digit of any time


def to_ticks(time: float) -> int:
    """Through the decimal form, so that three times 0.1 is 0.3."""
    if time % 1 == 0:
        return int(time) * TICKS
    numerator, denominator = Decimal(repr(float(time))).as_integer_ratio()
    return numerator * TICKS // denominator


class Exchange(NamedTuple):
    """What moving words costs, how that grows with the latency, and how much moves."""

    time: float = 0.0
    slope: float = 0.0
    words: int = 0
    messages: int = 0
    carried: tuple[Carried, ...] = ()
    """Only for a timeline."""

    def then(self, other: "Exchange") -> "Exchange":
        return Exchange(*map(operator.add, self, other))


Shares = tuple[tuple[int, int], ...]
"""Each processor of a group that has tasks, in order, with their number."""

_NO_EXCHANGE = Exchange()


@dataclass(slots=True, eq=False)
class Charge:
    """What one step costs a group of one size; or several steps, if it has `parts`."""

    name: str = ""
    size: int = 0
    tasks: Any = 0
    """Each counted by its weight."""
    width: Any = 0
    busy: int = 0
    """The processor-ticks of computing."""
    computing: int = 0
    exchange: int = 0
    slope: int = 0
    words: int = 0
    messages: int = 0
    steps: int = 0
    carried: tuple[Carried, ...] = ()
    rounds: Any = 0
    shares: Shares | None = None
    """None if they are even, or if all processors are alike."""
    parts: Sequence["Charge"] = ()
    uses: int = 0
    longer: int = 0
    """What speeds and noise added to all its uses."""


class Ledger:
    """Every distinct charge with the number of its uses, and the time that no step took."""

    def __init__(self, task_time: float) -> None:
        self._task = to_ticks(task_time)
        self._charges: dict[tuple[object, ...], Charge] = {}
        self._bundles: list[Charge] = []
        self.waited = 0  # processor-ticks of groups between their steps
        self.unallocated = self.lost_to_noise = 0
        self.further_busy = 0  # what speeds added to the processor-ticks of computing
        self.end, self.end_cause = 0.0, START

    def charge(
        self,
        name: str,
        size: int,
        tasks: float,
        rounds: float,
        exchange: Exchange = _NO_EXCHANGE,
        weight: float = 1,
        steps: int | None = None,
        shares: Shares | None = None,
    ) -> Charge:
        key = (name, size, tasks, rounds, exchange, weight, steps, shares)
        charge = self._charges.get(key)
        if charge is None:
            busy, computing = (self._time_of(count, weight) for count in (tasks, rounds))
            time, slope, words, messages, carried = exchange
            steps = int(tasks > 0) if steps is None else steps
            charge = self._charges[key] = Charge(
                *(name, size, tasks * weight, tasks, busy, computing),
                *(to_ticks(time), to_ticks(slope), words, messages, steps),
                carried=carried,
                rounds=rounds,
                shares=shares,
            )
        return charge

    def _time_of(self, tasks: float, weight: float) -> int:
        return to_ticks(tasks) * to_ticks(weight) * self._task // TICKS**2

    def bundle(self, parts: Sequence[Charge]) -> Charge:
        """One charge that stands for these, in turn."""
        whole = Charge()
        for field in ("tasks", "computing", "exchange", "slope", "steps"):
            setattr(whole, field, sum(getattr(part, field) for part in parts))
        whole.parts = tuple(parts)
        self._bundles.append(whole)
        return whole

    def close(
        self, processors: int, end: int, *, counted: bool, noisy: bool
    ) -> tuple[int, Split, dict[str, StepTotal]]:
        """The run's work, its split of processor-time, and its totals by the steps' names.

        `counted` says whether traffic was.
        """
        for bundle in reversed(self._bundles):  # a bundle may hold earlier ones
            for part in bundle.parts:
                part.uses += bundle.uses
        used = [charge for charge in self._charges.values() if charge.uses]
        work = _exactly([each.uses * each.tasks for each in used])
        exchanging = sum(each.uses * each.size * each.exchange for each in used)
        busy = sum(each.uses * each.busy for each in used) + self.further_busy
        spare = sum(each.size * (each.uses * each.computing + each.longer) for each in used) - busy
        idle = max(0, spare + self.waited - self.lost_to_noise)
        parts = (busy, exchanging, idle, self.unallocated, *[self.lost_to_noise] * noisy)
        return work, Split.of(processors * end, *parts), _totals_by_name(used, counted)


def _exactly(terms: list[Any]) -> Any:
    """A sum that does not depend on the order of its terms."""
    return sum(terms) if all(type(term) is int for term in terms) else math.fsum(terms)


def _totals_by_name(charges: list[Charge], counted: bool) -> dict[str, StepTotal]:
    named: defaultdict[str, list[Charge]] = defaultdict(list)
    for charge in charges:
        named[charge.name].append(charge)
    return {
        name: StepTotal(
            count=sum(each.uses * each.steps for each in alike),
            time=sum(c.uses * (c.computing + c.exchange) + c.longer for c in alike) / TICKS,
            work=_exactly([each.uses * each.tasks for each in alike]),
            widest=max(each.width for each in alike),
            words=sum(each.uses * each.words for each in alike) if counted else None,
            messages=sum(each.uses * each.messages for each in alike) if counted else None,
        )
        for name, alike in sorted(named.items())
    }
