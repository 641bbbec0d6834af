"""A communicator's attributes: MPI's own, such as TAG_UB, and the user's."""

from collections.abc import Callable
from typing import Any

from pram_sim.mpi.rank import current_rank
from pram_sim.mpi.standin import constants as c
from pram_sim.mpi.standin.comm_base import CommBase
from pram_sim.mpi.standin.errors import MPIError
from pram_sim.mpi.standin.membership import LARGEST_TAG

Hook = Callable[[Any, int, Any], Any]
_FIRST_OF_USERS = 100
_PREDEFINED = {
    c.TAG_UB: LARGEST_TAG,
    c.IO: c.ANY_SOURCE,
    c.WTIME_IS_GLOBAL: 1,
    c.UNIVERSE_SIZE: None,
    c.APPNUM: 0,
    c.LASTUSEDCODE: c.ERR_LASTCODE,
}


class Attributes(CommBase):
    @classmethod
    def Create_keyval(
        cls,
        copy_fn: Hook | bool | None = None,
        delete_fn: Hook | None = None,
        nopython: bool = False,
    ) -> int:
        keys = current_rank().job.keys
        keys.append((copy_fn, delete_fn))
        return _FIRST_OF_USERS + len(keys) - 1

    @classmethod
    def Free_keyval(cls, keyval: int) -> int:
        _hooks(keyval)
        return c.KEYVAL_INVALID

    def Get_attr(self, keyval: int) -> Any:
        attributes = self.membership().attributes
        if keyval in _PREDEFINED:
            return _PREDEFINED[keyval]
        _hooks(keyval)
        return attributes.get(keyval)

    def Set_attr(self, keyval: int, attrval: object) -> None:
        self.Delete_attr(keyval)
        self.membership().attributes[keyval] = attrval

    def Delete_attr(self, keyval: int) -> None:
        attributes, delete = self.membership().attributes, _hooks(keyval)[1]
        if keyval in attributes:
            value = attributes.pop(keyval)
            if delete:
                delete(self, keyval, value)


def copy_attributes(source: CommBase, twin: CommBase) -> None:
    for keyval, value in source.membership().attributes.items():
        if copy := _hooks(keyval)[0]:
            copied = value if copy is True else copy(source, keyval, value)
            if copied is not NotImplemented:
                twin.membership().attributes[keyval] = copied


def _hooks(keyval: int) -> tuple[Any, Any]:
    keys = current_rank().job.keys
    if not 0 <= keyval - _FIRST_OF_USERS < len(keys):
        raise MPIError(c.ERR_KEYVAL, f"{keyval} is not from Create_keyval")
    return keys[keyval - _FIRST_OF_USERS]
