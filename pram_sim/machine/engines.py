"""The engines as a group meets them: each executes a step and says what it cost."""

from typing import Any

from pram_sim.exchange.load import Traffic
from pram_sim.machine.simulation import Simulation
from pram_sim.record.ledger import Charge, Ledger
from pram_sim.steps import actors, vector
from pram_sim.steps.block import Array, Shape
from pram_sim.steps.conflicts import plainly_apart
from pram_sim.steps.shared import Home, NeedsValuesError, Shared
from pram_sim.steps.step import Step
from pram_sim.steps.traffic import Flows, flows_of

PlainSteps = dict[Any, tuple[Shape, Charge]]

_MOST_PRICES = 100_000
_FREE = (0.0, 0.0)


class VectorEngine:
    """Executes every task with numpy. A price is kept for steps that are laid out alike."""

    def __init__(self, simulation: Simulation, ledger: Ledger) -> None:
        self._simulation, self._ledger = simulation, ledger
        self._memory, self._seed = simulation.memory, simulation.seed
        self._poll = simulation.kernel.poll
        self._prices: dict[tuple[Any, ...], tuple[float, float]] = {}
        self._plain_steps: dict[int, PlainSteps] = {}
        self.counts_traffic = not simulation.tariff.free or simulation.script is not None
        # What routines were measured to cost; None for an engine that takes no shortcuts.
        self.routines: dict[tuple[Any, ...], Charge | None] | None = None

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

    def _look_up_price(self, step: Step, home: Home, after: Any) -> tuple[float, float]:
        views = step.views()
        if self._simulation.script is not None or not step.is_regular():
            return self._price(step, home, flows_of(step, home, self._poll), after)
        arrays = [id(view._base) for view in views]
        layouts = [(arrays.index(id(view._base)), self.layout(view, home)) for view in views]
        key = (step.shape, home.size, len(step.outputs), *layouts)
        if key not in self._prices:
            if len(self._prices) >= _MOST_PRICES:
                self._prices.clear()
            self._prices[key] = self._price(step, home, flows_of(step, home, self._poll), after)
        return self._prices[key]

    def layout(self, view: Shared, home: Home) -> tuple[Any, ...]:
        """All that a step's cost depends on in a strided view, as seen from a group."""
        if not self.counts_traffic:
            return view.shape, view._cells.strides
        place = None if view._home == home else (view._home, home)
        return type(view), view.shape, view._strides(), view._offset(), view._base.size, place

    def _price(self, step: Step, home: Home, flows: Flows, after: Any) -> tuple[float, float]:
        simulation = self._simulation
        sources, targets, words = flows
        traffic = Traffic(sources, targets, words, simulation.processors)
        if simulation.script is not None:
            simulation.script.step(*home, step.tasks, simulation.task_time, traffic, after)
        if all(view._home == home for view in step.views()):
            if home.size == 1:
                return _FREE
            # Within itself a group is wired as a network of its own size.
            if home.first:
                sources, targets = sources - home.first, targets - home.first
            traffic = Traffic(sources, targets, words, home.size)
        return simulation.tariff.step(traffic)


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
