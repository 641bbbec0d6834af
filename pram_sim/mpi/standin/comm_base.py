"""What all of a communicator's methods rest on."""

from collections.abc import Callable, Coroutine
from typing import Any, Concatenate, ParamSpec, TypeVar

from pram_sim.machine.processor import among
from pram_sim.mpi.rank import Rank, current_rank, mpi_call
from pram_sim.mpi.standin.constants import ERR_COMM
from pram_sim.mpi.standin.errors import MPIError
from pram_sim.mpi.standin.handles import Handle
from pram_sim.mpi.standin.membership import Membership
from pram_sim.mpi.standin.requests import Request, Slot
from pram_sim.mpi.standin.transfers import Collective

Finder = Callable[[Rank], Membership]
"""COMM_WORLD and COMM_SELF are one object for all ranks, and find the caller's membership."""


def in_world(rank: Rank) -> Membership:
    return rank.world


def alone(rank: Rank) -> Membership:
    if rank.alone is None:
        rank.alone = Membership(rank, among(rank.cpu, [rank.number], "COMM_SELF"), "MPI_COMM_SELF")
    return rank.alone


class CommBase(Handle[Membership | Finder]):
    null = ERR_COMM, "communicator"

    def membership(self) -> Membership:
        target = self.target
        if isinstance(target, Membership):
            return target
        if target is None:
            raise MPIError(
                ERR_COMM,
                "the communicator is MPI.COMM_NULL: this rank is not in it, or has freed it",
            )
        return target(current_rank())


C = TypeVar("C", bound=CommBase)
P = ParamSpec("P")
Plan = tuple[Coroutine[Any, Any, Any], Callable[[Any], object]]
"""A collective whose arguments have been checked: its messages, and what to do with the outcome."""


def carry_out(member: Membership, plan: Plan) -> Any:
    work, deliver = plan
    return deliver(member.rank.wait(work, member.absentees))


def blocking(plan: Callable[Concatenate[C, P], Plan]) -> Callable[Concatenate[C, P], Any]:
    """The method that carries out a plan, under the plan's name."""

    def call(self: C, /, *args: P.args, **named: P.kwargs) -> Any:
        return carry_out(self.membership(), plan(self, *args, **named))

    plan.__qualname__ = plan.__name__
    vars(call).update(__wrapped__=plan, plan=plan)
    return mpi_call(call, plan.__name__)


def immediate(method: Callable[Concatenate[C, P], Any]) -> Callable[Concatenate[C, P], Request]:
    """The non-blocking twin of a `blocking` method."""
    plan = vars(method)["plan"]

    def call(self: C, /, *args: P.args, **named: P.kwargs) -> Request:
        work, deliver = plan(self, *args, **named)
        return Request.of(Slot(Collective(self.membership(), work, deliver)))

    vars(call).update(__wrapped__=plan)
    return mpi_call(call, f"I{plan.__name__.lower()}")
