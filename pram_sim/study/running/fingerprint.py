"""A digest of a value, code included, that is the same in every process.

A pickle will not do: it names importable functions without their code, and its bytes vary with
the order of sets and with which strings happen to be shared. So this walks what pickle would.
"""

import copyreg
import dis
import hashlib
import sys
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import cached_property
from types import CodeType, FunctionType, MappingProxyType, ModuleType
from typing import Any

import numpy as np

from pram_sim.origins import is_library, library_stamp

_ATOMS = {type(None), bool, int, float, complex, str, bytes, type(...)}
# What Python keeps in a class for its own ends: positions in the file, caches, documentation.
_BOOKKEEPING = {
    *("__dict__", "__weakref__", "__doc__", "__module__", "__firstlineno__", "__slotnames__"),
    *("__annotations__", "__dataclass_fields__", "__dataclass_params__", "_abc_impl"),
    *("__orig_bases__", "__parameters__", "__annotate_func__", "__annotations_cache__"),
}
_LOADING = {"__builtins__", "__cached__", "__doc__", "__loader__", "__spec__", "__annotations__"}
_LOADING |= {"__warningregistry__", "__annotate__"}


class Fingerprinter:
    """Digests values, and notes in `user_modules` which of the user's modules they rest on."""

    def __init__(self) -> None:
        self.user_modules: set[str] = set()
        self._seen: dict[int, tuple[object, bytes]] = {}  # holds each value, so ids stay unique

    def digest(self, value: object) -> bytes:
        """Equal for values that behave alike; another once any code or data in reach changes."""
        self._seen.clear()
        return self._walk(value)

    def _walk(self, value: object) -> bytes:
        if type(value) in _ATOMS:
            return hashlib.sha256(ascii(value).encode()).digest()
        if id(value) not in self._seen:
            self._seen[id(value)] = value, b"cycle %d" % len(self._seen)
            digest = hashlib.sha256(type(value).__name__.encode())
            for part in self._parts(value):
                digest.update(self._walk(part))
            self._seen[id(value)] = value, digest.digest()
        return self._seen[id(value)][1]

    def _parts(self, value: Any) -> Any:
        if type(value) in (list, tuple) and _ATOMS.issuperset(map(type, value)):
            return [..., ascii(value)]  # the same job, much faster for a long list of numbers
        if type(value) in _CONTAINERS:
            return _CONTAINERS[type(value)](value)
        if type(value) in (set, frozenset):
            return sorted(map(self._walk, value))
        if isinstance(value, ModuleType):
            return self._module_parts(value)
        if isinstance(value, type):
            return self._class_parts(value)
        if isinstance(value, FunctionType):
            return self._function_parts(value)
        return _object_parts(value)

    def _module_parts(self, module: ModuleType) -> list[object]:
        if is_library(module.__name__):
            return _library_name(module.__name__, "")
        self.user_modules.add(module.__name__)
        return [item for item in vars(module).items() if item[0] not in _LOADING]

    def _class_parts(self, cls: type) -> list[object]:
        if is_library(cls.__module__):
            return _library_name(cls.__module__, cls.__qualname__)
        self.user_modules.add(cls.__module__)
        members = [item for item in vars(cls).items() if item[0] not in _BOOKKEEPING]
        return [cls.__qualname__, cls.__bases__, *members]

    def _function_parts(self, function: FunctionType) -> list[object]:
        module, code = function.__globals__.get("__name__", ""), function.__code__
        parts = [function.__defaults__, function.__kwdefaults__, list(_captured(function))]
        # A file that was loaded by its path may bear the name of a library.
        home = getattr(sys.modules.get(module), "__file__", None)
        if is_library(module) and function.__globals__.get("__file__", home) == home:
            name = _library_name(module, code.co_qualname)
            return [*name, *parts] if "<locals>" in code.co_qualname else name
        if not is_library(module):
            self.user_modules.add(module)
        names = _names(code, "LOAD_GLOBAL", "LOAD_NAME")
        used = {name: function.__globals__[name] for name in names if name in function.__globals__}
        return [code, *parts, vars(function), used]


def _library_name(module: str, name: str) -> list[object]:
    return [module, name, library_stamp(module.partition(".")[0])]


def _captured(function: FunctionType) -> Iterator[object]:
    for cell in function.__closure__ or ():
        with suppress(ValueError):  # a variable that is not yet bound
            yield cell.cell_contents


def _names(code: CodeType, *operations: str) -> list[str]:
    names = {op.argval for op in dis.get_instructions(code) if op.opname in operations}
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            names.update(_names(constant, *operations))
    return sorted(names)


def _code_parts(code: CodeType) -> list[object]:
    """What the code does, without where it stands: moving it or adding a comment is no change."""
    signature = code.co_argcount, code.co_kwonlyargcount, code.co_flags, code.co_varnames
    body = code.co_code, code.co_exceptiontable, code.co_consts, code.co_names
    return [sys.version_info[:2], *signature, *body]


def _array_parts(array: Any) -> list[object]:
    content = array.tolist() if array.dtype.hasobject else hashlib.sha256(array.tobytes()).digest()
    return [str(array.dtype), array.shape, content]


def _object_parts(value: Any) -> list[object]:
    # A library's cache or compiler around code. The user's own wrapper has a state that counts.
    if callable(value) and hasattr(value, "__wrapped__") and is_library(type(value).__module__):
        return [value.__wrapped__, getattr(value, "__self__", None)]
    reduce = copyreg.dispatch_table.get(type(value))
    try:
        recipe: Any = reduce(value) if reduce else value.__reduce_ex__(4)
    except TypeError:  # a lock or an open file: pickling refuses it if a worker would need it
        return [type(value)]
    if isinstance(recipe, str):
        return [type(value), getattr(value, "__module__", None), recipe]
    return [list(part) if isinstance(part, Iterator) else part for part in recipe]


_CONTAINERS: dict[type, Callable[[Any], Any]] = {
    list: iter,
    tuple: iter,
    dict: lambda table: [*table, *table.values()],
    MappingProxyType: lambda table: [*table, *table.values()],
    CodeType: _code_parts,
    np.ndarray: _array_parts,
    property: lambda member: [member.fget, member.fset],
    cached_property: lambda member: [member.func],
    staticmethod: lambda member: [member.__func__],
    classmethod: lambda member: [member.__func__],
}
