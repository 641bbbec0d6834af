"""What passes between groups: offers of work, requests for it, and the dispatcher's queue."""

from typing import NamedTuple

import numpy as np

from pram_sim.exchange.load import WORD, Traffic
from pram_sim.kernel.loop import START, Cause
from pram_sim.machine.executor import Executor
from pram_sim.record.ledger import to_ticks
from pram_sim.steps.view import Home


class Origin(NamedTuple):
    """Where work was set aside, and the chain of events that led there."""

    home: Home
    track: int
    cause: Cause
    mark: object


class Dispatcher:
    """Serves one request for work at a time."""

    def __init__(self, cost: float) -> None:
        self._cost = to_ticks(cost)
        self._free_at, self._held_by = 0, START

    def serve(self, taker: Executor) -> None:
        clock, script = taker.clock, taker.simulation.script
        asked, cause = clock.time, clock.cause
        if self._free_at <= clock.ticks:
            self._free_at, self._held_by = clock.ticks, cause
        clock.idle_until(self._free_at + self._cost)
        clock.waited_since(asked, cause, self._held_by)
        self._free_at, self._held_by = clock.ticks, clock.cause
        if script is not None and clock.time > asked:
            script.wait(*taker.home, clock.time - asked)


def word_to(sender: Executor, other: Home) -> tuple[float, float]:
    """The price of a message of one word."""
    pricing = sender.simulation.pricing
    hops = pricing.hops(sender.home.first, other.first, sender.simulation.processors)
    return pricing.message(WORD, hops)


def ask_for_work(thief: Executor, victim: Home) -> None:
    simulation, home = thief.simulation, thief.home
    request = thief.engine.ledger.charge("ask for work", home.size, 0, 0, word_to(thief, victim))
    thief.clock.pending.append(request)
    if simulation.script is not None:
        source, target, words = np.array([[home.first], [victim.first], [1]])
        word = Traffic(source, target, words, simulation.processors)
        simulation.script.step(*home, 0, simulation.task_time, word)
