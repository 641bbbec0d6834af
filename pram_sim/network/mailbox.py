"""Matching messages with receives: the oldest that fits is taken."""

import itertools
from collections import OrderedDict
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import NamedTuple

from pram_sim.network.agenda import Resource
from pram_sim.network.operation import ANY, Operation

BARRIERS = "a barrier"  # the name of their matching context
_SHORT = 64  # a longer queue is indexed, so that matching never takes quadratic time

_NOTHING: list[Operation] = []  # every empty queue, to spare its memory; it is never added to

_Key = tuple[int | None, int | None]  # a source and a tag; None files an entry whatever its own


class Waiting:
    """Receives that wait for a message, or messages that wait for a receive, oldest first."""

    __slots__ = ("index", "short")

    def __init__(self) -> None:
        self.short = _NOTHING
        self.index: _Index | None = None

    def __iter__(self) -> Iterator[Operation]:
        return iter(self.index or self.short)

    def meet(self, newcomer: Operation, its_own: "Waiting") -> Operation | None:
        """Take the oldest that fits `newcomer`. If none does, it joins its own kind."""
        source, tag = newcomer.source, newcomer.tag
        for other in self.short:
            if (other.source == source or source == ANY or other.source == ANY) and (
                other.tag == tag or tag == ANY or other.tag == ANY
            ):
                if len(self.short) == 1:
                    self.short = _NOTHING
                else:
                    self.short.remove(other)
                return other
        if self.index is not None and (found := self.index.oldest(source, tag)):
            self.remove(found)
            return found
        if its_own.index is not None:
            its_own.index.add(newcomer)
        elif not its_own.short:
            its_own.short = [newcomer]
        else:
            its_own.short.append(newcomer)
            if len(its_own.short) > _SHORT:
                its_own.refill(its_own.short)
        return None

    def announce(self, message: Operation) -> None:
        """Tell any probes that wait of a message."""

    def oldest(self, source: int, tag: int) -> Operation | None:
        """The message that a receive would take, left in place."""
        if self.index is not None:
            return self.index.oldest(source, tag)
        fitting = (m for m in self.short if source in (ANY, m.source) and tag in (ANY, m.tag))
        return next(fitting, None)

    def remove(self, operation: Operation) -> None:
        """Take `operation` out, if it is here."""
        if self.index is not None:
            self.index.remove(operation)
            self.index = self.index or None
        elif operation in self.short:
            self.short.remove(operation)
            self.short = self.short or _NOTHING

    def refill(self, operations: list[Operation]) -> None:
        """Hold just these, in this order."""
        long = len(operations) > _SHORT
        self.short, self.index = ([], _Index(operations)) if long else (operations, None)


class _Index:
    def __init__(self, operations: Iterable[Operation]) -> None:
        self._ages = itertools.count()
        self._files: dict[_Key, OrderedDict[Operation, int]] = {}
        for operation in operations:
            self.add(operation)

    def __bool__(self) -> bool:
        return bool(self._files)

    def __iter__(self) -> Iterator[Operation]:
        return iter(self._files[None, None])

    def add(self, operation: Operation) -> None:
        age = next(self._ages)
        for key in _keys(operation):
            if key not in self._files:
                self._files[key] = OrderedDict()
            self._files[key][operation] = age

    def remove(self, operation: Operation) -> None:
        if operation in self._files[None, None]:
            for key in _keys(operation):
                del self._files[key][operation]
                if not self._files[key]:
                    del self._files[key]

    def oldest(self, source: int, tag: int) -> Operation | None:
        keys = itertools.product(_fitting(source), _fitting(tag))
        heads = [next(iter(self._files[key].items())) for key in keys if key in self._files]
        return min(heads, key=lambda head: head[1])[0] if heads else None


def _keys(operation: Operation) -> tuple[_Key, ...]:
    source, tag = operation.source, operation.tag
    return (source, tag), (source, None), (None, tag), (None, None)


def _fitting(wanted: int) -> tuple[int | None, ...]:
    return (None,) if wanted == ANY else (wanted, ANY)


class Watched(Waiting):
    """Posted receives, and probes that are told of a message which none of those takes."""

    __slots__ = ("_tell", "probes")

    def __init__(self, posted: Waiting, tell: Callable[[Operation, Operation], None]) -> None:
        self.short, self.index, self._tell = posted.short, posted.index, tell
        self.probes: list[Operation] = []

    def __iter__(self) -> Iterator[Operation]:
        return itertools.chain(super().__iter__(), self.probes)

    def meet(self, newcomer: Operation, its_own: Waiting) -> Operation | None:
        receive = super().meet(newcomer, its_own)
        if receive is None:
            self.announce(newcomer)
        return receive

    def announce(self, message: Operation) -> None:
        for probe in self.probes:
            if probe.source in (ANY, message.source) and probe.tag in (ANY, message.tag):
                self._tell(probe, message)


class Context(NamedTuple):
    """What tells matching contexts apart: a number, and a name for the user."""

    number: int
    name: str


WHOLE = Context(0, "")


class Port:
    """The CPU and interface that an operation uses, and the queues in which it is matched.

    `rank` counts in the whole machine, and `place` among the ranks of the context.
    """

    __slots__ = ("asked", "context", "cpu", "place", "posted", "rank", "rx", "tx", "unexpected")

    def __init__(self, rank: int, context: Context = WHOLE) -> None:
        self.rank, self.place, self.context = rank, rank, context
        self.asked: list[Operation] | None = None  # an actor's receives that wait to be posted
        self.cpu, self.tx, self.rx = Resource(), Resource(), Resource()
        self.posted, self.unexpected = Waiting(), Waiting()


class MatchingContext(dict[int, Port]):
    """For each place, a further port on its rank's hardware. Its messages match only its receives.

    A port is made when it is first used, and then joins its rank's list in `further`.
    """

    def __init__(
        self,
        context: Context,
        ranks: Sequence[int],
        hardware: list[Port],
        further: dict[int, list[Port]],
    ) -> None:
        self._context, self._ranks = context, ranks
        self._hardware, self._further = hardware, further

    def __missing__(self, place: int) -> Port:
        rank = self._ranks[place]
        port = self[place] = Port(rank, self._context)
        first = self._hardware[rank]
        port.place, port.cpu, port.tx, port.rx = place, first.cpu, first.tx, first.rx
        self._further.setdefault(rank, []).append(port)
        return port
