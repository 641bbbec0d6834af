"""Telling the encoding of a saved file, and turning its bytes into text."""

import codecs
import re

from pram_sim.errors import InputError

# UTF-32 comes first, since its little-endian mark begins with that of UTF-16.
_MARKS = {
    codecs.BOM_UTF32_LE: "UTF-32-LE",
    codecs.BOM_UTF32_BE: "UTF-32-BE",
    codecs.BOM_UTF16_LE: "UTF-16-LE",
    codecs.BOM_UTF16_BE: "UTF-16-BE",
    codecs.BOM_UTF8: "UTF-8",
}


def decode(data: bytes, source: str) -> tuple[str, str | None]:
    """The text of `data` with plain line feeds, and the code page if one had to be guessed."""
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
