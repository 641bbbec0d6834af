"""What the ranks of one communicator share."""

from collections.abc import Callable, Hashable, Mapping, Sequence
from functools import cached_property

from pram_sim.machine.calls import Calls
from pram_sim.machine.transport import Transport
from pram_sim.network.mailbox import BARRIERS, MatchingContext, Port


class Communicator:
    """Some ranks of the machine, in order, whose messages match only each other's receives.

    A rank's number here is its place. The whole machine is the communicator with no name.
    """

    def __init__(self, transport: Transport, ranks: Sequence[int], name: str = "") -> None:
        self.transport, self.ranks, self.name = transport, ranks, name
        self.size, self.renumbers = len(ranks), ranks != range(len(ranks))
        self.ports: list[Port] | MatchingContext
        self.ports = transport.new_context(name, ranks) if name else transport.ports
        self._made = 0
        self._parts: dict[tuple[str, int], list[Part]] = {}

    @cached_property
    def calls(self) -> Calls:
        return Calls(self.size, self.name)

    @cached_property
    def for_collectives(self) -> "Communicator":
        return self._twin("a collective")

    @cached_property
    def for_barriers(self) -> "Communicator":
        return self._twin(BARRIERS)

    @cached_property
    def for_answers(self) -> "Communicator":
        return self._twin("answer to a synchronous send")

    @cached_property
    def members(self) -> frozenset[int]:
        return frozenset(self.ranks)

    def part(self, places: Sequence[int], name: str) -> "Part":
        """The one of this name for these places. Those who pass the same object find it at once."""
        known = self._parts.setdefault((name, places[0]), [])
        for part in known:
            if part.places is places or part.places == places or [*part.places] == [*places]:
                return part
        known.append(Part(self, places, name))
        return known[-1]

    def new_part(self, places: Sequence[int]) -> "Part":
        """Named by its descent: communicator 2.1 is the first that was made of communicator 2."""
        self._made += 1
        name = f"{self.name}.{self._made}" if self.name else f"communicator {self._made}"
        return Part(self, places, name)

    def split(self, entries: Mapping[int, tuple[Hashable, float]]) -> dict[int, "Part"]:
        """From each place's colour and key, its part."""
        coloured: dict[Hashable, list[int]] = {}
        for place in range(self.size):
            coloured.setdefault(entries[place][0], []).append(place)
        coloured.pop(None, None)
        parts: dict[int, Part] = {}
        for places in coloured.values():
            places.sort(key=lambda place: entries[place][1])
            parts.update(dict.fromkeys(places, self.new_part(places)))
        return parts

    def _twin(self, use: str) -> "Communicator":
        return Communicator(
            self.transport, self.ranks, f"{use} on {self.name}" if self.name else use
        )


class Part:
    """A communicator made of some places of another. `place_of` renumbers them."""

    def __init__(self, parent: Communicator, places: Sequence[int], name: str) -> None:
        self.places = places
        self.place_of: Callable[[int], int]
        if places == range(parent.size):
            ranks = parent.ranks
        else:
            ranks = tuple(parent.ranks[place] for place in places)
        self.communicator = Communicator(parent.transport, ranks, name)
        if isinstance(places, range):
            self.place_of = places.index
        else:
            self.place_of = {old: new for new, old in enumerate(places)}.__getitem__
