"""Running a user's code within a command: its imports, what it prints, and its errors."""

import ctypes
import importlib
import io
import os
import pickle
import sys
import traceback
from collections.abc import Iterator
from contextlib import chdir, contextmanager, redirect_stdout, suppress
from importlib.util import module_from_spec, spec_from_file_location
from pathlib import Path
from types import FrameType, ModuleType

from pram_sim import InputError, PramError
from pram_sim.files import read_bytes
from pram_sim.origins import is_library, is_library_file

_MACHINERY = ("pram_sim.", "algorithms.search.", "simpy.")


class UserCodeError(PramError):
    """The user's code raised an exception. The message is its traceback."""


@contextmanager
def imports_from(folder: Path) -> Iterator[None]:
    """Look for modules in `folder` first. They are then forgotten: another may have namesakes."""
    before, writes = set(sys.modules), sys.dont_write_bytecode
    sys.path.insert(0, str(folder))
    sys.dont_write_bytecode = True  # Python trusts its cache after an edit in the same second
    importlib.invalidate_caches()
    try:
        with chdir("."):  # and back again, if the code moves
            yield
    finally:
        sys.dont_write_bytecode = writes
        with suppress(ValueError):
            sys.path.remove(str(folder))
        for name in [n for n in sys.modules.keys() - before if _is_found_in(folder, n)]:
            del sys.modules[name]


def _is_found_in(folder: Path, name: str) -> bool:
    top = sys.modules.get(name.partition(".")[0])
    places = [getattr(top, "__file__", None), *getattr(top, "__path__", ())]
    return any(place and Path(place).parent == folder for place in places) and not is_library(name)


def load_file(file: Path) -> ModuleType:
    """Run a file as a module of its own name, or of another if that is taken."""
    source, path = read_bytes(file), file.resolve()
    name = path.stem.replace(".", "_")
    while name in sys.modules or name in sys.stdlib_module_names:
        name += "_"
    spec = spec_from_file_location(name, path.with_suffix(".py"))
    assert spec
    try:
        code = compile(source, path, "exec", dont_inherit=True)
    except ValueError as error:
        raise InputError(f"{file} is not Python source: {error}") from None
    sys.modules[name] = module = module_from_spec(spec)
    arguments, sys.argv = sys.argv, [str(file)]
    try:
        exec(code, vars(module))
    finally:
        sys.argv = arguments
    return module


@contextmanager
def unpacked(pickled: bytes, folder: Path) -> Iterator[object]:
    """A value that came with its classes. Within the block, `pickle` finds those by their names."""
    unpickler = pickle.Unpickler(io.BytesIO(pickled))
    value = unpickler.load()
    modules: dict[str, ModuleType] = {}
    for each in unpickler.memo.copy().values():
        if isinstance(each, type) and (name := each.__module__) not in sys.modules:
            setattr(modules.setdefault(name, _StandIn(name)), each.__qualname__, each)
    # A package must stay itself, or the modules in it could not be imported.
    modules = {k: v for k, v in modules.items() if not folder.joinpath(*k.split(".")).is_dir()}
    sys.modules.update(modules)
    try:
        yield value
    finally:
        for name in modules:
            sys.modules.pop(name, None)


class _StandIn(ModuleType):
    """Holds the classes of a module that have travelled. Anything else is read from its file."""

    def __getattr__(self, name: str) -> object:
        if "__file__" not in vars(self) and not name.startswith("__"):
            del sys.modules[self.__name__]
            try:
                vars(self).update(vars(importlib.import_module(self.__name__)) | self._classes())
            finally:
                sys.modules[self.__name__] = self
        return object.__getattribute__(self, name)

    def _classes(self) -> dict[str, type]:
        return {name: each for name, each in vars(self).items() if isinstance(each, type)}


def loaded_files() -> list[Path]:
    """The files of the user's modules."""
    names = [getattr(each, "__dict__", {}).get("__file__") for each in list(sys.modules.values())]
    files = [Path(name) for name in names if isinstance(name, str)]
    return [file for file in files if not is_library_file(file)]


@contextmanager
def printing_aside() -> Iterator[None]:
    """Send to standard error what the block prints, even from compiled code or a child process."""
    stream = sys.stdout
    stream.flush()
    kept = os.dup(1)
    os.dup2(2, 1)
    try:
        with redirect_stdout(sys.stderr):
            yield
    finally:
        stream.flush()
        if os.name == "posix":
            ctypes.CDLL(None).fflush(None)
        os.dup2(kept, 1)
        os.close(kept)


@contextmanager
def own_frames(what: str) -> Iterator[None]:
    """Turn an exception in the code of `what` into an error that shows only the user's frames."""
    try:
        yield
    except (MemoryError, BrokenPipeError):
        raise
    except (Exception, SystemExit) as error:
        frames = [frame for frame, _ in traceback.walk_tb(error.__traceback__)]
        if isinstance(error, PramError) and not any(_is_own(f.f_code.co_filename) for f in frames):
            raise
        installed = {f.f_code.co_filename for f in frames if not _is_machinery(f)}
        shown = traceback.TracebackException.from_exception(error)
        _trim(shown, installed)
        raise UserCodeError(f"{what} failed.\n{''.join(shown.format()).rstrip()}") from None


def _trim(shown: traceback.TracebackException, installed: set[str]) -> None:
    """A problem that is part of a library has no frames of the user's, so it keeps its own."""
    own = [frame for frame in shown.stack if _is_own(frame.filename)]
    shown.stack[:] = own or [frame for frame in shown.stack if frame.filename in installed]
    for other in filter(None, (shown.__cause__, shown.__context__, *(shown.exceptions or ()))):
        _trim(other, installed)


def _is_own(file: str) -> bool:
    return not file.startswith("<") and not is_library_file(Path(file))


def _is_machinery(frame: FrameType) -> bool:
    module = f"{frame.f_globals.get('__name__')}."
    return module.startswith(_MACHINERY) or module.partition(".")[0] in sys.stdlib_module_names
