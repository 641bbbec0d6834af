"""MPI's own errors, and the refusal of what the stand-in lacks."""

import difflib
from collections.abc import Iterable
from functools import total_ordering

from pram_sim.errors import InputError
from pram_sim.mpi.standin import constants

_NAMES = {code: name for name, code in vars(constants).items() if name.startswith("ERR_")}


@total_ordering
class MPIError(RuntimeError):
    """`MPI.Exception`. It compares as its code does."""

    def __init__(self, ierr: int = constants.SUCCESS, text: str = "", /) -> None:
        super().__init__(ierr, text)
        self.error_code = self.error_class = ierr
        self.error_string = f"{Get_error_string(ierr)}: {text}" if text else Get_error_string(ierr)

    def __str__(self) -> str:
        return self.error_string

    def __repr__(self) -> str:
        return f"MPI.Exception({self.error_code})"

    def __int__(self) -> int:
        return self.error_code

    def __bool__(self) -> bool:
        return self.error_code != constants.SUCCESS

    def __hash__(self) -> int:
        return hash(self.error_code)

    def __eq__(self, other: object, /) -> bool:
        return other == self.error_code

    def __lt__(self, other: int, /) -> bool:
        return other > self.error_code

    def Get_error_code(self) -> int:
        return self.error_code

    def Get_error_class(self) -> int:
        return self.error_class

    def Get_error_string(self) -> str:
        return self.error_string


MPIError.__module__, MPIError.__name__, MPIError.__qualname__ = (
    "mpi4py.MPI",
    "Exception",
    "Exception",
)


def Get_error_class(errorcode: int) -> int:
    return int(errorcode)


def Get_error_string(errorcode: int) -> str:
    return f"MPI_{_NAMES.get(errorcode, 'ERR_UNKNOWN' if errorcode else 'SUCCESS')}"


class Refused(InputError, AttributeError, NotImplementedError):
    """A name that the stand-in does not have. `hasattr` says so too."""


def refusal(owner: str, name: str, known: Iterable[str]) -> AttributeError:
    if name.startswith("__"):
        return AttributeError(f"{owner} has no attribute {name!r}")
    folded = {each.lower(): each for each in known if not each.startswith("_")}
    nearest = difflib.get_close_matches(name.lower(), folded, n=1, cutoff=0.85)
    hint = f". Did you mean {folded[nearest[0]]}?" if nearest else ""
    return Refused(f"{owner}.{name} is not in pram-sim's stand-in for mpi4py{hint}")
