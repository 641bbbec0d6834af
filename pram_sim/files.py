"""Reading what users saved, and writing files whole or not at all."""

import codecs
import gzip
import io
import os
import re
import sys
import uuid
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO, TextIO

from pram_sim.errors import InputError, LimitError

PathLike = str | os.PathLike[str]

MAX_FILE_BYTES = 2**30

_CHUNK_BYTES = 2**24
_GZIP_MARK = b"\x1f\x8b"
# UTF-32 comes first, since its little-endian mark begins with that of UTF-16.
_MARKS = {
    codecs.BOM_UTF32_LE: "UTF-32-LE",
    codecs.BOM_UTF32_BE: "UTF-32-BE",
    codecs.BOM_UTF16_LE: "UTF-16-LE",
    codecs.BOM_UTF16_BE: "UTF-16-BE",
    codecs.BOM_UTF8: "UTF-8",
}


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


def decode(data: bytes, source: str) -> tuple[str, str | None]:
    """The text of `data` as `read_text` gives it, and the code page if one had to be guessed."""
    declared, code_page = _evident_encoding(data), None
    try:
        text = data.decode(declared or "UTF-8")
    except UnicodeDecodeError as error:
        if declared or _is_mostly_utf8(data, error.start):
            encoding = declared or "UTF-8"
            line = data[: error.start].decode(encoding, "replace").count("\n") + 1
            raise InputError(
                f"{source}, line {line}: not valid {encoding}; the file is damaged, "
                "is not text, or mixes encodings"
            ) from None
        code_page = _guess_code_page(data, error.start)
        text = data.decode(code_page, "replace")
    if "\0" in text:
        line = text.count("\n", 0, text.index("\0")) + 1
        raise InputError(f"{source}, line {line}: a zero byte; the file is damaged or is not text")
    if "\r" in text:
        text = text.replace("\r\n", "\n").replace("\r", "\n")
    return text.lstrip("\ufeff").removesuffix("\x1a"), code_page  # DOS ends a file with Ctrl-Z


def _evident_encoding(data: bytes) -> str | None:
    for mark, encoding in _MARKS.items():
        if data.startswith(mark):
            return encoding
    # In UTF-16 each digit, separator and line end has a zero byte, always on the same side.
    head = data[:65536]
    even, odd = head[::2].count(0), head[1::2].count(0)
    if abs(even - odd) > len(head) / 20:
        return "UTF-16-BE" if even > odd else "UTF-16-LE"
    return None


def _around(data: bytes, position: int) -> bytes:
    return data[max(0, position - 65536) : position + 65536]


def _is_mostly_utf8(data: bytes, first_fault: int) -> bool:
    sample = _around(data, first_fault).decode("UTF-8", "replace")
    faults = sample.count("\ufffd")
    return len(re.findall(r"[^\x00-\x7f\ufffd]", sample)) > faults


def _guess_code_page(data: bytes, first_fault: int) -> str:
    """Cyrillic words are made of high bytes alone; Western ones have a few among ASCII letters."""
    words = re.findall(rb"[A-Za-z\xc0-\xff]+", _around(data, first_fault))
    high = [word for word in words if not word.isascii()]
    cyrillic = sum(min(word) >= 0xC0 for word in high)
    return "Windows-1251" if 2 * cyrillic > len(high) else "Windows-1252"


@contextmanager
def atomic_writer(path: PathLike) -> Iterator[TextIO]:
    """A UTF-8 stream whose text replaces `path` only if the block ends without an error."""
    target = Path(path)
    draft = target.parent / f".{uuid.uuid4().hex}.tmp"
    try:
        with draft.open("w", encoding="utf-8", errors="backslashreplace", newline="") as stream:
            yield stream
        draft.replace(target)
    except OSError as error:
        raise InputError(f"{path}: cannot write: {error.strerror}") from None
    finally:
        if os.path.lexists(draft):
            draft.unlink()
