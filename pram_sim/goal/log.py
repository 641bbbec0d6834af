"""What actors did, kept until the run ends and then put into a GOAL script.

Only then is it known which message each receive took, and which operations were withdrawn.
"""

import itertools
from collections import Counter, defaultdict
from collections.abc import Collection, Iterable, Sequence

from pram_sim.errors import LimitError
from pram_sim.goal.text import MOST_OPERATIONS, GoalText
from pram_sim.network.mailbox import BARRIERS, Context, Port
from pram_sim.network.operation import BARRIER, CALC, RECV, SEND, Operation
from pram_sim.network.supersteps import BARRIER_TAG

_Peers = dict[tuple[int, Context, int], set[int]]  # by rank, communicator and superstep


class GoalLog:
    """An operation requires all of its rank's that had ended when it was asked for."""

    def __init__(self, script: GoalText) -> None:
        self._script = script
        self._requires: dict[Operation, tuple[Operation, ...]] = {}
        self._ended: defaultdict[int, dict[Operation, None]] = defaultdict(dict)
        self._clock: defaultdict[int, float] = defaultdict(float)
        # Until when each rank's own operations held its CPU. A message taken in is none of them.
        self._busy: defaultdict[int, float] = defaultdict(float)
        self._unstarted: set[Operation] = set()
        self._entries = 0

    def scale_durations(self, factor: float) -> None:
        self._script.scale = factor

    def issued(self, operation: Operation, now: float) -> None:
        if operation not in self._requires:  # a look may have ended it already
            self._pause(operation.port, now)
            self._add(operation)
            self._unstarted.add(operation)

    def started(self, operation: Operation, _: object) -> None:
        self._unstarted.discard(operation)
        if operation.kind != RECV:
            self._busy[operation.port.rank] = operation.port.cpu.free[0]

    def opened(self, barrier: Operation) -> None:
        """Put a barrier behind the sends that it has waited for, though they began after it."""
        self._requires[barrier] = self._requires.pop(barrier)

    def ended(self, operation: Operation, now: float) -> None:
        rank = operation.port.rank
        latest = self._ended[rank]
        for implied in self._requires[operation]:
            latest.pop(implied, None)
        latest[operation] = None
        self._clock[rank] = max(self._clock[rank], now)

    def write(self, ports: Iterable[Port], returned: Sequence[float], free: bool) -> None:
        """Fill the script. `returned` is when each actor did; `free` is true of free exchange."""
        for port in ports:
            self._pause(port, returned[port.rank])
            for message in port.unexpected:  # in GOAL every message must be received
                self._add(receive := Operation(RECV, port, 0, None))
                receive.match = message
        writer = _Writer(self._script, self._requires, barrier_bytes=int(free))
        for operation, requires in self._requires.items():
            dropped = operation.withdrawn and operation in self._unstarted
            writer.put(operation, requires, dropped)

    def _add(self, operation: Operation) -> None:
        requires = self._requires[operation] = tuple(self._ended[operation.port.rank])
        self._entries += 1 + len(requires) // 4  # a dependency is about a quarter of the text
        if self._entries > MOST_OPERATIONS:
            raise LimitError(
                f"the actors' schedule is past the limit of {MOST_OPERATIONS:,} operations in a "
                "GOAL file: give fewer processors, or export a shorter run"
            )

    def _pause(self, port: Port, now: float) -> None:
        """GOAL has no sleep, so time that the rank let pass becomes a computation."""
        if now > (clock := self._clock[port.rank]):
            pause = Operation(CALC, port, now - min(max(clock, self._busy[port.rank]), now), None)
            if pause.amount:
                self._add(pause)
                self.ended(pause, now)


class _Writer:
    def __init__(
        self, script: GoalText, operations: Collection[Operation], barrier_bytes: int
    ) -> None:
        self._script, self._barrier_bytes = script, barrier_bytes
        self._numbers: dict[Operation, list[int]] = {}
        self._sends: defaultdict[int, list[int]] = defaultdict(list)  # since the last barrier
        sent = {(each.port.context, each.tag) for each in operations if each.kind == SEND}
        used = {tag for context, tag in sent if context.name != BARRIERS}
        unused = (tag for tag in itertools.count() if tag not in used)
        # GOAL has one matching context, so a tag that two have used is changed in the second.
        self._tags: dict[tuple[Context, int], int] = {}
        taken: set[int] = set()
        for context, tag in sorted(sent):
            if context.name == BARRIERS or tag in taken:
                self._tags[context, tag] = next(unused)
            else:
                self._tags[context, tag] = tag
                taken.add(tag)
        self._barrier_tags: dict[tuple[Context, int], int] = defaultdict(unused.__next__)
        self._barriers: Counter[Port] = Counter()  # that each has been through
        self._any_late = any(hasattr(each, "queued") for each in operations)
        self._late_to, self._late_from = _late_messages(operations)

    def put(self, operation: Operation, requires: Iterable[Operation], dropped: bool) -> None:
        before = list(dict.fromkeys(n for other in requires for n in self._numbers[other]))
        if dropped or (operation.kind == RECV and operation.match is None):
            self._numbers[operation] = before
        else:
            self._numbers[operation] = _KINDS[operation.kind](self, operation, before)

    def _tag(self, message: Operation) -> int:
        return self._tags[message.port.context, message.tag]

    def calc(self, calc: Operation, before: list[int]) -> list[int]:
        return [self._script.calc(calc.port.rank, calc.amount, before)]

    def send(self, send: Operation, before: list[int]) -> list[int]:
        rank, target = send.source, send.target.rank
        self._sends[rank].append(
            self._script.send(rank, send.amount, target, self._tag(send), before)
        )
        return self._sends[rank][-1:]

    def recv(self, receive: Operation, before: list[int]) -> list[int]:
        message, rank = receive.match or receive, receive.port.rank
        return [self._script.recv(rank, message.amount, message.source, self._tag(message), before)]

    def barrier(self, barrier: Operation, before: list[int]) -> list[int]:
        """A priced barrier: messages that its model does not charge for, and then its price."""
        script, port, ranks = self._script, barrier.port, barrier.payload
        rank, size = port.rank, len(ranks)
        before = list(dict.fromkeys([*before, *self._sends.pop(rank, ())]))
        if self._any_late:
            before = self._flush(port, ranks, before)
        for step in range((size - 1).bit_length()):
            tag = self._barrier_tags[port.context, step]
            target, source = ranks[(port.place + 2**step) % size], ranks[port.place - 2**step]
            before = [
                script.send(rank, self._barrier_bytes, target, tag, before),
                script.recv(rank, self._barrier_bytes, source, tag, before),
            ]
        price, _ = barrier.amount
        return [script.calc(rank, price, before)] if price else before

    def _flush(self, port: Port, ranks: Sequence[int], before: list[int]) -> list[int]:
        """Make a barrier wait for the messages that queue at a rank, by an empty one behind each.

        Every rank sends at least one, which also tells the rules that its superstep is over.
        """
        script, rank = self._script, port.rank
        key = rank, port.context, self._barriers[port]
        self._barriers[port] += 1
        targets = sorted({ranks[(port.place + 1) % len(ranks)], *self._late_to.get(key, ())})
        sources = sorted({ranks[port.place - 1], *self._late_from.get(key, ())})
        sends = [script.send(rank, 0, target, BARRIER_TAG, before) for target in targets]
        return sends + [script.recv(rank, 0, source, BARRIER_TAG, before) for source in sources]


def _late_messages(operations: Iterable[Operation]) -> tuple[_Peers, _Peers]:
    """The targets, and the sources, of the messages that queued at their receivers.

    Each is filed under its sender's next barrier that its receiver is in too.
    """
    targets: _Peers = defaultdict(set)
    sources: _Peers = defaultdict(set)
    barriers: Counter[Port] = Counter()
    unfiled: defaultdict[int, set[int]] = defaultdict(set)
    for operation in operations:
        port, rank = operation.port, operation.port.rank
        if hasattr(operation, "queued"):
            unfiled[rank].add(operation.target.rank)
        elif operation.kind == BARRIER:
            for target in [each for each in unfiled[rank] if each in operation.payload]:
                unfiled[rank].remove(target)
                targets[rank, port.context, barriers[port]].add(target)
                sources[target, port.context, barriers[port]].add(rank)
            barriers[port] += 1
    return targets, sources


_KINDS = {CALC: _Writer.calc, SEND: _Writer.send, RECV: _Writer.recv, BARRIER: _Writer.barrier}
