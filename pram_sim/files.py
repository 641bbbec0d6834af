"""Reading what users saved, and writing files whole or not at all."""

import gzip
import io
import os
import sys
import zlib
from collections.abc import Iterator
from pathlib import Path
from typing import IO

from pram_sim.decoding import decode
from pram_sim.errors import InputError, LimitError
from pram_sim.outputs import PathLike, atomic_writer

__all__ = ["PathLike", "atomic_writer", "check_file_size", "decode", "read_bytes", "source_name"]

MAX_FILE_BYTES = 2**30

_CHUNK_BYTES = 2**24
_GZIP_MARK = b"\x1f\x8b"


def read_text(path: PathLike) -> str:
    """The text of a file, or of standard input for "-", with every line ended by a line feed.

    The file may be gzipped, and in UTF-8, UTF-16, UTF-32, Windows-1251 or Windows-1252.
    """
    return decode(read_bytes(path), source_name(path))[0]


def source_name(path: PathLike) -> str:
    """What a message calls this file."""
    return "standard input" if path == "-" else os.fspath(path)


def read_bytes(path: PathLike) -> bytes:
    """The bytes of a file, or of standard input for "-", unpacked if they are gzipped."""
    source = source_name(path)
    try:
        data = _read_standard_input() if path == "-" else _read_file(Path(path), source)
        if data.startswith(_GZIP_MARK):
            return _unpack(data, source)
    except InputError:
        raise
    except (gzip.BadGzipFile, EOFError, zlib.error) as error:
        raise InputError(f"{source}: the gzip file is damaged or cut short: {error}") from None
    except (OSError, ValueError) as error:
        cause = getattr(error, "strerror", None) or error
        raise InputError(f"{source}: cannot read: {cause}") from None
    return data


def check_file_size(size: int, source: str) -> None:
    """Refuse a file that holds, or unpacks to, `size` bytes, if that is past the limit."""
    if size > MAX_FILE_BYTES:
        raise LimitError(f"{source}: larger, unpacked, than the limit of {MAX_FILE_BYTES:,} bytes")


def _read_file(path: Path, source: str) -> bytes:
    with path.open("rb") as stream:
        size = os.fstat(stream.fileno()).st_size  # 0 for a pipe
        check_file_size(size, source)
        return b"".join(_chunks(stream, source, size or _CHUNK_BYTES))


def _read_standard_input() -> bytes:
    if sys.stdin is None:
        raise OSError("it is closed")
    if not hasattr(sys.stdin, "buffer"):  # a notebook or a test has put text in its place
        return str(sys.stdin.read()).encode()
    return b"".join(_chunks(sys.stdin.buffer, source_name("-"), _CHUNK_BYTES))


def _unpack(data: bytes, source: str) -> bytes:
    with gzip.GzipFile(fileobj=io.BytesIO(data)) as stream:
        # Measure first and keep nothing, so that a file past the limit takes no memory.
        for _ in _chunks(stream, source, _CHUNK_BYTES):
            pass
        stream.rewind()
        return stream.read()


def _chunks(stream: IO[bytes] | gzip.GzipFile, source: str, size: int) -> Iterator[bytes]:
    total = 0
    while chunk := stream.read(size):
        total += len(chunk)
        check_file_size(total, source)
        yield chunk
        if len(chunk) < size:  # reading on would make a terminal wait for a second end of file
            return
