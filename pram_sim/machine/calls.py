"""Checking that the ranks of a communicator call the same collectives in the same order."""

from collections import Counter
from typing import Any

from pram_sim.errors import InputError

TAG = 2**31 - 1
"""The tag of a collective's messages, unless another is given. It tells only collectives apart."""


class Call:
    """One collective, as its first caller described it.

    A value that many messages would pass on is put in `table` once. A rank may read an entry
    only when the messages that would have brought it have come.
    """

    __slots__ = ("callers", "description", "first", "outcome", "table")

    def __init__(self, description: str, first: int) -> None:
        self.description, self.first, self.callers = description, first, 0
        self.table: dict[int, Any] = {}
        self.outcome: Any = None  # what the first rank to finish made of the table


class Calls:
    """The collectives that some of a communicator's ranks have called, and some not yet."""

    def __init__(self, size: int, name: str) -> None:
        self._size, self._where = size, f" on {name}" if name else ""
        self._by_tag: dict[int, tuple[Counter[int], dict[int, Call]]] = {}

    def join(self, place: int, tag: int, description: str) -> Call:
        """This rank's next collective with the tag, which must be the others' too."""
        if tag not in self._by_tag:
            self._by_tag[tag] = Counter(), {}
        made, calls = self._by_tag[tag]
        number = made[place]
        if (call := calls.get(number)) is None:
            call = calls[number] = Call(description, place)
        elif call.description != description:
            raise InputError(
                f"collectives{self._where} do not match: rank {place} calls {description} where "
                f"rank {call.first} called {call.description}. Every rank must call the same "
                "ones in the same order"
            )
        made[place] += 1
        call.callers += 1
        if call.callers == self._size:
            del calls[number]
            if not calls:
                del self._by_tag[tag]
        return call

    def leave(self, place: int, tag: int, call: Call) -> None:
        """Take back a rank's latest call, which was cancelled, so that it may be tried again."""
        made, calls = self._by_tag.setdefault(tag, (Counter(), {}))
        made[place] -= 1
        call.callers -= 1
        if call.callers:
            calls[made[place]] = call
        else:
            calls.pop(made[place], None)
