"""What the rules that time messages have in common."""

from abc import ABC, abstractmethod
from typing import TYPE_CHECKING

from pram_sim.exchange.load import WORD
from pram_sim.network.agenda import Moment, Resource
from pram_sim.network.operation import Operation

if TYPE_CHECKING:
    from pram_sim.network.network import Network


class MessageRules(ABC):
    """One object serves both levels of a machine of nodes, if their models are of one family."""

    def __init__(self, network: "Network") -> None:
        self._network, self._agenda, self._done = network, network.agenda, network.done
        self._pricing, self._ranks, self._timeline = (
            network.pricing,
            network.ranks,
            network.timeline,
        )
        self._noise, self._next_turn = network.noise, network.next_turn
        self._latest: dict[tuple[int, int], Moment] = {}  # for each pair with a message under way

    @abstractmethod
    def send(self, ticket: int, send: Operation, moment: Moment) -> None: ...

    @abstractmethod
    def arrive(self, ticket: int, message: Operation, moment: Moment) -> None: ...

    @abstractmethod
    def match(self, receive: Operation, message: Operation, moment: Moment) -> None: ...

    def end_superstep(self, cpu: Resource) -> None:  # noqa: B027
        """The CPU has come to a barrier."""

    def _in_order(self, send: Operation, arrival: Moment) -> Moment:
        """The arrival, put off so as not to overtake an earlier message of the same pair."""
        pair = send.source, send.target.rank
        arrival = self._latest[pair] = max(arrival, self._latest.get(pair, arrival))
        return arrival

    def _landed(self, message: Operation, moment: Moment) -> None:
        pair = message.source, message.target.rank
        if self._latest.get(pair) is moment:
            del self._latest[pair]

    def _draw(self, message: Operation, received: float) -> None:
        if self._timeline:
            target = message.target.rank
            self._timeline.arrow(message.source, message.sent, target, received, "message")
            self._timeline.traffic.add_one(message.source, target, message.amount / WORD)
