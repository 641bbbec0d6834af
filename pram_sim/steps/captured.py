"""What a function depends on besides its arguments: closures, globals, and the functions it calls.

What was found out about a function holds only as long as these stay as they were.
"""

import dis
import functools
import random
import sys
from collections.abc import Callable, Hashable, Iterator
from enum import Enum
from fractions import Fraction
from pathlib import PurePath
from types import BuiltinFunctionType, CodeType, FunctionType, MethodType, ModuleType
from typing import Any

import numpy as np

from pram_sim.steps.shared import Shared

_LIBRARIES = frozenset({*sys.stdlib_module_names, "numpy", "pram_sim"})
_PLAIN = frozenset({type(None), bool, int, float, complex, str, bytes, range, type(...)})
_FUNCTIONS = FunctionType, np.ufunc
_AS_THEY_ARE = np.dtype, type, ModuleType, Enum, PurePath, Fraction
_OF_LIBRARIES = frozenset({"_fields", "_field_defaults", "_abc_impl", "_is_protocol"})
_MOST_PARTS = 300  # of a snapshot, which is taken at every call of a routine
_MOST_BYTES = 1 << 16
_JUMPS_BACK = bytes(code for name, code in dis.opmap.items() if "BACKWARD" in name)


class Captured:
    """All that a function reaches. `slots` read the variables that hold data, as they are now.

    Of a class it takes what the code names, or with `whole_classes` all that the class holds.
    """

    def __init__(self, function: Any, *, whole_classes: bool = False) -> None:
        self._whole_classes = whole_classes
        self.slots: list[Callable[[], Any]] = []
        self.generators: list[Any] = []  # of random numbers
        self.may_loop = False
        self._code: list[Hashable] = []
        self._seen: dict[int, Any] = {}
        self._visit(function, frozenset())

    def key(self) -> Hashable:
        """Equal only for functions that behave alike. It may raise `OpaqueError`."""
        return *self._code, snapshot(self.data())

    def code(self) -> tuple[Hashable, ...]:
        """The part of `key` that is found once."""
        return tuple(self._code)

    def data(self) -> list[Any]:
        """What the slots hold now, functions aside."""
        return [value for slot in self.slots if type(value := slot()) not in _FUNCTIONS]

    def states_of_generators(self) -> list[str]:
        return [repr(_state_of(generator)) for generator in self.generators]

    def _visit(self, value: Any, names: frozenset[str]) -> None:
        """`names` are those that the code in which `value` was met could look up in it."""
        if isinstance(value, ModuleType | type):
            self._visit_attributes(value, names)
            return
        if id(value) in self._seen:
            self.may_loop |= type(value) is FunctionType  # it may be recursion
            return
        self._seen[id(value)] = value
        if callable(value):
            self._code.append(_Identity(value.__code__ if type(value) is FunctionType else value))
        if _is_generator(value):
            self.generators.append(value)
        elif type(value) is FunctionType:
            self._visit_function(value)
        elif isinstance(value, MethodType | BuiltinFunctionType):
            for member in ("__func__", "__self__"):
                self._watch_fixed(getattr(value, member, None), names)
        elif isinstance(value, functools.partial):
            for part in (value.func, *value.args, *value.keywords.values()):
                self._watch_fixed(part, names)
        elif isinstance(value, np.vectorize) or getattr(value, "types", None) == ["O->O"]:
            self.may_loop = True
        elif _is_users(type(value)):
            self._visit_attributes(type(value), names | {"__call__"})
            for part in getattr(value, "__dict__", {}).values():
                self._visit(part, names)
        elif type(value) in (list, tuple, dict) and len(value) < _MOST_PARTS:
            for part in value.values() if type(value) is dict else value:
                self._visit(part, names)
        elif hasattr(value, "__wrapped__"):
            self._visit(value.__wrapped__, names)

    def _visit_function(self, function: FunctionType) -> None:
        if not _is_users(function):
            if hasattr(function, "__wrapped__"):
                self._visit(function.__wrapped__, frozenset())
            return
        names, loops = _summary(function.__code__)
        self.may_loop |= loops
        for cell in function.__closure__ or ():
            self._watch(functools.partial(_contents, cell), names, callables=True)
        for name in sorted(names & function.__globals__.keys()):
            self._watch(functools.partial(function.__globals__.get, name), names)
        for default in (*(function.__defaults__ or ()), *(function.__kwdefaults__ or {}).values()):
            self._watch_fixed(default, names)

    def _visit_attributes(self, holder: ModuleType | type, names: frozenset[str]) -> None:
        if holder is np and "random" in names:
            holder = np.random
        users = _is_users(holder)
        if users and self._whole_classes and isinstance(holder, type):
            self._visit_class(holder)
            return
        if not users and holder.__name__ not in ("random", "numpy.random"):
            return
        key = hash((id(holder), names))
        if key not in self._seen:
            self._seen[key] = holder
            for name in sorted(names):
                if users and hasattr(holder, name):
                    self._watch(functools.partial(getattr, holder, name, None), names)
                elif _is_generator(owner := getattr(vars(holder).get(name), "__self__", None)):
                    self._visit(owner, names)

    def _visit_class(self, kind: type) -> None:
        for each in kind.__mro__:
            if id(each) in self._seen or not _is_users(each):
                continue
            self._seen[id(each)] = each
            self._code.append(_Identity(each))
            for name, member in vars(each).items():
                if hasattr(member, "__get__"):  # a method, a property or a field
                    for part in ("__func__", "fget", "func"):
                        member = getattr(member, part, member)
                    self._visit(member, frozenset())
                elif not (name.startswith("__") or name in _OF_LIBRARIES):
                    self._watch(functools.partial(getattr, each, name, None), frozenset())

    def _watch_fixed(self, value: Any, names: frozenset[str]) -> None:
        if type(value) in _PLAIN:
            self._code.append(repr(value))
        else:
            self._watch(lambda: value, names)

    def _watch(
        self, slot: Callable[[], Any], names: frozenset[str], callables: bool = False
    ) -> None:
        value = slot()
        is_code = isinstance(value, ModuleType | type) or (
            callable(value) and not _is_users(type(value))
        )
        if callables or not is_code:
            self.slots.append(slot)
        self._visit(value, names)


class OpaqueError(Exception):
    """A value is too large, or too foreign, for a snapshot to show whether it has changed."""


def snapshot(value: Any, *, arrays: bool = True) -> Hashable:
    """A key that is equal only for values of the same types and contents.

    A shared array counts by its identity, or is refused unless `arrays`.
    """
    return _snapshot(value, iter(range(_MOST_PARTS)), arrays)


def _snapshot(value: Any, room: Iterator[int], arrays: bool) -> Hashable:
    kind: Any = type(value)
    if next(room, None) is None:
        raise OpaqueError
    if kind in _PLAIN or isinstance(value, _AS_THEY_ARE):
        return kind, value
    if kind is Shared and arrays:
        return _Identity(value)
    if isinstance(value, np.ndarray | np.generic) and value.dtype != object:
        if value.nbytes > _MOST_BYTES:
            raise OpaqueError
        return kind, value.dtype, value.shape, value.tobytes()
    if isinstance(value, tuple | list | set | frozenset):
        parts = list(value)
    elif isinstance(value, dict):
        parts = list(value.items())
    elif kind is slice:
        parts = [value.start, value.stop, value.step]
    elif _is_generator(value):
        raise OpaqueError
    elif _is_users(kind) and hasattr(value, "__dict__") and not hasattr(kind, "__slots__"):
        parts = list(vars(value).items())
    elif callable(value) and not _is_users(kind):
        return _Identity(value)
    else:
        raise OpaqueError
    return kind, *[_snapshot(part, room, arrays) for part in parts]


class _Identity:
    """Compares as `is` does, and keeps its object alive so that no other gets its id."""

    __slots__ = ("value",)

    def __init__(self, value: Any) -> None:
        self.value = value

    def __hash__(self) -> int:
        return id(self.value)

    def __eq__(self, other: object) -> bool:
        return type(other) is _Identity and other.value is self.value


_codes: dict[int, CodeType] = {}  # kept alive, so that an id is never that of two


def identity_of(function: Any, depth: int = 4) -> Hashable:
    """What tells functions apart. A lambda is made anew at each call, but its code is not."""
    kind: Any = type(function)
    if kind is FunctionType:
        code = function.__code__
        own: Any = id(code)
        if own not in _codes:
            _codes[own] = code
        if not (function.__closure__ or function.__defaults__ or function.__kwdefaults__):
            return own  # type: ignore[no-any-return]
        parts = [*map(_contents, function.__closure__ or ()), *(function.__defaults__ or ())]
        parts += (function.__kwdefaults__ or {}).values()
    elif kind is np.ufunc:
        return function  # type: ignore[no-any-return]
    elif kind is functools.partial:
        own, parts = kind, [function.func, *function.args, *function.keywords.values()]
    elif kind is MethodType:
        own, parts = _Identity(function.__self__), [function.__func__]
    else:
        return _Identity(function)
    return own, *[identity_of(part, depth - 1) for part in parts if depth and callable(part)]


@functools.lru_cache(maxsize=1024)
def _summary(code: CodeType) -> tuple[frozenset[str], bool]:
    """The names that some code looks up, and whether it has a loop."""
    inner = [_summary(each) for each in code.co_consts if isinstance(each, CodeType)]
    loops = any(operation in _JUMPS_BACK for operation in code.co_code[::2])
    own = frozenset(name for name in code.co_names if not name.startswith("__"))
    names = own.union(*(names for names, _ in inner))
    return names, loops or any(loops for _, loops in inner)


def _is_users(thing: Any) -> bool:
    if type(thing) is FunctionType:  # a wrapper claims the module of what it wraps
        module = thing.__globals__.get("__name__")
    else:
        module = thing.__name__ if isinstance(thing, ModuleType) else thing.__module__
    return str(module).partition(".")[0] not in _LIBRARIES


def _is_generator(value: Any) -> bool:
    # By its module, since numpy.random is slow to load.
    return isinstance(value, random.Random) or type(value).__module__.startswith("numpy.random")


def _state_of(generator: Any) -> object:
    if isinstance(generator, random.SystemRandom):
        return generator.random()
    if isinstance(generator, random.Random):
        return hash(generator.getstate())
    if hasattr(generator, "get_state"):
        return generator.get_state()[2:], generator.get_state()[1][:2]
    return getattr(getattr(generator, "bit_generator", generator), "state", None)


def _contents(cell: Any) -> Any:
    try:
        return cell.cell_contents
    except ValueError:  # not assigned yet
        return None
