"""The search: groups dive, abandon branches, and take them up as the allocation rule says."""

import asyncio
import random
from array import array

from algorithms.search.allocation import Branch, Static
from algorithms.search.asking import Asking, shown
from algorithms.search.explorer import FIRST_DIVE, Explorer
from algorithms.search.frontier import Frontier
from algorithms.search.history import History
from algorithms.search.incumbent import Incumbent
from algorithms.search.options import SearchOptions, rules_of
from algorithms.search.polling import Polling
from pram_sim import Group, InputError, LimitError, Pool

MOST_POLLING_GROUPS = 100_000


class Searcher:
    """One run's search. It is also the `Crew` that the allocation rule directs."""

    def __init__(
        self,
        problem: Asking,
        options: SearchOptions,
        group_size: int,
        frontier: Frontier,
        incumbent: Incumbent,
        history: History | None,
    ) -> None:
        self.problem, self.rules, self.group_size = problem, rules_of(options), group_size
        self.frontier, self.incumbent, self.history = frontier, incumbent, history
        self.random = random.Random(int(options.seed))
        self.single_level = self.rules.returns.nesting == 1 and self.rules.order.dives
        self.task_time = options.task_time
        self.equidistant = not options.cores and (
            options.topology == "full" or options.exchange == "free"
        )
        self.root_bound = FIRST_DIVE.bound
        self.handovers, self.queue_wait = 0, 0.0
        # Of each stage: the bound with which it began, and its tasks.
        self.stage_bounds, self.stage_work = array("d"), array("d")
        rule = self.rules.allocation
        self.polling = rule if isinstance(rule, Polling) else None
        self.ask = None if self.polling else "owner" if rule.steals else "dispatcher"
        self.prices_control = options.control == "priced"
        # Whether all branches wait at the dispatcher, and not with the groups that abandoned them.
        self.central = self.ask == "dispatcher" and not (rule.one_group or isinstance(rule, Static))
        self._at_work: dict[int, Group] = {}
        self._delays: dict[tuple[int, int], float] = {}
        self._started: set[int] = set()  # branches whose new groups have not yet picked them up
        self._busy = 0  # groups that have a branch

    async def run(self, pool: Pool) -> None:
        self.pool = pool
        self.groups = 1 if self.rules.allocation.one_group else pool.processors // self.group_size
        if self.polling and self.groups > MOST_POLLING_GROUPS:
            raise LimitError(
                f"polling keeps all {self.groups:,} groups at work, which is past its limit of "
                f"{MOST_POLLING_GROUPS:,}: give fewer processors, or larger groups"
            )
        try:
            async with asyncio.TaskGroup() as self._tasks:
                self._launch(FIRST_DIVE)
                if self.polling:
                    self.polling.begin(self)
                    for _ in range(self.groups - 1):
                        self._launch(None)
                    self._all_groups = dict(self._at_work)
        except ExceptionGroup as errors:
            raise errors.exceptions[0] from errors.exceptions[0].__cause__

    @property
    def now(self) -> float:
        return self.pool.now

    def start(self, branch: Branch) -> int | None:
        self._check_waits(branch, "starts")
        if len(self._at_work) == self.groups or not self.frontier.has_room_for(branch.number):
            return None
        self._started.add(branch.number)
        return self._launch(branch)

    def is_worthwhile(self, branch: Branch, group: int) -> bool:
        member = self._all_groups[group] if self.polling else self._at_work[group]
        return branch.bound < self.incumbent.known_to(member, group, self.pool.now)

    def drop(self, branch: Branch) -> None:
        if branch.bound >= self.incumbent.value and branch.number in self.frontier.waiting:
            self.frontier.pick_up(branch.number)
            self.frontier.remove(branch.number)

    def has_waiting(self, group: int) -> bool:
        """Whether any branch waits that the group might take up next."""
        return self.polling.holds(group) if self.polling else bool(self.frontier.waiting)

    def delay(self, source: int, target: int) -> float:
        """How long a word takes from one group to another, under polling."""
        pair = (0, 1) if self.equidistant else (source, target)
        if (delay := self._delays.get(pair)) is None:
            delay = self._delays[pair] = self._all_groups[source].delay_to(self._all_groups[target])
        return delay

    def _check_waits(self, branch: Branch, does: str) -> None:
        if type(branch) is not Branch:
            fault = f"{shown(branch)}, which is no Branch"
        elif branch.number in self._started or branch.number not in self.frontier.waiting:
            fault = f"branch {branch.number}, which was taken up or dropped before: keep each once"
        else:
            return
        raise InputError(
            f"the allocation rule {type(self.rules.allocation).__name__} {does} {fault}"
        )

    def _launch(self, branch: Branch | None) -> int:
        group = self.pool.try_allocate(self.group_size)
        assert group is not None
        number = group.number
        self._at_work[number] = group
        self._busy += 1
        self._tasks.create_task(self._work(Explorer(self, group), branch), name=f"group {number}")
        return number

    async def _work(self, explorer: Explorer, branch: Branch | None) -> None:
        """A group's life: dives, for as long as the rule has a branch for it."""
        frontier, rules, number = self.frontier, self.rules, explorer.number
        while True:
            if branch is None and self.polling:
                branch = await self._steal(self.polling, number)
            if branch is None or not frontier.has_room_for(branch.number):
                break
            self._started.discard(branch.number)
            await explorer.dive(branch)
            if frontier.explored == rules.returns.dives:
                break
            if (branch := rules.allocation.next_branch(self, number)) is not None:
                self._check_waits(branch, "gives from next_branch")
        del self._at_work[number]
        explorer.group.free()
        self._rest()

    async def _steal(self, polling: Polling, thief: int) -> Branch | None:
        if self.frontier.stopped_by or not (self._busy > 1 or self.frontier.waiting):
            return None
        self._busy -= 1
        try:
            return await polling.steal(thief)
        finally:
            self._busy += 1

    def _rest(self) -> None:
        self._busy -= 1
        if self.polling and not self._busy:
            self.polling.end()
