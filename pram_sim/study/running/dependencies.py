"""What a point rested on: a name for each thing, and its state, which changes when it does.

A name is a file's path, a folder's path and "/", `<stat PATH>`, `<import MODULE>` or `<unseen>`.
"""

import hashlib
import importlib
import os
import stat
import sys
from collections.abc import Iterable
from functools import lru_cache
from importlib.machinery import PathFinder
from pathlib import Path

from pram_sim.origins import is_library_file, stamp_of

ABSENT = "absent"
UNSEEN = "<unseen>"  # stands for whatever cannot be watched, such as another process


def current_states(names: Iterable[str]) -> dict[str, str]:
    """The state of each dependency, as a worker that this process started now would find it."""
    importlib.invalidate_caches()
    return {name: state_of(name, sys.path) for name in names if name != UNSEEN}


def state_of(name: str, module_path: list[str]) -> str:
    """The state of one dependency, if modules are looked for along `module_path`."""
    try:
        if name.startswith("<import "):
            return _module_state(name.removeprefix("<import ")[:-1], module_path)
        if name.startswith("<stat "):
            return _file_state(Path(name.removeprefix("<stat ")[:-1]))
        return _listing(Path(name)) if name.endswith("/") else _file_state(Path(name))
    except (OSError, ValueError):
        return ABSENT


def _module_state(module: str, path: list[str]) -> str:
    """A library's version, or else the place of the module; its files have names of their own."""
    spec = PathFinder.find_spec(module, path)
    if spec is None:
        return ABSENT
    if spec.origin and is_library_file(Path(spec.origin)):
        return stamp_of(module, Path(spec.origin))
    places = [spec.origin] if spec.origin else spec.submodule_search_locations or []
    return os.pathsep.join(dict.fromkeys(map(os.path.realpath, places)))


def _listing(folder: Path) -> str:
    entries = [(each.name, each.is_dir()) for each in folder.iterdir()]
    kept = sorted(entry for entry in entries if entry[0] != "__pycache__")
    return hashlib.sha256(ascii(kept).encode()).hexdigest()


def _file_state(path: Path) -> str:
    status = path.stat()
    if not stat.S_ISREG(status.st_mode):
        return "folder" if stat.S_ISDIR(status.st_mode) else "special"
    version = status.st_ino, status.st_size, status.st_ctime_ns, status.st_mtime_ns
    return _digest(path.absolute(), *version)


@lru_cache(maxsize=1024)
def _digest(path: Path, *_version: int) -> str:
    with path.open("rb") as stream:
        return hashlib.file_digest(stream, "sha256").hexdigest()
