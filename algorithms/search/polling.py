"""Work stealing as real systems do it: a thief does not know who has work.

Requests are kept in one heap by the time at which they reach their victims, and all that have
arrived are answered before any queue changes. While no branch waits anywhere every answer is a
refusal, so the clock need not stop for them: they are counted when next a branch is abandoned.
"""

import asyncio
import heapq
from collections import defaultdict
from typing import TYPE_CHECKING, Any

from algorithms.search.allocation import Allocation, Branch, Crew, Queue

if TYPE_CHECKING:
    from algorithms.search.searcher import Searcher

_MASK = 2**64 - 1


class _Deque:
    """One group's branches. It takes them in the search's order, and thieves the shallowest."""

    def __init__(self) -> None:
        self.own = Queue()
        self._shallowest: list[tuple[int, int, Branch]] = []
        self._held: set[int] = set()  # a branch that leaves by one end stays in the other's heap

    def __len__(self) -> int:
        return len(self._held)

    def add(self, branch: Branch) -> None:
        self.own.add(branch)
        heapq.heappush(self._shallowest, (branch.depth, branch.number, branch))
        self._held.add(branch.number)
        if len(self._shallowest) > 2 * len(self._held) + 64:
            self._shallowest = sorted(e for e in self._shallowest if e[1] in self._held)

    def take(self, crew: Crew, owner: int, *, stolen: bool) -> Branch | None:
        while self._held:
            branch = heapq.heappop(self._shallowest)[-1] if stolen else self.own.pop()
            if branch.number in self._held:
                self._held.remove(branch.number)
                if crew.is_worthwhile(branch, owner):
                    return branch
                crew.drop(branch)
        return None


class _Thief:
    """An idle group. Its request number `asked` left at `since` + `refused` round trips."""

    def __init__(self, group: int, asked: int, now: float) -> None:
        self.group, self.asked, self.since = group, asked, now
        self.refused, self.victim = 0, 0
        self.answer: asyncio.Future[Branch | None] = asyncio.get_running_loop().create_future()


class Polling(Allocation):
    """An idle group asks victims at random, one at a time, until one gives it a branch."""

    def __init__(self) -> None:
        self.refused = 0
        self._queues: defaultdict[int, _Deque] = defaultdict(_Deque)
        self._waiting = 0
        self._asked: dict[int, int] = {}  # each group's requests so far
        self._requests: list[tuple[float, int, _Thief]] = []
        self._timer: tuple[float, Any] | None = None

    def begin(self, searcher: "Searcher") -> None:
        self._searcher, self._salt = searcher, searcher.random.getrandbits(64)

    def abandoned(self, crew: Crew, branch: Branch) -> None:
        self.answer_requests()
        self._queues[branch.owner].add(branch)
        self._waiting += 1
        self._set_timer()

    def next_branch(self, crew: Crew, group: int) -> Branch | None:
        self.answer_requests()
        return self._take(group, stolen=False)

    def holds(self, group: int) -> bool:
        self.answer_requests()
        return bool(self._queues[group])

    async def steal(self, group: int) -> Branch | None:
        """A branch, at the moment at which its owner gives it up; None at the end of the search."""
        thief = _Thief(group, self._asked.get(group, 0), self._searcher.now)
        self._send(thief)
        self._set_timer()
        return await thief.answer

    def end(self) -> None:
        """Nobody has work any more. To find that out costs nothing."""
        self.answer_requests()
        for _, _, thief in sorted(self._requests):
            if not thief.answer.done():
                thief.answer.set_result(None)
        self._requests.clear()

    def _take(self, owner: int, *, stolen: bool) -> Branch | None:
        queue = self._queues[owner]
        self._waiting -= len(queue)
        branch = queue.take(self._searcher, owner, stolen=stolen)
        self._waiting += len(queue)
        return branch

    def _send(self, thief: _Thief) -> None:
        """The victim depends on the seed, the thief and its count alone, so any can be skipped."""
        searcher = self._searcher
        drawn = _scrambled(self._salt + (thief.group << 40) + thief.asked) % (searcher.groups - 1)
        thief.victim = drawn + (drawn >= thief.group)
        heapq.heappush(self._requests, (self._arrival(thief), thief.group, thief))

    def _arrival(self, thief: _Thief, skipped: int = 0) -> float:
        there, round_trip = self._ways(thief)
        return thief.since + (thief.refused + skipped) * round_trip + there

    def _ways(self, thief: _Thief) -> tuple[float, float]:
        """A refusal takes at least one task's time: else free exchange would stop the clock."""
        searcher = self._searcher
        there = searcher.delay(thief.group, thief.victim)
        return there, max(there + searcher.delay(thief.victim, thief.group), searcher.task_time)

    def answer_requests(self) -> None:
        now, requests = self._searcher.now, self._requests
        while requests and requests[0][0] <= now:
            thief = heapq.heappop(requests)[-1]
            branch = self._take(thief.victim, stolen=True) if self._waiting else None
            if branch is not None:
                self._asked[thief.group] = thief.asked + 1
                if not thief.answer.done():  # it is cancelled when the run is halted
                    thief.answer.set_result(branch)
                continue
            refusals = 1
            if not self._searcher.equidistant:
                thief.since += self._ways(thief)[1]
            else:
                refusals = 1 if self._waiting else self._arrived_by(thief, now)
                thief.refused += refusals
            thief.asked += refusals
            self.refused += refusals
            self._send(thief)

    def _arrived_by(self, thief: _Thief, now: float) -> int:
        """How many of a thief's requests, from the one under way on, arrive by `now`."""
        count = max(1, int((now - self._arrival(thief)) // self._ways(thief)[1]) - 1)
        while self._arrival(thief, count) <= now:
            count += 1 + (count >> 50)  # past that, rounding swallows a single trip
        return count

    def _set_timer(self) -> None:
        if not (self._waiting and self._requests):
            return
        due = self._requests[0][0]
        if self._timer is None or due < self._timer[0]:
            if self._timer is not None:
                self._timer[1].cancel()
            self._timer = due, asyncio.get_running_loop().call_at(due, self._on_timer)

    def _on_timer(self) -> None:
        self._timer = None
        self.answer_requests()
        self._set_timer()


def _scrambled(number: int) -> int:
    """The last step of Steele, Lea and Flood's SplitMix generator."""
    number = number * 0x9E3779B97F4A7C15 & _MASK
    number = (number ^ number >> 30) * 0xBF58476D1CE4E5B9 & _MASK
    number = (number ^ number >> 27) * 0x94D049BB133111EB & _MASK
    return number ^ number >> 31
