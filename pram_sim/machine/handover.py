"""What passes between groups: offers of work, requests for it, and the dispatcher's queue."""

from typing import NamedTuple

from pram_sim.exchange.load import WORD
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


def delay(sender: Executor, other: Home) -> float:
    """How long a message of one word takes."""
    pricing = sender.simulation.pricing
    hops = pricing.hops(sender.home.first, other.first, sender.simulation.processors)
    return pricing.message(WORD, hops)[0]


def ask_owner(thief: Executor, victim: Home) -> None:
    thief.pay(thief.engine.costing.word("ask for work", thief.home, thief.home.first, victim.first))


def ask_dispatcher(taker: Executor, dispatcher: Dispatcher | None) -> None:
    """It sits on processor 0. One's own work takes no turn, and is given `None` for it."""
    costing, home = taker.engine.costing, taker.home
    by_message = taker.prices_control and home.first
    if by_message:
        taker.pay(costing.word("ask for work", home, home.first, 0))
        taker.clock.book("ask for work")
    if dispatcher is not None:
        dispatcher.serve(taker)
    if by_message:
        taker.pay(costing.word("ask for work", home, 0, home.first))
