"""One rank's part in one collective."""

from collections.abc import Sequence
from typing import Any

from pram_sim.errors import InputError
from pram_sim.machine.payloads import SCALARS, UNSTATED, measured, unshared
from pram_sim.machine.processor import Processor, in_context


class Member:
    """Sends and receives where none of the user's receives can match. A message holds values."""

    def __init__(self, cpu: Processor, size: int | None, tag: int) -> None:
        if not isinstance(cpu, Processor):
            raise InputError(
                f"a collective takes an actor's Processor first, not a {type(cpu).__name__}: "
                'call it in a program that is run with on="each"'
            )
        self.cpu = in_context(cpu, "a collective")
        self._size, self._tag = size, tag

    async def send(self, target: int, *values: Any) -> None:
        payload, size = self._packed(values)
        await self.cpu.send(target, payload, size=size, tag=self._tag)

    async def recv(self, source: int) -> Sequence[Any]:
        values: Sequence[Any] = (await self.cpu.recv(source, self._tag)).payload
        return values

    async def swap(self, target: int, source: int, value: Any) -> Any:
        payload, size = self._packed((value,))
        # Not `send`, since a large one waits for its receive.
        sending = self.cpu.isend(target, payload, size=size, tag=self._tag)
        message = await self.cpu.recv(source, self._tag)
        await sending
        return message.payload[0]

    def _packed(self, values: tuple[Any, ...]) -> tuple[Sequence[Any], int]:
        if self._size is UNSTATED and len(values) == 1 and type(values[0]) in SCALARS:
            return values, 8  # the usual case, cheaply
        if self._size is not None:
            return unshared(values), self._size
        copies, sizes = zip(*map(measured, values), strict=True)
        return copies, sum(sizes)
