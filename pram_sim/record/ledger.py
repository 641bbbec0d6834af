"""The account of a run of steps.

Times here are whole ticks. Their sums are exact, so it makes no difference whether steps are
booked one by one or together, and the engines agree to the last digit.
"""

from collections import defaultdict
from collections.abc import Sequence
from decimal import Decimal
from typing import Any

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


class Charge:
    """What one step costs a group of one size; or several steps, if it has `parts`."""

    __slots__ = (
        "busy",
        "computing",
        "exchange",
        "name",
        "parts",
        "size",
        "slope",
        "steps",
        "tasks",
        "uses",
    )

    def __init__(
        self, name: str, size: int, tasks: Any, computing: int, exchange: int, slope: int
    ) -> None:
        self.name, self.size, self.tasks = name, size, tasks
        self.computing, self.exchange, self.slope = computing, exchange, slope
        self.busy = 0  # processor-ticks of computing
        self.steps = 1 if tasks else 0
        self.parts: Sequence[Charge] = ()
        self.uses = 0


class Ledger:
    """Every distinct charge with the number of its uses, and the time that no step took."""

    def __init__(self, task_time: float) -> None:
        self._task = to_ticks(task_time)
        self._charges: dict[tuple[object, ...], Charge] = {}
        self._bundles: list[Charge] = []
        self.waited = 0  # processor-ticks of groups between their steps
        self.unallocated = 0
        self.end, self.end_cause = 0.0, START

    def charge(
        self, name: str, size: int, tasks: float, rounds: float, price: tuple[float, float] = (0, 0)
    ) -> Charge:
        key = (name, size, tasks, rounds, price)
        charge = self._charges.get(key)
        if charge is None:
            exchange, slope = map(to_ticks, price)
            charge = Charge(name, size, tasks, self._time_of(rounds), exchange, slope)
            charge.busy = self._time_of(tasks)
            self._charges[key] = charge
        return charge

    def _time_of(self, tasks: float) -> int:
        return to_ticks(tasks) * self._task // TICKS

    def bundle(self, parts: Sequence[Charge]) -> Charge:
        """One charge that stands for these, in turn."""
        whole = Charge("", 0, 0, 0, 0, 0)
        for field in ("tasks", "computing", "exchange", "slope", "steps"):
            setattr(whole, field, sum(getattr(part, field) for part in parts))
        whole.parts = tuple(parts)
        self._bundles.append(whole)
        return whole

    def close(self, processors: int, end: int) -> tuple[int, Split, dict[str, StepTotal]]:
        """The run's work, its split of processor-time, and its totals by the steps' names."""
        for bundle in reversed(self._bundles):  # a bundle may hold earlier ones
            for part in bundle.parts:
                part.uses += bundle.uses
        used = [charge for charge in self._charges.values() if charge.uses]
        work = sum(each.uses * each.tasks for each in used)
        exchanging = sum(each.uses * each.size * each.exchange for each in used)
        busy = sum(each.uses * each.busy for each in used)
        spare = sum(each.uses * each.size * each.computing for each in used) - busy
        parts = (busy, exchanging, spare + self.waited, self.unallocated)
        return work, Split.of(processors * end, *parts), _totals_by_name(used)


def _totals_by_name(charges: list[Charge]) -> dict[str, StepTotal]:
    named: defaultdict[str, list[Charge]] = defaultdict(list)
    for charge in charges:
        named[charge.name].append(charge)
    return {
        name: StepTotal(
            count=sum(each.uses * each.steps for each in alike),
            time=sum(each.uses * (each.computing + each.exchange) for each in alike) / TICKS,
            work=sum(each.uses * each.tasks for each in alike),
            widest=max(each.tasks for each in alike),
        )
        for name, alike in sorted(named.items())
    }
