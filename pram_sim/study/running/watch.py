"""Which files a point read, so that its result is not reused once one of them has changed."""

import hashlib
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from functools import cache, lru_cache
from pathlib import Path
from typing import Any

from pram_sim.study.running.origins import is_installed

_SYSTEM = ("/proc/", "/sys/", "/dev/")
_opened: ContextVar[dict[str, str | None] | None] = ContextVar("opened", default=None)


def file_digest(name: str) -> str:
    """A digest of a file's content, or "absent"."""
    path = Path(name)
    try:
        if not path.is_file():
            return "absent"
        status = path.stat()
        return _digest(path.absolute(), status.st_size, status.st_ctime_ns, status.st_mtime_ns)
    except OSError:
        return "absent"


@lru_cache(maxsize=1024)
def _digest(path: Path, *_version: int) -> str:
    with path.open("rb") as stream:
        return hashlib.file_digest(stream, "sha256").hexdigest()


@contextmanager
def files_read() -> Iterator[dict[str, str]]:
    """After the block, the digest of each data file that it opened to read and never wrote."""
    _listen()
    opened: dict[str, str | None] = {}
    digests: dict[str, str] = {}
    token = _opened.set(opened)
    try:
        yield digests
    finally:
        _opened.reset(token)
        digests.update({name: digest for name, digest in opened.items() if digest})


@cache
def _listen() -> None:
    sys.addaudithook(_on_event)


def _on_event(event: str, arguments: tuple[Any, ...]) -> None:
    if event != "open" or (opened := _opened.get()) is None or isinstance(arguments[0], int):
        return
    name = os.fsdecode(arguments[0])
    if arguments[2] & (os.O_WRONLY | os.O_RDWR):
        opened[name] = None
    elif name not in opened:
        opened[name] = None  # taking the digest opens the file too
        if not (name.startswith(_SYSTEM) or name.endswith((".py", ".pyc"))):
            opened[name] = None if is_installed(Path(name)) else file_digest(name)
