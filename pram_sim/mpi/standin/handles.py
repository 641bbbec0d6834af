"""What MPI's handles have in common."""

import importlib
from typing import TYPE_CHECKING, Any, ClassVar, Generic, Self, TypeVar

from pram_sim.mpi.standin.constants import ERR_ARG
from pram_sim.mpi.standin.errors import MPIError, refusal

S = TypeVar("S")


class _RefusingClass(type):
    if not TYPE_CHECKING:

        def __getattr__(cls, name):
            raise refusal(f"MPI.{cls.__name__}", name, dir(cls))


class Refusing(metaclass=_RefusingClass):
    """Names what it lacks."""

    if not TYPE_CHECKING:

        def __getattr__(self, name):
            raise refusal(f"MPI.{type(self).__name__}", name, dir(type(self)))


class Handle(Refusing, Generic[S]):
    """Refers to a `target`, which its copies share. A null or freed handle has none."""

    null: ClassVar[tuple[int, str]] = ERR_ARG, "handle"
    """The error for using a null one, and what it is."""
    target: S | None = None
    constant = ""
    """Its name in `MPI`, if it has one."""

    @classmethod
    def of(cls, target: S | None) -> Self:
        handle = object.__new__(cls)
        handle.target = target
        return handle

    @classmethod
    def like(cls, other: "Handle[S] | None") -> Self:
        if other is not None and getattr(other, "null", None) != cls.null:
            raise TypeError(f"expected a {cls.null[1]}, not {type(other).__name__}")
        return cls.of(None if other is None else other.target)

    def live(self) -> S:
        if self.target is None:
            code, what = self.null
            raise MPIError(code, f"the {what} is null, or has been freed")
        return self.target

    def __eq__(self, other: object, /) -> bool:
        if not isinstance(other, Handle) or other.null != self.null:
            return NotImplemented
        return self.target is other.target

    def __bool__(self) -> bool:
        return self.target is not None

    def __repr__(self) -> str:
        return f"MPI.{self.constant}" if self.constant else f"<MPI.{type(self).__name__} object>"

    def __reduce__(self) -> tuple[Any, ...]:
        if self.constant:
            return _constant, (self.constant,)
        if self.target is None:
            return type(self), ()
        for each in _constants().values():
            if isinstance(each, Handle) and each == self:
                return type(self), (each,)
        raise ValueError(f"cannot serialize object: a {self.null[1]} belongs to its own rank")

    def Free(self) -> None:
        self.live()
        if self.constant:
            raise MPIError(self.null[0], f"MPI.{self.constant} cannot be freed")
        self.target = None

    def free(self) -> None:
        if self and not self.constant:
            self.Free()


def _constants() -> Any:
    return importlib.import_module("pram_sim.mpi.standin.package").NAMES


def _constant(name: str) -> object:
    return _constants()[name]


def expect(kind: type[S], value: object, what: str) -> S:
    if not isinstance(value, kind):
        raise TypeError(f"{what} must be an MPI.{kind.__name__}, not {type(value).__name__}")
    return value
