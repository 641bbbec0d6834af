"""Running a program as an actor on every processor."""

import asyncio
import inspect
import itertools
from collections import defaultdict
from typing import Any

from pram_sim.errors import InputError, LimitError
from pram_sim.machine.barrier import Barrier
from pram_sim.machine.communicator import Communicator
from pram_sim.machine.processor import Processor
from pram_sim.machine.simulation import Program, Simulation
from pram_sim.machine.transport import Transport
from pram_sim.network.agenda import Moment
from pram_sim.network.collector import rare_collections
from pram_sim.network.mailbox import BARRIERS, Port
from pram_sim.network.operation import ANY, Operation
from pram_sim.record.run import Run

MOST_ACTORS = 4_000_000  # each takes about 3 KiB
_OBJECTS_PER_ACTOR = 64  # one in a barrier has about 50, and a collection holds up Ctrl-C
_SHOWN = 3


def run_on_each(simulation: Simulation, program: Program, args: tuple[Any, ...]) -> Run:
    """Run `program(processor, *args)` on every rank, until all have returned."""
    if simulation.processors > MOST_ACTORS:
        raise LimitError(
            f"{simulation.processors:,} actors are past the limit of {MOST_ACTORS:,}, as each "
            'takes host memory: give fewer processors, or write parallel steps (on="group")'
        )
    if not callable(program):
        raise InputError(f"the program must be an `async def` function, not {program!r}")
    with rare_collections(_OBJECTS_PER_ACTOR * simulation.processors):
        return _Troupe(simulation).run(program, args)


class _Troupe:
    """The actors of one run."""

    def __init__(self, simulation: Simulation) -> None:
        self._kernel, self._size = simulation.kernel, simulation.processors
        self._transport = Transport(simulation)
        self._barrier = Barrier(self._transport)
        self._playing: dict[asyncio.Task[Any], int] = {}
        self._results: list[Any] = [None] * self._size
        self._returned: list[Moment | None] = [None] * self._size
        self._failure: BaseException | None = None
        self._over = self._kernel.create_future()
        self._kernel.reasons = self._reasons
        self._kernel.result_so_far = lambda: self._measure("interrupt")

    def run(self, program: Program, args: tuple[Any, ...]) -> Run:
        try:
            self._kernel.run(self._direct(program, args))
        finally:
            self._transport.close()
        if self._failure is not None:  # while a halted run was wound up
            raise self._failure
        if isinstance(self._kernel.early_result, Run):
            return self._kernel.early_result
        if not self._kernel.stopped_by:
            self._transport.run_out()
        return self._measure(self._kernel.stopped_by)

    async def _direct(self, program: Program, args: tuple[Any, ...]) -> None:
        try:
            self._start_actors(program, args)
            await self._over
        finally:
            self._over.cancel()
        if self._failure is not None:
            self._kernel.fail(self._failure)
        self._transport.all_returned = self._failure is None
        self._kernel.halt("finished")  # the agenda may be in the middle of an instant

    def _start_actors(self, program: Program, args: tuple[Any, ...]) -> None:
        kernel, transport = self._kernel, self._transport
        on_return = self._on_return  # bound once, not for each actor
        whole = Communicator(transport, range(self._size))
        for rank in range(self._size):
            kernel.poll()
            transport.ports.append(Port(rank))
            processor = Processor(rank, whole, self._barrier)
            actor = program(processor, *args)
            if not inspect.iscoroutine(actor):
                raise InputError(f"the program must be an `async def` function, not {program!r}")
            self._playing[kernel.start_task(actor, f"rank {rank}", on_return)] = rank

    def _on_return(self, task: asyncio.Task[Any]) -> None:
        rank = self._playing.pop(task)
        if task.cancelled() and self._over.done():
            return  # the run is being wound up
        try:
            self._results[rank] = task.result()
        except BaseException as error:
            if self._failure is None:
                error.add_note(f"in rank {rank} at simulated time {self._kernel.now:.15g}")
                if isinstance(error, AttributeError) and isinstance(error.obj, Processor):
                    error.add_note('a schedule of steps needs on="group" or on="pool" in run()')
                self._failure = error
        else:
            self._returned[rank] = self._transport.moment
        if (self._failure is not None or not self._playing) and not self._over.done():
            self._over.set_result(None)

    def _measure(self, stopped_by: str | None) -> Run:
        transport, now = self._transport, self._transport.moment
        finish = [moment or now for moment in self._returned]
        if transport.log and not stopped_by:
            ports = (port for rank in range(self._size) for port in transport.ports_of(rank))
            transport.log.write(ports, [moment[0] for moment in finish], transport.pricing.free)
        for port in transport.ports:
            finish[port.rank] = max(finish[port.rank], port.cpu.free)
        return transport.network.measure(
            finish, self._size, results=tuple(self._results), stopped_by=stopped_by
        )

    def _reasons(self) -> dict[asyncio.Task[Any], str]:
        ports = [
            [port for port in self._transport.ports_of(rank) if not _is_for_barriers(port)]
            for rank in self._kernel.until_interrupted(range(self._size))
        ]
        unconfirmed = defaultdict(list)
        for port in itertools.chain.from_iterable(ports):
            for message in port.unexpected:
                if message.unconfirmed:
                    unconfirmed[message.source].append(message)
        return {
            task: _reason(self._barrier, ports[rank], unconfirmed[rank])
            for task, rank in self._kernel.until_interrupted(self._playing.items())
        }


def _is_for_barriers(port: Port) -> bool:
    return port.context.name.startswith(BARRIERS)


def _reason(barrier: Barrier, ports: list[Port], unconfirmed: list[Operation]) -> str:
    names = [port.context.name for port in ports if barrier.holds(port)]
    waits = [f"in a barrier on {name}" if name else "in a barrier" for name in names]
    waits += [f"for a message {_label(receive)}" for port in ports for receive in port.posted]
    waits += [
        f"for rank {send.target.rank} to receive {send.amount} bytes{_tag(send)} "
        "(too many to be sent eagerly)"
        for send in unconfirmed
    ]
    reason = _first_few(waits)
    unread = [f"one {_label(message)}" for port in ports for message in port.unexpected]
    if reason and unread:
        reason += f" (unreceived: {_first_few(unread)})"
    return reason


def _label(operation: Operation) -> str:
    source = "any rank" if operation.source == ANY else f"rank {operation.source}"
    return f"from {source}{_tag(operation)}"


def _tag(operation: Operation) -> str:
    tag = "" if operation.tag == ANY else f" with tag {operation.tag}"
    context = operation.port.context.name
    return f"{tag} in {context}" if context else tag


def _first_few(phrases: list[str]) -> str:
    more = [f"{len(phrases) - _SHOWN} more"] if len(phrases) > _SHOWN else []
    return " and ".join(phrases[:_SHOWN] + more)
