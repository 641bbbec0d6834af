"""What all the ranks of one run share."""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

from pram_sim.errors import InputError
from pram_sim.exchange.models import Free
from pram_sim.exchange.spec import exchange_model, time_unit
from pram_sim.kernel.callers import warn_user
from pram_sim.machine.machine import Machine
from pram_sim.mpi.process.interpreter import Interpreter
from pram_sim.mpi.process.meter import Meter
from pram_sim.record.run import StepTotal
from pram_sim.record.trace import NANOSECONDS

if TYPE_CHECKING:
    from pram_sim.mpi.rank import Rank
    from pram_sim.mpi.standin.membership import Meetings


def nanoseconds_in_unit(machine: Machine) -> int:
    """How long the unit of the machine's times is. A model that has none is in seconds."""
    unit = time_unit(machine.exchange, machine.exchange_within) or "s"
    if unit not in NANOSECONDS:
        raise InputError(
            f"an MPI program lives in seconds, and this exchange model is in {unit}: "
            "give one whose unit is s, ms, us or ns"
        )
    for name in ("exchange", "exchange_within"):
        model = exchange_model(getattr(machine, name) or "free")
        if unit != "s" and not (model.unit or isinstance(model, Free)):
            raise InputError(
                f"{name} has no unit, which for an MPI program means seconds, but the other model "
                f"is in {unit}: give its times in {unit}, and add unit={unit}"
            )
    return NANOSECONDS[unit]


class Rc:
    """`mpi4py.rc`. Only `initialize` and `irecv_bufsz` have an effect."""

    initialize = threads = fast_reduce = recv_mprobe = True
    thread_level, finalize, errors, irecv_bufsz = "multiple", None, "exception", 32768

    def __call__(self, **options: object) -> None:
        for name, value in options.items():
            if not hasattr(self, name):
                raise TypeError(f"object has no attribute {name!r}")
            setattr(self, name, value)


@dataclass(slots=True)
class CallTotal:
    """All the calls of one name, over all ranks."""

    count: int = 0
    time: float = 0.0
    ranks: set[int] = field(default_factory=set)


@dataclass
class Job:
    machine: Machine
    interpreter: Interpreter
    meter: Meter
    algorithms: Mapping[str, str]
    """By the name of the collective."""
    unit: int
    """In nanoseconds."""
    rc: Rc
    keys: list[tuple[object, object]] = field(default_factory=list)
    """Of attributes: how each is copied and deleted."""
    ranks: list["Rank"] = field(default_factory=list)
    meetings: dict[object, "Meetings"] = field(default_factory=dict)
    calls: defaultdict[str, CallTotal] = field(default_factory=lambda: defaultdict(CallTotal))
    is_over: bool = False
    _warned: set[str] = field(default_factory=set)

    def warn(self, kind: str, text: str) -> None:
        """Warn at the user's line, of each kind of thing once."""
        if kind not in self._warned:
            self._warned.add(kind)
            warn_user(text, None, None)

    def totals(self) -> dict[str, StepTotal]:
        return {
            name: StepTotal(total.count, total.time, work=0, widest=len(total.ranks))
            for name, total in sorted(self.calls.items())
        }
