"""Telling what a file holds, by its content, and handing it to its reader."""

from algorithms.tsp.instance import Instance
from algorithms.tsp.readers.arrays import read_npy
from algorithms.tsp.readers.request import Request
from algorithms.tsp.readers.tables.delimited import split_text
from algorithms.tsp.readers.tables.table import read_table
from algorithms.tsp.readers.tables.workbook import split_workbook
from algorithms.tsp.readers.tsplib import read_tsplib
from algorithms.tsp.readers.tsplib_syntax import is_tsplib
from pram_sim.files import decode

_ZIP_MARK = b"PK\x03\x04"


def read_file(data: bytes, request: Request) -> Instance:
    if not data.startswith(_ZIP_MARK):
        request.refuse_sheet()
    read = next((read for mark, read in _BY_MARK.items() if data.startswith(mark)), _read_text)
    return read(data, request)


def _read_workbook(data: bytes, request: Request) -> Instance:
    return read_table(split_workbook(data, request), request)


def _refuse_old_workbook(data: bytes, request: Request) -> Instance:
    raise request.error("", "an xls or password-protected workbook. Save it as plain xlsx or CSV")


def _read_text(data: bytes, request: Request) -> Instance:
    text, code_page = decode(data, request.source)
    if code_page:
        request.warn("", f"not UTF-8, so read as {code_page}. If names look wrong, save as UTF-8")
    if is_tsplib(text):
        return read_tsplib(text, request)
    return read_table(split_text(text, request), request)


# Binary formats, by the bytes that they begin with.
_BY_MARK = {
    _ZIP_MARK: _read_workbook,
    b"\x93NUMPY": read_npy,
    b"\xd0\xcf\x11\xe0": _refuse_old_workbook,
}
