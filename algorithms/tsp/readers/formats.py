"""Telling what a file holds, by its content, and handing it to its reader."""

from algorithms.tsp.instance import Instance
from algorithms.tsp.readers.arrays import read_npy
from algorithms.tsp.readers.request import Request
from algorithms.tsp.readers.tables.code import code_tables
from algorithms.tsp.readers.tables.delimited import split_text
from algorithms.tsp.readers.tables.json_text import json_tables
from algorithms.tsp.readers.tables.latex import latex_tables
from algorithms.tsp.readers.tables.table import read_table
from algorithms.tsp.readers.tables.workbook import read_workbook
from algorithms.tsp.readers.tsplib import read_tsplib
from algorithms.tsp.readers.tsplib_syntax import is_tsplib
from pram_sim.files import decode


def read_file(data: bytes, request: Request) -> Instance:
    read = next((read for mark, read in _BY_MARK.items() if data.startswith(mark)), _read_text)
    return read(data, request)


def _refuse_old_workbook(data: bytes, request: Request) -> Instance:
    raise request.error("", "an xls or password-protected workbook. Save it as plain xlsx or CSV")


def _read_text(data: bytes, request: Request) -> Instance:
    text, code_page = decode(data, request.source)
    if code_page:
        request.warn("", f"not UTF-8, so read as {code_page}. If names look wrong, save as UTF-8")
    if is_tsplib(text):
        request.refuse_sheet()
        return read_tsplib(text, request)
    for find_tables in (json_tables, latex_tables, code_tables):
        if tables := find_tables(text, request):
            title = request.choose_sheet(list(tables), "tables hold numbers")
            return read_table(tables[title](), request)
    request.refuse_sheet()
    return read_table(split_text(text, request), request)


# Binary formats, by the bytes that they begin with.
_BY_MARK = {
    b"PK\x03\x04": read_workbook,
    b"\x93NUMPY": read_npy,
    b"\xd0\xcf\x11\xe0": _refuse_old_workbook,
}
