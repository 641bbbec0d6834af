"""What the fair comparison shows, matrix by matrix."""

import statistics

from algorithms.tsp.audit.findings import Chart, Row, Series, Table
from algorithms.tsp.audit.fixed_machine import FixedMachine
from algorithms.tsp.audit.intervals import Estimate, median, share
from algorithms.tsp.audit.sizes import Sizes
from algorithms.tsp.audit.trials import Runs
from algorithms.tsp.audit.wording import listed, whole_percent
from pram_sim.report import counted, format_number


class Allocations:
    """Each at its best group size and layout for each of the `samples`."""

    def __init__(self, runs: Runs, samples: list[Sizes], control: str) -> None:
        self._machines = [FixedMachine(runs, sample, control) for sample in samples]
        self._processors, self._prices = samples[0].fixed_processors, samples[0].prices
        self._matrices = counted(len(samples), "matrix", "matrices")
        self._names, self._control = list(self._machines[0].best), control
        by_matrix = [machine.gains() for machine in self._machines]
        self._gains = {price: [gains[price] for gains in by_matrix] for price in self._prices}
        self.gains = {price: median(gains) for price, gains in self._gains.items()}
        self.losses = {price: sum(g < 1 for g in gains) for price, gains in self._gains.items()}

    def _speed_up(self, price: float, *names: str) -> Estimate:
        """Of the fastest of those named, over one processor."""
        return median(
            machine.alone[price] / min(machine.best[name][price].time for name in names)
            for machine in self._machines
        )

    def _order(self) -> str:
        outcomes: dict[str, list[str]] = {}
        for price, gain in self.gains.items():
            outcomes.setdefault(_verb(gain), []).append(format_number(price))
        said = {verb: listed(prices) for verb, prices in outcomes.items()}
        clauses = (f"{verb} sequential returns at latency {at}" for verb, at in said.items())
        doubt = ", but so few give no interval" * (self.gains[0].interval is None)
        return f"dynamic allocation {'; it '.join(clauses)}{doubt}."

    def sentence(self) -> str:
        free, dear = (self._speed_up(price, *self._names) for price in (0, self._prices[-1]))
        return (
            f"On the same {self._processors} processors with {self._control} control, in the "
            f"median of {self._matrices}, {self._order()} The fastest allocation is {free.cell()} "
            f"times as fast as one processor with free exchange, and {dear.cell()} times at "
            f"latency {format_number(self._prices[-1])}."
        )

    def table(self) -> Table:
        def row(price: float) -> Row:
            return price, *(self._speed_up(price, name).cell() for name in self._names)

        return Table(
            f"Speed-up on {self._processors} processors, over {self._matrices}: "
            f"{self._control} control",
            ("latency", *self._names),
            tuple(map(row, self._prices)),
        )

    def choices_table(self) -> Table:
        def choice(name: str, price: float) -> str:
            return statistics.mode(each.best[name][price].choice for each in self._machines)

        return Table(
            f"The commonest best group size and layout: {self._control} control",
            ("latency", *self._names),
            tuple(
                (price, *(choice(name, price) for name in self._names)) for price in self._prices
            ),
        )

    def chart(self) -> Chart:
        series = [
            Series.estimated(name, {price: self._speed_up(price, name) for price in self._prices})
            for name in self._names
        ]
        return Chart(
            f"Latency (task times): {self._processors} processors, {self._control} control",
            "Speed-up",
            (*series, Series("one processor", tuple((p, 1) for p in self._prices), measured=False)),
        )

    def duel_sentence(self) -> str:
        lost = [f"{n} at latency {format_number(p)}" for p, n in self.losses.items() if n]
        return (
            f"With {self._control} control and no layout, in the median of {self._matrices}, "
            f"{self._order()} It loses on {listed(lost or ['none'])}. The allocations all "
            "run the paper's sort, even in groups of one."
        )

    def duel_table(self) -> Table:
        def row(price: float) -> Row:
            gains, losses = self._gains[price], self.losses[price]
            lost = share(losses, len(gains)).cell(whole_percent)
            least, greatest = (float(f"{of(gains):.3g}") for of in (min, max))
            return price, losses, lost, least, self.gains[price].cell(), greatest

        return Table(
            f"Dynamic over sequential on {self._matrices}, each at its best groups: "
            f"{self._control} control, no layout",
            ("latency", "losses", "share lost", "least gain", "median", "greatest"),
            tuple(map(row, self._prices)),
        )


def _verb(gain: Estimate) -> str:
    low, high = gain.ends
    if low == high == 1:
        return "ties with"
    return "beats" if low > 1 else "loses to" if high < 1 else "may be faster or slower than"
