"""Bytes that wait in a temporary file, so that a sweep need not hold all its inputs at once."""

import os
import threading
import weakref
from dataclasses import dataclass
from tempfile import SpooledTemporaryFile

_MOST_IN_MEMORY = 2**25


class Spool:
    """Any thread may read from it."""

    def __init__(self) -> None:
        self._file = SpooledTemporaryFile(_MOST_IN_MEMORY)  # noqa: SIM115
        self._lock = threading.Lock()
        weakref.finalize(self, self._file.close)

    def add(self, data: bytes) -> "Spooled":
        with self._lock:
            start = self._file.seek(0, os.SEEK_END)
            if start + len(data) > _MOST_IN_MEMORY:
                self._file.rollover()  # before the write, which would copy the data first
            return Spooled(self, start, self._file.write(data))

    def read(self, start: int, size: int) -> bytes:
        with self._lock:
            self._file.seek(start)
            return self._file.read(size)


@dataclass(frozen=True)
class Spooled:
    """Stands for some bytes, and becomes them when it is pickled."""

    spool: Spool
    start: int
    size: int

    def __bytes__(self) -> bytes:
        return self.spool.read(self.start, self.size)

    def __reduce__(self) -> tuple[object, ...]:
        return bytes, (bytes(self),)
