"""One rank's part in one collective."""

import asyncio
from collections.abc import Callable, Iterable, Sequence
from typing import Any, Self

import numpy as np

from pram_sim.errors import InputError
from pram_sim.machine.payloads import SCALARS, UNSTATED, measured, unshared, warn_if_large
from pram_sim.machine.processor import (
    Processor,
    checked_size,
    checked_tag,
    communicator_of,
    for_collectives,
)
from pram_sim.options import amount, whole_number

_UNCHANGING = SCALARS | {str}


class Member:
    """Sends and receives where none of the user's receives can match.

    `with member.calling(...)` holds it to the collective that the other ranks call.
    """

    def __init__(self, cpu: Processor, size: int | None, tag: int) -> None:
        if not isinstance(cpu, Processor):
            raise InputError(
                f"a collective takes an actor's Processor first, not a {type(cpu).__name__}: "
                'call it in a program that is run with on="each"'
            )
        self.rank, self.ranks = cpu.rank, cpu.size
        self.size = size if size is None or size is UNSTATED else checked_size(size)
        self._cpu, self._communicator = for_collectives(cpu), communicator_of(cpu)
        self._tag = checked_tag(tag)

    def calling(self, description: str) -> Self:
        self.call = self._communicator.calls.join(self.rank, self._tag, description)
        return self

    def __enter__(self) -> None:
        pass

    def __exit__(self, kind: type[BaseException] | None, *_: object) -> None:
        if kind is asyncio.CancelledError:
            self._communicator.calls.leave(self.rank, self._tag, self.call)

    def root(self, root: int) -> int:
        if whole_number("the root", root) >= self.ranks:
            raise InputError(f"the root must be from 0 to {self.ranks - 1}, not {root!r}")
        return int(root)

    def one_for_each(self, values: Iterable[Any] | None) -> list[Any]:
        wanted = f"values must have one for each of the {self.ranks} ranks"
        if not isinstance(values, Iterable) or isinstance(values, dict | set | frozenset):
            raise InputError(f"{wanted}, in order, not be a {type(values).__name__}")
        listed = list(values)
        if len(listed) != self.ranks:
            raise InputError(f"{wanted}, not {len(listed)}")
        return listed

    def packed(self, value: Any) -> tuple[Any, int]:
        """What a receiver may keep of a value, and its bytes. What cannot change is not copied."""
        size = self.size
        if size is UNSTATED:
            if type(value) in SCALARS:
                return value, 8  # the usual case, cheaply
            warn_if_large(value, self._communicator.transport.kernel)
        if size is not None:
            return unshared(value), int(size)
        if type(value) is bytes:
            return value, len(value)
        if isinstance(value, np.ndarray) and not (value.flags.writeable or value.dtype.hasobject):
            return value, value.nbytes
        copy, size = measured(value)
        return value if type(value) in _UNCHANGING else copy, size

    def packed_parts(self, parts: Sequence[Any]) -> tuple[list[Any], int]:
        """The two parts of a result that wraps round past the last rank are priced as one."""
        copies, sizes = zip(*map(self.packed, parts), strict=True)
        return list(copies), max(sizes)

    def weighed(self, array: np.ndarray) -> int:
        """The bytes of an array that is to be cut."""
        if self.size is UNSTATED:
            warn_if_large(array, self._communicator.transport.kernel)
        if self.size is not None:
            return int(self.size)
        return measured(array)[1] if array.dtype.hasobject else array.nbytes

    async def send(self, target: int, payload: Any, size: int) -> None:
        await self._cpu.send(target, payload, size=size, tag=self._tag)

    async def recv(self, source: int) -> Any:
        return (await self._cpu.recv(source, self._tag)).payload

    async def swap(self, target: int, source: int, payload: Any, size: int) -> Any:
        """The ranks count round, so that -1 is the last."""
        target, source, tag = target % self.ranks, source % self.ranks, self._tag
        message = await self._cpu.sendrecv(
            target, payload, source, size=size, tag=tag, recv_tag=tag
        )
        return message.payload

    async def compute(self, tasks: float) -> None:
        if tasks:
            await self._cpu.compute(tasks)


def check_combining(combine: Callable[..., Any], tasks: float) -> None:
    if not callable(combine):
        raise InputError(f"combine must be a function of two values, not {combine!r}")
    amount("the number of tasks", tasks)
