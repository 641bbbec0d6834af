"""What the ranks run: a script, or a function."""

import builtins
import importlib
import io
import os
import pickle
import re
import sys
from collections.abc import Callable, Mapping
from importlib.machinery import SourceFileLoader
from pathlib import Path
from types import CodeType, ModuleType
from typing import Any

import cloudpickle

from pram_sim.errors import InputError
from pram_sim.files import PathLike, read_bytes
from pram_sim.mpi.process.interpreter import Process
from pram_sim.mpi.rank import current_rank

_NAMED = re.compile(r"([\w.]+):([\w.]+)")


class Script:
    """A file that each rank runs as `__main__`. A rank's result is its global variables."""

    def __init__(self, path: PathLike, args: tuple[object, ...]) -> None:
        self.argv = [os.fspath(path), *map(str, args)]
        self._file = Path(path).absolute()
        self.folder: Path | None = self._file.resolve().parent
        self._code = _compiled(read_bytes(path), self._file)

    def prepare(self, process: Process) -> Callable[[], object]:
        file, main = str(self._file), ModuleType("__main__")
        vars(main).update(__file__=file, __builtins__=builtins, __cached__=None)
        main.__loader__ = SourceFileLoader("__main__", file)
        process.modules["__main__"] = main
        return lambda: exec(self._code, vars(main))

    def leave(self, process: Process, _: object) -> object:
        names = vars(process.modules["__main__"])
        return {name: value for name, value in names.items() if not name.startswith("__")}

    def receive(self, result: object) -> object:
        return result


def _compiled(source: bytes, file: Path) -> CodeType:
    try:
        return compile(source, str(file), "exec", dont_inherit=True)
    except ValueError as error:
        raise InputError(f"{file} is not Python source: {error}") from None


class Function:
    """A function that goes to each rank, with its arguments, as it would to another process.

    So the rank imports the function's module for itself, and its result is pickled to come back.
    """

    folder = None

    def __init__(self, function: Callable[..., object] | str, args: tuple[object, ...]) -> None:
        self.argv = sys.argv[:1]
        self._classes: dict[int, type] = {}
        try:
            self._pickled = self._dumps((function, args))
        except (pickle.PicklingError, TypeError) as error:
            raise InputError(
                f"each rank gets its own copy of the function and its arguments, but {error}"
            ) from None

    def prepare(self, _: Process) -> Callable[[], object]:
        return self._call

    def _call(self) -> object:
        unpack = _Unpickler(self._pickled, self._classes).load
        function, args = current_rank().job.meter.without(unpack)
        if isinstance(function, str):
            module, _, name = function.partition(":")
            function = importlib.import_module(module)
            for part in name.split("."):
                function = getattr(function, part)
        return function(*args)

    def leave(self, _: Process, result: object) -> object:
        """The result, ready to leave the rank's own classes behind."""
        try:
            return _Pickled(self._dumps(result), result)
        except Exception:
            return result

    def receive(self, result: object) -> object:
        if not isinstance(result, _Pickled):
            return result
        try:
            return _Unpickler(result.data, self._classes).load()
        except Exception:  # the caller cannot import one of its classes
            return result.value

    def _dumps(self, value: object) -> bytes:
        stream = io.BytesIO()
        _Pickler(stream, self._classes).dump(value)
        return stream.getvalue()


class _Pickled:
    def __init__(self, data: bytes, value: object) -> None:
        self.data, self.value = data, value


class _Pickler(cloudpickle.Pickler):  # type: ignore[misc]
    """A class that no rank could import is shared, as cloudpickle would overwrite its members."""

    def __init__(self, stream: io.BytesIO, classes: dict[int, type]) -> None:
        super().__init__(stream)
        self._classes = classes

    def persistent_id(self, value: object) -> int | None:
        if isinstance(value, type) and (
            value.__module__ == "__main__"
            or value.__module__ not in sys.modules
            or "<locals>" in value.__qualname__
        ):
            self._classes[id(value)] = value
            return id(value)
        return None


class _Unpickler(pickle.Unpickler):
    def __init__(self, data: bytes, classes: Mapping[int, type]) -> None:
        super().__init__(io.BytesIO(data))
        self._classes = classes

    def persistent_load(self, key: Any) -> type:
        return self._classes[key]


def program_of(program: object, args: tuple[object, ...]) -> Script | Function:
    if callable(program) or (isinstance(program, str) and _NAMED.fullmatch(program)):
        return Function(program, args)
    if isinstance(program, str | os.PathLike):
        return Script(program, args)
    raise InputError(
        f'the program must be a function, "MODULE:FUNCTION" or a script\'s path, not {program!r}'
    )
