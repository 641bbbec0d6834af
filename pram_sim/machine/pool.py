"""The pool, which allocates groups and takes them back during a run."""

import asyncio
from typing import Any

from pram_sim.errors import InputError, PramError
from pram_sim.machine.allocator import Allocator
from pram_sim.machine.group import Group
from pram_sim.machine.simulation import Program, Simulation
from pram_sim.network.collector import rare_collections
from pram_sim.record.run import Run
from pram_sim.steps.shared import on_look

_YOUNG_OBJECTS = 20_000  # a search keeps many branches, and makes no cycles


class Pool:
    """The machine's processors. A group gets the first run of consecutive free ones that fits."""

    def __init__(self, allocator: Allocator) -> None:
        self._allocator, self._kernel = allocator, allocator.kernel
        self.processors = allocator.processors
        """The size of the machine."""

    @property
    def now(self) -> float:
        """The simulated time."""
        return self._kernel.now

    @property
    def allocated(self) -> int:
        """The processors that are in groups now."""
        return self._allocator.allocated

    def try_allocate(self, size: int) -> Group | None:
        """A group of `size` processors if one is to be had now, with nobody else waiting."""
        executor = self._allocator.try_allocate(size)
        if executor is None:
            self._kernel.polled()
            return None
        return Group(executor, self._allocator)

    async def allocate(self, size: int) -> Group:
        """A group of `size` processors, as soon as one is to be had. First come, first served."""
        return Group(await self._allocator.allocate(size), self._allocator)


def run_on_pool(simulation: Simulation, schedule: Program, args: tuple[Any, ...]) -> Run:
    """Run `schedule(pool, *args)`."""
    allocator = Allocator(simulation)
    pool = Pool(allocator)

    async def main() -> Any:
        on_look.set(allocator.charge_for_look if simulation.prices_control else None)
        started = schedule(pool, *args)
        if not asyncio.iscoroutine(started):
            raise InputError("a schedule must be an `async def` function")
        return await started

    try:
        with rare_collections(_YOUNG_OBJECTS):
            return allocator.close(simulation.kernel.run(main()))
    except Exception as error:
        dated = any("simulated time" in note for note in getattr(error, "__notes__", ()))
        if not dated and (isinstance(error, IndexError) or not isinstance(error, PramError)):
            error.add_note(f"at simulated time {pool.now:.15g}")
        raise


def run_on_group(simulation: Simulation, schedule: Program, args: tuple[Any, ...]) -> Run:
    """Run `schedule(group, *args)` on one group of all the processors."""
    return run_on_pool(
        simulation, lambda pool: schedule(pool.try_allocate(pool.processors), *args), ()
    )
