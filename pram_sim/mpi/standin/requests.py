"""`MPI.Request`: waiting for transfers, and testing them."""

import asyncio
from collections.abc import Callable, Hashable, Iterable, Sequence
from functools import partial
from typing import Any, Self

from pram_sim.mpi.polling import Watch
from pram_sim.mpi.rank import current_rank, mpi_call
from pram_sim.mpi.standin.constants import ERR_IN_STATUS, ERR_REQUEST, SUCCESS, UNDEFINED
from pram_sim.mpi.standin.errors import MPIError
from pram_sim.mpi.standin.handles import Handle, expect
from pram_sim.mpi.standin.status import Status, fill
from pram_sim.mpi.standin.transfers import Transfer, wait_for

Requests = Sequence["Request"]
Statuses = list[Status] | None


class Slot:
    """Holds a request's transfer while it is active. A persistent request can `make` another."""

    __slots__ = ("make", "transfer")

    def __init__(
        self, transfer: Transfer | None, make: Callable[[], Transfer] | None = None
    ) -> None:
        self.transfer, self.make = transfer, make


class Request(Handle[Slot]):
    null = ERR_REQUEST, "request"

    def __new__(cls, request: "Request | None" = None) -> Self:
        return cls.like(request)

    @mpi_call
    def Wait(self, status: Status | None = None) -> bool:
        _wait_all([self])
        _finish(self, status)
        return True

    @mpi_call
    def wait(self, status: Status | None = None) -> Any:
        _wait_all([self])
        return _finish(self, status)

    @mpi_call
    def Test(self, status: Status | None = None) -> bool:
        return _test(self, status)[0]

    @mpi_call
    def test(self, status: Status | None = None) -> tuple[bool, Any]:
        return _test(self, status)

    @mpi_call
    def Get_status(self, status: Status | None = None) -> bool:
        if complete := _test_all([self]):
            (_active([self]).get(0) or Transfer()).describe(status)
        return complete

    get_status = Get_status

    @classmethod
    @mpi_call
    def Waitall(cls, requests: Requests, statuses: Statuses = None) -> bool:
        _wait_all(requests)
        _finish_all(requests, statuses)
        return True

    @classmethod
    @mpi_call
    def waitall(cls, requests: Requests, statuses: Statuses = None) -> list[Any]:
        _wait_all(requests)
        return _finish_all(requests, statuses)

    @classmethod
    @mpi_call
    def Testall(cls, requests: Requests, statuses: Statuses = None) -> bool:
        if complete := _test_all(requests):
            _finish_all(requests, statuses)
        return complete

    @classmethod
    @mpi_call
    def testall(
        cls, requests: Requests, statuses: Statuses = None
    ) -> tuple[bool, list[Any] | None]:
        return (True, _finish_all(requests, statuses)) if _test_all(requests) else (False, None)

    @classmethod
    @mpi_call
    def Waitany(cls, requests: Requests, status: Status | None = None) -> int:
        return _any(requests, status, block=True)[0]

    @classmethod
    @mpi_call
    def waitany(cls, requests: Requests, status: Status | None = None) -> tuple[int, Any]:
        return _any(requests, status, block=True)[::2]

    @classmethod
    @mpi_call
    def Testany(cls, requests: Requests, status: Status | None = None) -> tuple[int, bool]:
        return _any(requests, status, block=False)[:2]

    @classmethod
    @mpi_call
    def testany(cls, requests: Requests, status: Status | None = None) -> tuple[int, bool, Any]:
        return _any(requests, status, block=False)

    @classmethod
    @mpi_call
    def Waitsome(cls, requests: Requests, statuses: Statuses = None) -> list[int] | None:
        return _some(requests, statuses, block=True)[0]

    @classmethod
    @mpi_call
    def waitsome(cls, requests: Requests, statuses: Statuses = None) -> tuple[Any, Any]:
        return _some(requests, statuses, block=True)

    @classmethod
    @mpi_call
    def Testsome(cls, requests: Requests, statuses: Statuses = None) -> list[int] | None:
        return _some(requests, statuses, block=False)[0]

    @classmethod
    @mpi_call
    def testsome(cls, requests: Requests, statuses: Statuses = None) -> tuple[Any, Any]:
        return _some(requests, statuses, block=False)

    @mpi_call
    def Cancel(self) -> None:
        if transfer := self.live().transfer:
            current_rank().pay()
            transfer.cancel()

    cancel = Cancel


class Prequest(Request):
    @mpi_call
    def Start(self) -> None:
        _start(self)

    @classmethod
    @mpi_call
    def Startall(cls, requests: Sequence["Prequest"]) -> None:
        for request in requests:
            _start(request)


def _start(request: Request) -> None:
    slot = request.live()
    if slot.make is None or slot.transfer:
        raise MPIError(ERR_REQUEST, "only a persistent request that is not active can be started")
    slot.transfer = slot.make().start()


def _active(requests: Requests) -> dict[int, Transfer]:
    slots = (expect(Request, each, "each request").target for each in requests)
    return {number: slot.transfer for number, slot in enumerate(slots) if slot and slot.transfer}


def _wait_all(requests: Requests) -> None:
    wait_for(current_rank(), *_active(requests).values())


def _test_all(requests: Requests) -> bool:
    current_rank().pay()
    waiting = [each for each in _active(requests).values() if not each.is_complete()]
    if waiting:
        _poll(waiting)
    return not waiting


def _test(request: Request, status: Status | None) -> tuple[bool, Any]:
    return (True, _finish(request, status)) if _test_all([request]) else (False, None)


def _poll(transfers: Iterable[Transfer]) -> None:
    watched: dict[Hashable, Watch] = {
        each: (partial(_one_of, [each]), each.awaits) for each in transfers
    }
    current_rank().poller.found_nothing(watched)


async def _one_of(transfers: Iterable[Transfer]) -> None:
    futures = [each.future for each in transfers if each.future]
    await asyncio.wait(futures, return_when=asyncio.FIRST_COMPLETED)


def _complete(requests: Requests, block: bool) -> list[int] | None:
    """The indices of the active requests that are complete; None if none is active."""
    if not (active := _active(requests)):
        return None
    current_rank().pay()
    transfers = list(active.values())
    if not any(each.is_complete() for each in transfers):
        if not block:
            _poll(transfers)
            return []
        others = f", or {len(transfers) - 1} more" * (len(transfers) > 1)
        current_rank().wait(_one_of(transfers), lambda: transfers[0].awaits() + others)
    return [number for number, each in active.items() if each.is_complete()]


def _any(requests: Requests, status: Status | None, block: bool) -> tuple[int, bool, Any]:
    if complete := _complete(requests, block):
        return complete[0], True, _finish(requests[complete[0]], status)
    if complete is None:
        fill(status)
    return UNDEFINED, complete is None, None


def _some(requests: Requests, statuses: Statuses, block: bool) -> tuple[list[int] | None, Any]:
    if (complete := _complete(requests, block)) is None:
        return None, None
    return complete, _finish_all([requests[number] for number in complete], statuses)


def _finish(request: Request, status: Status | None) -> Any:
    slot = request.target
    if slot is None or slot.transfer is None:
        return fill(status)
    transfer, slot.transfer = slot.transfer, None
    if slot.make is None:
        request.target = None
    return transfer.finish(status)


def _finish_all(requests: Requests, statuses: Statuses) -> list[Any]:
    if statuses is not None and len(statuses) < len(requests):
        statuses = statuses if isinstance(statuses, list) else list(statuses)
        statuses += [Status() for _ in range(len(requests) - len(statuses))]
    objects, failure = [], None
    for number, request in enumerate(requests):
        status, code = statuses[number] if statuses else None, SUCCESS
        try:
            objects.append(_finish(request, status))
        except MPIError as error:
            code = error.error_code
            failure = failure or MPIError(ERR_IN_STATUS, f"request {number}: {error}")
        if status is not None:
            status.error = code
    if failure:
        raise failure
    return objects


REQUEST_NULL = Request()
