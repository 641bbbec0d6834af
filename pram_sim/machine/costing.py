"""What a group is charged: for a step, for a hand-over, and for control where that is priced."""

from collections.abc import Callable, Hashable, Sequence
from functools import partial, reduce
from typing import Any

import numpy as np

from pram_sim.errors import LimitError
from pram_sim.exchange.load import Load, Traffic, message_count
from pram_sim.exchange.routes import is_built_in
from pram_sim.machine.costs import Again, Cost, Pattern, Work
from pram_sim.machine.simulation import Simulation
from pram_sim.record.ledger import Exchange, Ledger
from pram_sim.steps.block import Array
from pram_sim.steps.keys import Memo, contents_of, layout_of
from pram_sim.steps.placement import Placement
from pram_sim.steps.step import Step
from pram_sim.steps.traffic import MOST_MESSAGES, NOTHING, Flows, TrafficCounter, joined
from pram_sim.steps.view import Home

_ROOM = 5_000_000  # words of keys and flows, roughly
_MOST_KEPT_MESSAGES = 10_000  # of a step that is to be priced again
_MOST_COMPARED_MESSAGES = 40
_NO_EXCHANGE = Exchange()


class Costing:
    """Turns work into charges, and remembers those of steps that are laid out alike."""

    def __init__(self, simulation: Simulation, ledger: Ledger) -> None:
        self._simulation, self._ledger, self._poll = simulation, ledger, simulation.kernel.poll
        self._known: Memo[Cost] = Memo(_ROOM)
        self._counter = TrafficCounter(self._poll)
        self.counts_traffic = not simulation.pricing.free or simulation.script is not None
        self._maps = simulation.timeline is not None and not simulation.pricing.free
        # Whether a step's cost keeps what another run needs in order to price it again.
        self.keeps_loads = (
            simulation.engine == "auto"
            and not (simulation.pricing.free or simulation.pricing.shares_links)
            and not (simulation.timeline or simulation.script)
            and is_built_in(simulation.pricing.topology)
        )
        # Whether the place of a group, or of a root within it, makes no difference.
        self._anywhere = simulation.pricing.uniform and not self._maps

    def counts_within(self, size: int) -> bool:
        """Whether the traffic of a step within a group of this size is of any use."""
        return self.counts_traffic and (size > 1 or self._simulation.script is not None)

    def place(self, home: Home) -> int:
        """All that a step within a group depends on, of where the group lies."""
        return home.first % self._simulation.pricing.cores

    def measure(self, step: Step, home: Home, placement: Placement | None = None) -> Work:
        """From the step's views. Call it before the step writes, as it may change its indices."""
        placement = placement or Placement(step, home)
        shares = None if placement.is_even else placement.shares(self._poll)
        rounds = max(shares.values()) if shares else home.share(step.tasks)
        flows = self._counter.flows(step, home, placement) if self.counts_traffic else NOTHING
        return Work(step.tasks, rounds, flows, shares)

    def step(self, step: Step, home: Home) -> Cost:
        placement = Placement(step, home)
        counted = self.counts_within(home.size) or (
            self.counts_traffic and not _is_local(step, home)
        )
        if not counted and placement.is_even:
            counts = step.tasks, home.share(step.tasks)
            return Cost(self._ledger.charge(step.name, home.size, *counts, weight=step.weight))
        key: tuple[Hashable, ...] = (step.name, step.weight, step.shape, home.size, placement.key())
        if counted:
            accesses = step.accesses()
            arrays = [id(access.view.base) for access in accesses]
            key += (
                self.place(home)
                if self._simulation.pricing.uniform or _is_local(step, home)
                else home,
                contents_of(step.where),
                *[(arrays.index(id(v.base)), layout_of(v, home), *how) for v, *how in accesses],
            )
        return self._known.get(key) or self._kept(
            key,
            self.of_step(step, home, self.measure(step, home, placement)),
            min(step.tasks, 2000),
        )

    def of_step(self, step: Step, home: Home, work: Work) -> Cost:
        return self._cost(step.name, home, work, _is_local(step, home), step.weight)

    def within(self, name: str, home: Home, work: Work) -> Cost:
        """A step with even shares and merged traffic. Other indices often give the same."""
        if len(work.flows[0]) > _MOST_COMPARED_MESSAGES:
            return self._cost(name, home, work, True)
        key = name, home.size, self.place(home), work.tasks, *[a.tobytes() for a in work.flows]
        return self._known.get(key) or self._kept(key, self._cost(name, home, work, True))

    def again(self, steps: Sequence[Again], home: Home) -> list[Cost]:
        """Under this run's prices. Each is of a group of one size and place."""
        known = self._known
        return [known.get(step) or self._kept(step, step(self, home)) for step in steps]

    def hand_over(
        self, parts: Hashable, giver: Home, taker: Home, after: Any, measure: Callable[[], Work]
    ) -> Cost:
        """The one step that copies some arrays, which `parts` describes, to another group."""
        apart = giver.first + giver.size <= taker.first or taker.first + taker.size <= giver.first
        places = None if self._anywhere and apart else (giver.first, taker.first)
        key = "hand over", parts, giver.size, taker.size, places
        return self._known.get(key) or self._kept(
            key, self._cost("hand over", taker, measure(), False, after=after)
        )

    def word(self, name: str, home: Home, source: int, target: int) -> Cost:
        """One message of one word, for which the group waits."""
        simulation = self._simulation
        price = simulation.pricing.word(source, target, simulation.processors)
        charge = self._ledger.charge(name, home.size, 0, 0, Exchange(*price, 1, 1))
        if simulation.script is None and not self._maps:
            return Cost(charge)
        sources, targets, words = np.array([[source - home.first], [target - home.first], [1]])
        self._export(home, Work(0, 0, (sources, targets, words)))
        return Cost(charge, (sources, targets, words) if self._maps else None)

    def moving(self, name: str, home: Home, key: Hashable, flows: Callable[[], Flows]) -> Cost:
        """A step within a group that only moves words."""
        key = name, home.size, self.place(home), key
        return self._known.get(key) or self._kept(
            key, self._cost(name, home, Work(0, 0, flows()), True, steps=1)
        )

    def broadcast(self, name: str, home: Home, root: int, words: int, among: range | None) -> Cost:
        """Words from the group's processor `root` to all its others, or to the ranks `among`.

        They go in one step or by doubling, whichever the machine prices lower.
        """
        place = None if self._anywhere else (root, home.first if among else self.place(home))
        key = name, home.size, words, among, among is not None and home.first in among, place
        if known := self._known.get(key):
            return known
        count = home.size if among is None else len(among)
        if count > MOST_MESSAGES:
            raise LimitError(
                f"priced control sends a message to each of {count:,} processors, past the limit "
                f"of {MOST_MESSAGES:,}: use fewer (--processors, --group-size)"
            )
        if among is None:
            ranks = np.roll(np.arange(count), -root)
        else:
            others = np.arange(among.start, among.stop, among.step) - home.first
            ranks = np.concatenate(([0], others[others != 0]))
        ways = [[_sends(ranks[:1], ranks[1:], words)], _doubling(ranks, words)]

        def exchange(flows: Flows) -> Exchange:
            return self._exchange(self._pattern(name, home, Work(0, 0, flows), not among), home)

        totals = [reduce(Exchange.then, map(exchange, way), _NO_EXCHANGE) for way in ways]
        way = int(totals[1].time < totals[0].time)
        for flows in ways[way]:
            self._export(home, Work(0, 0, flows))
        charge = self._ledger.charge(name, home.size, 0, 0, totals[way], steps=len(ways[way]))
        if self._maps:
            return self._kept(key, Cost(charge, joined(ways[way]), None, 3 * count))
        again = None if among else partial(_broadcast_again, name, root, words)
        return self._kept(key, Cost(charge, None, again))

    def _kept(self, key: Hashable, cost: Cost, weight: int = 0) -> Cost:
        if self._simulation.script is None:  # a written schedule needs every step
            self._known.put(key, cost, 100 + weight + cost.size)
        return cost

    def _cost(
        self,
        name: str,
        home: Home,
        work: Work,
        local: bool,
        weight: float = 1,
        after: Any = None,
        steps: int | None = None,
    ) -> Cost:
        self._export(home, work, weight, after)
        return self.priced(self._pattern(name, home, work, local, weight, steps), home)

    def _pattern(
        self,
        name: str,
        home: Home,
        work: Work,
        local: bool,
        weight: float = 1,
        steps: int | None = None,
    ) -> Pattern:
        if not self.counts_traffic or (local and home.size == 1):
            return Pattern(name, work, weight, steps, None, 0, local)
        # Within itself a group is wired as a network of its own size, from the start of its node.
        first = self.place(home) if local else home.first
        processors = first + home.size if local else self._simulation.processors
        loads = self._simulation.pricing.loads(_traffic(work, first, processors))
        return Pattern(name, work, weight, steps, loads, int(np.add.reduce(work.flows[2])), local)

    def priced(self, pattern: Pattern, home: Home) -> Cost:
        work, exchange = pattern.work, self._exchange(pattern, home)
        uneven = self._simulation.cpus and work.shares
        charge = self._ledger.charge(
            *(pattern.name, home.size, work.tasks, work.rounds, exchange, pattern.weight),
            steps=pattern.steps,
            shares=tuple(sorted(uneven.items())) if uneven else None,
        )
        messages = len(work.flows[0])
        entries = messages + len(work.shares or ())
        if self.keeps_loads and pattern.local and entries <= _MOST_KEPT_MESSAGES:
            processors = min(home.size, 4 * messages + 256)  # as many as a load tallies
            return Cost(charge, None, pattern, 300 + 5 * entries + 7 * processors)
        return Cost(charge, work.flows, None, 3 * messages) if self._maps else Cost(charge)

    def _exchange(self, pattern: Pattern, home: Home) -> Exchange:
        if (loads := pattern.loads) is None:
            return _NO_EXCHANGE
        pricing = self._simulation.pricing
        price = pricing.step(loads, straddles=self.place(home) + home.size > pricing.cores)
        carried = pricing.carried(loads, local=pattern.local) if self._maps else ()
        messages = message_count(loads if isinstance(loads, Load) else loads.all)
        return Exchange(*price, pattern.words, messages, carried)

    def _export(self, home: Home, work: Work, weight: float = 1, after: Any = None) -> None:
        simulation = self._simulation
        if simulation.script is not None:
            traffic = _traffic(work, home.first, simulation.processors)
            task_time = weight * simulation.task_time
            simulation.script.step(*home, work.tasks, task_time, traffic, after, work.shares)


def _traffic(work: Work, first: int, processors: int) -> Traffic:
    sources, targets, words = work.flows
    if first:
        sources, targets = sources + first, targets + first
    return Traffic(sources, targets, words, processors, work.is_merged)


def _broadcast_again(name: str, root: int, words: int, costing: Costing, home: Home) -> Cost:
    return costing.broadcast(name, home, root, words, None)


def _is_local(step: Step, home: Home) -> bool:
    return all(access.view.home == home for access in step.accesses())


def _sends(sources: Array, targets: Array, words: int) -> Flows:
    return np.resize(sources, len(targets)), targets, np.full(len(targets), words)


def _doubling(ranks: Array, words: int) -> Sequence[Flows]:
    informed = [1 << level for level in range((len(ranks) - 1).bit_length())]
    return [_sends(ranks[:count], ranks[count : 2 * count], words) for count in informed]
