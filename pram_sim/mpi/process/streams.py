"""Standard streams that all ranks share, a whole line at a time."""

import io
from collections.abc import Callable
from typing import Any, TextIO


class Lines(io.TextIOBase):
    """Holds back each writer's unfinished line. `writer` gives None outside a run."""

    def __init__(self, target: TextIO, writer: Callable[[], object]) -> None:
        self._target, self._writer = target, writer
        self._unfinished: dict[object, list[str]] = {}
        self._left_open: object = None  # who wrote last, if that did not end its line
        self.muted = False

    def write(self, text: str) -> int:
        if not isinstance(text, str):
            raise TypeError(f"write() argument must be str, not {type(text).__name__}")
        writer = self._writer()
        if writer is None:
            return self._target.write(text)
        lines, end, rest = text.rpartition("\n")
        if end and not self.muted:
            self._put(writer, "".join([*self._unfinished.pop(writer, ()), lines, end]))
        if rest and not self.muted:
            self._unfinished.setdefault(writer, []).append(rest)
        return len(text)

    def release(self, writer: object) -> None:
        """Write an unfinished line after all: its rank has ended, or asks for input."""
        if pieces := self._unfinished.pop(writer, None):
            self._put(writer, "".join(pieces))
            self._left_open = writer
            self.flush()

    def _put(self, writer: object, text: str) -> None:
        self._target.write(text if self._left_open in (None, writer) else f"\n{text}")
        self._left_open = None

    def flush(self) -> None:
        self._target.flush()

    def close(self) -> None:
        """The other ranks still need it."""

    def reconfigure(self, **_: object) -> None:
        """As `close`."""

    def writable(self) -> bool:
        return True

    def isatty(self) -> bool:
        return self._target.isatty()

    def fileno(self) -> int:
        return self._target.fileno()

    @property
    def encoding(self) -> str:  # type: ignore[override]
        return self._target.encoding

    @property
    def buffer(self) -> io.RawIOBase:
        return _Bytes(self._target)


class _Bytes(io.RawIOBase):
    def __init__(self, target: TextIO) -> None:
        self._target = target

    def writable(self) -> bool:
        return True

    def write(self, data: Any) -> int:
        self._target.flush()
        return self._target.buffer.write(data)


class Keyboard(io.TextIOBase):
    """Standard input, which shows the prompt before it waits."""

    def __init__(self, source: TextIO, before: Callable[[], object]) -> None:
        self._source, self._before = source, before

    def read(self, size: int | None = -1) -> str:
        self._before()
        return self._source.read(-1 if size is None else size)

    def readline(self, size: int = -1) -> str:  # type: ignore[override]
        self._before()
        return self._source.readline(size)

    def readable(self) -> bool:
        return True

    def isatty(self) -> bool:
        return self._source.isatty()

    @property
    def buffer(self) -> object:
        return self._source.buffer
