"""Reading what users saved, and writing files whole or not at all."""

import importlib
import io
import os
import re
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import IO

from pram_sim.decoding import decode
from pram_sim.errors import InputError, LimitError
from pram_sim.outputs import PathLike, atomic_writer

__all__ = ["PathLike", "atomic_writer", "check_file_size", "decode", "read_bytes", "source_name"]

MAX_FILE_BYTES = 2**30

_CHUNK_BYTES = 2**24
# For each way of packing, the module that undoes it and the bytes that a file begins with.
_PACKINGS = {
    "gzip": ("gzip", rb"\x1f\x8b"),
    "xz": ("lzma", rb"\xfd7zXZ\x00"),
    "bzip2": ("bz2", rb"BZh[1-9](?:1AY&SY|\x17rE8P\x90)"),
}


def source_name(path: PathLike) -> str:
    """What a message calls this file."""
    return "standard input" if path == "-" else os.fspath(path)


def read_bytes(path: PathLike) -> bytes:
    """The bytes of a file, or of standard input for "-", unpacked if need be."""
    source = source_name(path)
    try:
        data = _read_standard_input() if path == "-" else _read_file(Path(path), source)
    except InputError:
        raise
    except (OSError, ValueError) as error:
        cause = getattr(error, "strerror", None) or error
        raise InputError(f"{source}: cannot read: {cause}") from None
    for packing, (module, mark) in _PACKINGS.items():
        if re.match(mark, data):
            return _unpack(data, packing, module, source)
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


def _unpack(data: bytes, packing: str, module: str, source: str) -> bytes:
    try:
        with importlib.import_module(module).open(io.BytesIO(data)) as stream:
            # Measure first and keep nothing, so that a file past the limit takes no memory.
            for _ in _chunks(stream, source, _CHUNK_BYTES):
                pass
            stream.seek(0)
            return bytes(stream.read())
    except InputError:
        raise
    except ImportError:
        raise InputError(f"{source}: this Python was built without {packing}. Unpack it") from None
    except Exception as error:  # each module has errors of its own
        raise InputError(f"{source}: the {packing} file is damaged or cut short: {error}") from None


def _chunks(stream: IO[bytes], source: str, size: int) -> Iterator[bytes]:
    total = 0
    while chunk := stream.read(size):
        total += len(chunk)
        check_file_size(total, source)
        yield chunk
        if len(chunk) < size:  # reading on would make a terminal wait for a second end of file
            return
