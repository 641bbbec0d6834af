"""Writing outputs: a file whole or not at all, a pipe or a device as the text comes."""

import errno
import os
import stat
import sys
import uuid
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import TextIO

from pram_sim.errors import InputError

PathLike = str | os.PathLike[str]
"""A file's path, as text or as an object such as `pathlib.Path`."""


@contextmanager
def atomic_writer(path: PathLike) -> Iterator[TextIO]:
    """A UTF-8 stream whose text replaces the file `path` only if the block ends without an error.

    A symbolic link is followed, and a file keeps its permissions. A pipe, a device or a
    descriptor such as /dev/stdout gets the text as it comes.
    """
    with _refusing(path):
        status, descriptor = _status(path), _descriptor(path)
        if _is_replaced(path, status):
            with _replacing(Path(os.path.realpath(path)), status) as stream:
                yield stream
            return
        for printed in filter(None, (sys.stdout, sys.stderr)):
            printed.flush()  # the text may go to the same place
        # Opened by name, a file behind a descriptor would lose what it holds already.
        with _open(path if descriptor is None else os.dup(descriptor)) as stream:
            yield stream


def check_outputs(outputs: Iterable[PathLike], inputs: Iterable[PathLike] = ()) -> None:
    """Refuse, before a long run, an output that cannot be written or would overwrite a file in use.

    Among `inputs`, "-" is standard input.
    """
    read: dict[object, PathLike] = {}
    for source in inputs:
        with suppress(OSError, ValueError, AttributeError):  # its reader will say what is wrong
            status = os.fstat(sys.stdin.fileno()) if source == "-" else Path(source).stat()
            if not (stat.S_ISCHR(status.st_mode) or stat.S_ISSOCK(status.st_mode)):  # two-way
                read[status.st_dev, status.st_ino] = "standard input" if source == "-" else source
    written: dict[object, PathLike] = {}
    for path in outputs:
        with _refusing(path):
            found = _status(path)
            _check_writable(path, found)
            identity = (found.st_dev, found.st_ino) if found else os.path.realpath(path)
            if identity in read:
                raise OSError(f"it is an input ({read[identity]}); choose another place")
            other = written.get(identity)
            if other and (_is_replaced(path, found) or _is_replaced(other, found)):
                raise OSError(f"it is another output already ({other})")
            written[identity] = path


def _check_writable(path: PathLike, status: os.stat_result | None) -> None:
    if status and stat.S_ISDIR(status.st_mode):
        raise OSError("it is a folder")
    if (descriptor := _descriptor(path)) is not None:
        import fcntl

        if fcntl.fcntl(descriptor, fcntl.F_GETFL) & os.O_ACCMODE == os.O_RDONLY:
            raise OSError("it is open only for reading")
    elif _is_replaced(path, status):
        folder = Path(os.path.realpath(path) if Path(path).is_symlink() else path).parent
        if not folder.is_dir():
            raise OSError(f"there is no folder {folder}")
        if not os.access(folder, os.W_OK):
            raise OSError(f"the folder {folder} is read-only")
    elif not os.access(path, os.W_OK):
        raise OSError(os.strerror(errno.EACCES))


@contextmanager
def _refusing(path: PathLike) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise InputError(f"{path}: cannot write: {error.strerror or error}") from None


def _status(path: PathLike) -> os.stat_result | None:
    with suppress(FileNotFoundError, NotADirectoryError):
        return Path(path).stat()
    return None


def _is_replaced(path: PathLike, status: os.stat_result | None) -> bool:
    return _descriptor(path) is None and (status is None or stat.S_ISREG(status.st_mode))


def _descriptor(path: PathLike) -> int | None:
    """The descriptor of this process to which `path` leads, if any. Its links must not loop."""
    step = Path(path)
    while not (step.name.isdecimal() and step.parent.resolve() == Path("/dev/fd").resolve()):
        if not step.is_symlink():
            return None
        step = step.parent / step.readlink()
    step.stat()  # refuses one that is not open
    return int(step.name)


@contextmanager
def _replacing(target: Path, old: os.stat_result | None) -> Iterator[TextIO]:
    draft = target.parent / f".{uuid.uuid4().hex}.tmp"
    try:
        with _open(draft) as stream:
            if old:
                with suppress(OSError, AttributeError):  # not every user or system can
                    os.chown(draft, old.st_uid, old.st_gid)
                with suppress(OSError):
                    draft.chmod(stat.S_IMODE(old.st_mode))
            yield stream
        draft.replace(target)
    finally:
        if os.path.lexists(draft):
            draft.unlink()


def _open(file: PathLike | int) -> TextIO:
    return open(file, "w", encoding="utf-8", errors="backslashreplace", newline="")  # noqa: PTH123
