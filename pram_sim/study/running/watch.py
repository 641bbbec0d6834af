"""Observing what a worker process loads, opens, lists and looks for, in any of its threads."""

import os
import sys
import threading
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from functools import partial
from importlib.util import source_from_cache
from pathlib import Path
from types import FrameType
from typing import Any
from urllib.parse import unquote, urlsplit

from pram_sim.origins import is_library_file
from pram_sim.study.running.dependencies import ABSENT, UNSEEN, state_of

# Audit events after which a result may rest on anything.
_ESCAPES = (
    *("subprocess.Popen", "os.system", "os.spawn", "os.posix_spawn", "os.fork", "os.forkpty"),
    *("_winapi.CreateProcess", "socket.connect"),
)
_QUOTING = ("warnings", "_py_warnings", "traceback")
_IMPORT_SYSTEM = ("importlib._bootstrap", "_frozen_importlib", "importlib.metadata")


class Watch:
    """Watches its whole process for good, so it belongs in a worker alone.

    Nothing that was read is forgotten between points, since a module or a cache may have kept it.
    """

    def __init__(self) -> None:
        self._states: dict[str, str] = {}
        self._modules: set[str] = set()
        self._made: set[Path] = set()  # by the point under way, so they are not its inputs
        self._scratch: set[Path] = set()  # temporary folders
        self._folder, self._module_path = Path.cwd(), list(sys.path)
        self._thread = threading.local()
        self._handlers: dict[str, Callable[..., None]] = {
            "open": lambda file, _, flags: self._open(file, flags),
            "os.listdir": self._list,
            "os.scandir": self._list,
            "os.mkdir": lambda file, _, dir_fd: self._change(file, dir_fd),
            "os.remove": self._change,
            "os.rename": self._rename,
            "tempfile.mkdtemp": lambda name: self._scratch.add(Path(os.fsdecode(name)).absolute()),
            "sqlite3.connect": self._connect,
            "ctypes.dlopen": lambda file: self._read(file or "."),
            **dict.fromkeys(_ESCAPES, self._escape),
        }
        # These raise no audit event, or one that leaves out `dir_fd`.
        self._wrap(os, "open", self._open)
        for name in ("stat", "lstat", "access"):
            self._wrap(os, name, self._stat)
        with suppress(ImportError):  # multiprocessing starts its processes here
            self._wrap(__import__("_posixsubprocess"), "fork_exec", self._escape)
        sys.meta_path.append(self)
        sys.addaudithook(self._on_event)

    def end_point(self) -> dict[str, str]:
        """The state of everything on which the point that has just ended may rest."""
        with self._muted():
            for name in sys.modules.copy().keys() - self._modules:
                self._modules.add(name)
                self._loaded(sys.modules.get(name))
        self._made.clear()
        return dict(self._states)

    def find_spec(self, name: str, path: Sequence[str] | None, target: object = None) -> None:
        """As the last of the finders, it hears of the imports that fail."""
        self._observe(self._missed, name, path)

    def _on_event(self, event: str, arguments: tuple[Any, ...]) -> None:
        if event in self._handlers:
            self._observe(self._handlers[event], *arguments)

    def _wrap(self, module: object, name: str, handler: Callable[..., None]) -> None:
        def watched(function: Callable[..., object], /, *args: Any, **keywords: Any) -> object:
            self._observe(handler, *args, **keywords)
            with self._muted():
                return function(*args, **keywords)

        original = getattr(module, name)
        setattr(module, name, wrapper := partial(watched, original))
        for able in (os.supports_fd, os.supports_dir_fd, os.supports_follow_symlinks):
            if original in able:
                able.add(wrapper)

    def _observe(self, handler: Callable[..., None], /, *args: Any, **keywords: Any) -> None:
        if not getattr(self._thread, "muted", False):
            with self._muted():
                try:
                    handler(*args, **keywords)
                except _NoBytecode:
                    raise
                except Exception:  # the watch must never be why a point fails
                    self._states[UNSEEN] = "a call that could not be followed"

    @contextmanager
    def _muted(self) -> Iterator[None]:
        before, self._thread.muted = getattr(self._thread, "muted", False), True
        try:
            yield
        finally:
            self._thread.muted = before

    def _open(self, file: Any, flags: int, mode: int = 0, dir_fd: int | None = None) -> None:
        if isinstance(file, int):
            return
        path = _path(file, dir_fd)
        if path.suffix == ".pyc" and _is_bytecode_of_user(path):
            raise _NoBytecode
        if flags & (os.O_WRONLY | os.O_TRUNC | os.O_EXCL):
            self._change(path, anew=bool(flags & (os.O_TRUNC | os.O_EXCL)))
        elif path.is_fifo():
            self._states[UNSEEN] = "a pipe"
        else:
            self._read(path)

    def _read(self, file: Any, form: str = "{}", dir_fd: int | None = None) -> None:
        path = _path(file, dir_fd)
        whole = path.absolute()
        own = whole in self._made or not self._scratch.isdisjoint((whole, *whole.parents))
        system = whole.parts[1:2] in (("proc",), ("sys",))
        if not (own or system or is_library_file(whole) or self._is_incidental(whole)):
            self._note(form.format(self._name(path)))

    def _is_incidental(self, path: Path) -> bool:
        """Whether a warning or a traceback fetches its line, or a library looks for its version."""
        callers = {frame.f_globals.get("__name__") for frame in _callers()}
        if "importlib.metadata" in callers and str(path) in self._module_path:
            return True
        return "linecache" in callers and not callers.isdisjoint(_QUOTING)

    def _stat(self, path: Any, *_: object, dir_fd: int | None = None, **__: object) -> None:
        if not isinstance(path, int):
            self._read(path, "<stat {}>", dir_fd)

    def _list(self, folder: Any) -> None:
        if not _is_importlib(next(_callers())):  # which lists the script's folder for every import
            self._read(folder or ".", "{}/")

    def _change(self, file: Any, dir_fd: int | None = None, anew: bool = False) -> None:
        """The point writes, makes or removes a file, so its look at it beforehand was no input."""
        path = _path(file, dir_fd)
        name = self._name(path)
        missed = self._states.pop(f"<stat {name}>", None) == ABSENT
        if self._states.get(name) == ABSENT:
            missed = bool(self._states.pop(name))
        # A file that is made only when it is missing is an input once the point reads it.
        if anew and not missed and not path.is_dir():
            self._made.add(path.absolute())

    def _rename(self, source: Any, target: Any, source_fd: int, target_fd: int) -> None:
        self._read(source, dir_fd=source_fd)
        self._change(target, target_fd, anew=True)

    def _connect(self, database: Any) -> None:
        name = os.fsdecode(database)
        name = unquote(urlsplit(name).path) if name.startswith("file:") else name
        self._read(name)
        self._read(f"{name}-wal")  # the latest changes may be here alone

    def _escape(self, *_: object) -> None:
        if not _is_loading_library():
            self._states[UNSEEN] = "another process or a connection"

    def _missed(self, module: str, path: Sequence[str] | None) -> None:
        if not _is_loading_library():
            if path is None:
                self._note(f"<import {module}>")
            for folder in set(path or sys.path).difference(self._module_path):
                self._read(folder, "{}/")

    def _loaded(self, module: object) -> None:
        with suppress(AttributeError, TypeError):  # it has no file
            spec = object.__getattribute__(module, "__spec__")  # without waking a lazy module
            if spec.has_location:
                self._read(spec.origin)  # compiled code is loaded without an event
                top = spec.name.partition(".")[0]
                standard = top in sys.stdlib_module_names or top.startswith("_sysconfigdata")
                if not standard and f"<import {top}>" not in self._states:
                    self._note(f"<import {top}>")

    def _note(self, name: str) -> None:
        state = state_of(name, self._module_path)
        if self._states.setdefault(name, state) != state:
            self._states[UNSEEN] = f"{name} changed while it was in use"

    def _name(self, path: Path) -> str:
        """Relative names stay so, and are found again wherever the sweep next runs."""
        return str(path if Path.cwd() == self._folder else path.absolute())


class _NoBytecode(OSError):
    """Makes Python read a module's source: it trusts a cache after an edit in the same second."""


def _path(file: Any, dir_fd: int | None) -> Path:
    if isinstance(file, int):
        return Path(f"/proc/self/fd/{file}").readlink()
    path = Path(os.fsdecode(file))
    return path if dir_fd is None or dir_fd < 0 else _path(dir_fd, None) / path


def _callers() -> Iterator[FrameType]:
    frame: FrameType | None = sys._getframe()
    while frame:
        if frame.f_globals is not globals():
            yield frame
        frame = frame.f_back


def _is_importlib(frame: FrameType) -> bool:
    return str(frame.f_globals.get("__name__")).startswith(_IMPORT_SYSTEM)


def _is_bytecode_of_user(path: Path) -> bool:
    with suppress(ValueError):
        return _is_importlib(next(_callers())) and not is_library_file(
            Path(source_from_cache(str(path)))
        )
    return False


def _is_loading_library() -> bool:
    """What a library tries as it loads is its own affair, and its version stands for it."""
    return any(
        frame.f_code.co_name == "<module>"
        and frame.f_globals.get("__name__") != "__main__"
        and is_library_file(Path(frame.f_code.co_filename))
        for frame in _callers()
    )
