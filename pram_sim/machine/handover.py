"""What passes between groups: offers of work, requests for it, and the dispatcher's queue."""

from collections.abc import Awaitable
from typing import NamedTuple

from pram_sim.kernel.loop import START, Cause
from pram_sim.machine import control
from pram_sim.machine.executor import Executor
from pram_sim.options import unknown
from pram_sim.record.ledger import to_ticks
from pram_sim.steps.view import Home, View


class Origin(NamedTuple):
    """When and where work was set aside, and the chain of events that led there."""

    time: float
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
    simulation = sender.simulation
    return simulation.pricing.word(sender.home.first, other.first, simulation.processors)[0]


def set_aside(giver: Executor) -> Origin:
    clock, script = giver.clock, giver.simulation.script
    if giver.looked_at:
        giver.pay_for_looks()
    clock.book_control()
    clock.catch_up()
    mark = None if script is None else script.mark(*giver.home)
    return Origin(clock.time, giver.home, giver.number, clock.cause, mark)


def take(
    taker: Executor,
    dispatcher: Dispatcher,
    origin: Origin,
    arrays: list[View],
    words: int,
    ask: str | None,
) -> Awaitable[None] | None:
    """Charge a hand-over. What it gives is done when the work has come; None if that is now."""
    clock, home, own = taker.clock, taker.home, origin.home == taker.home
    clock.catch_up()
    if taker.prices_control:
        clock.book_control()
        clock.idle_until(to_ticks(origin.time))  # the giver may still be paying for control
    clock.waited_since(origin.time, origin.cause, held_by=clock.cause)
    if ask == "dispatcher":
        _ask_dispatcher(taker, None if own else dispatcher)
    elif ask == "owner" and not own:
        taker.pay(taker.engine.costing.word("ask for work", home, home.first, origin.home.first))
    elif ask not in (None, "owner"):
        raise unknown("value of ask=", ask, ("dispatcher", "owner"))
    if not own:
        parts = [(array.shape, array.layout_name()) for array in arrays if array.cells.size]
        parts += [((words,), None)] if words else []
        if parts:
            taker.pay(taker.engine.hand_over(tuple(parts), origin.home, home, origin.mark))
        if (timeline := taker.simulation.timeline) is not None:
            timeline.arrow(origin.track, origin.time, taker.number, clock.time, "hand over")
    if words and taker.pays_within:
        control.steer(taker, words)
    return None if own and not taker.prices_control else clock.settle("hand over")


def _ask_dispatcher(taker: Executor, dispatcher: Dispatcher | None) -> None:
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
