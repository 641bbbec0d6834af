"""The engines as a group meets them: each executes a step and says what it cost."""

from collections.abc import Hashable
from typing import Any

from pram_sim.exchange.load import Traffic
from pram_sim.machine.simulation import Simulation
from pram_sim.record.ledger import Charge, Ledger
from pram_sim.steps import actors, vector
from pram_sim.steps.block import Array, Shape
from pram_sim.steps.conflicts import plainly_apart
from pram_sim.steps.elementwise import check_elementwise, identity_of
from pram_sim.steps.layout import Memo, contents_of, layout_of
from pram_sim.steps.shared import Home, NeedsValuesError, Shared
from pram_sim.steps.step import Step
from pram_sim.steps.traffic import Flows, TrafficCounter

Price = tuple[float, float]
PlainSteps = dict[Any, tuple[Shape, Charge]]

_ROOM_FOR_PRICES = 5_000_000  # words of their keys, roughly
_FREE = (0.0, 0.0)


class VectorEngine:
    """Executes every task with numpy. A price is kept for steps that are laid out alike."""

    def __init__(self, simulation: Simulation, ledger: Ledger) -> None:
        self._simulation, self._ledger = simulation, ledger
        self._memory, self._seed = simulation.memory, simulation.seed
        self._poll = simulation.kernel.poll
        self._prices: Memo[Price] = Memo(_ROOM_FOR_PRICES)
        self._counter = TrafficCounter(self._poll)
        self._tried: set[tuple[str, Hashable, int]] = set()
        self._plain_steps: dict[int, PlainSteps] = {}
        self.counts_traffic = not simulation.pricing.free or simulation.script is not None
        # What routines were measured to cost; None for an engine that takes no shortcuts.
        self.routines: dict[tuple[Any, ...], Charge | None] | None = None

    def check(self, step: Step) -> None:
        """Refuse a step that no engine may execute. A function is tried once under each name."""
        for access in step.accesses():
            if access.view._blank:
                raise NeedsValuesError
        kind = step.name, identity_of(step.function), min(step.tasks, 3)
        if kind not in self._tried:
            check_elementwise(step)
            self._tried.add(kind)

    def execute(self, step: Step, home: Home, after: Any = None) -> tuple[Array | None, Charge]:
        """The cells of the step's new array, if it makes one, and its charge."""
        charge = self._charge(step, home, after)  # first, as the step may change its own indices
        return vector.execute(step, self._memory, self._seed, self._poll), charge

    def plain_steps(self, size: int) -> PlainSteps | None:
        """The plain steps that groups of this size have met; None if none may go the short way."""
        if self.counts_traffic or not self._memory.concurrent_reads:
            return None
        return self._plain_steps.setdefault(size, {})

    def rehearse(self, step: Step, home: Home) -> Charge:
        """Check and charge a step on blank arrays, or raise `NeedsValuesError`."""
        self._poll()
        if self._memory.checks_writes and not plainly_apart(step.outputs, step.shape):
            raise NeedsValuesError
        if not self._memory.concurrent_reads:
            vector.check_reads(step, self._memory, self._poll)
        return self._charge(step, home, None)

    def _charge(self, step: Step, home: Home, after: Any) -> Charge:
        price = self._look_up_price(step, home, after) if self.counts_traffic else _FREE
        return self._ledger.charge(step.name, home.size, step.tasks, home.share(step.tasks), price)

    def _look_up_price(self, step: Step, home: Home, after: Any) -> Price:
        if self._simulation.script is not None:
            return self._price(step, home, self._counter.flows(step, home), after)
        accesses = step.accesses()
        arrays = [id(access.view._base) for access in accesses]
        key = (
            step.shape,
            home.size,
            None if self._simulation.pricing.uniform or _is_local(step, home) else home.first,
            contents_of(step.where),
            *[
                (arrays.index(id(view._base)), layout_of(view, home), *how)
                for view, *how in accesses
            ],
        )
        price = self._prices.get(key)
        if price is None:
            price = self._price(step, home, self._counter.flows(step, home), after)
            self._prices.put(key, price, weight=100 + min(step.tasks, 2000))
        return price

    def layout(self, view: Shared, home: Home) -> Hashable:
        """All that the cost of steps on a strided view depends on, as seen from a group."""
        if not self.counts_traffic:
            return view.shape, view._cells.strides
        return layout_of(view, home), None if view._home == home else home.first

    def _price(self, step: Step, home: Home, flows: Flows, after: Any) -> Price:
        simulation = self._simulation
        if (script := simulation.script) is not None:
            traffic = self._across_the_machine(flows, home)
            script.step(*home, step.tasks, simulation.task_time, traffic, after)
        if not _is_local(step, home):
            return simulation.pricing.step(self._across_the_machine(flows, home))
        # Within itself a group is wired as a network of its own size.
        return _FREE if home.size == 1 else simulation.pricing.step(Traffic(*flows, home.size))

    def _across_the_machine(self, flows: Flows, home: Home) -> Traffic:
        sources, targets, words = flows
        processors = self._simulation.processors
        return Traffic(sources + home.first, targets + home.first, words, processors)


def _is_local(step: Step, home: Home) -> bool:
    return all(access.view._home == home for access in step.accesses())


class AutoEngine(VectorEngine):
    """The vector engine, which also takes the shortcuts of routines."""

    def __init__(self, simulation: Simulation, ledger: Ledger) -> None:
        super().__init__(simulation, ledger)
        if simulation.script is None:  # a written schedule needs every step
            self.routines = {}


class ActorsEngine(VectorEngine):
    """Executes every task by itself, and takes the rounds and the traffic from the actors."""

    def plain_steps(self, size: int) -> None:
        return None

    def execute(self, step: Step, home: Home, after: Any = None) -> tuple[Array | None, Charge]:
        cells, rounds, flows = actors.execute(step, home, self._memory, self._seed, self._poll)
        price = self._price(step, home, flows, after)
        return cells, self._ledger.charge(step.name, home.size, step.tasks, rounds, price)


ENGINES = {"auto": AutoEngine, "vector": VectorEngine, "actors": ActorsEngine}
