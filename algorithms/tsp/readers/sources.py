"""Telling what a source holds, by its content, and handing it to its reader."""

import os
from pathlib import PurePath

from algorithms.tsp.instance import Instance
from algorithms.tsp.readers.arrays import read_npy
from algorithms.tsp.readers.delimited import split_text
from algorithms.tsp.readers.generated import example, random_instance
from algorithms.tsp.readers.request import Request
from algorithms.tsp.readers.table import read_table
from algorithms.tsp.readers.tsplib import read_tsplib
from algorithms.tsp.readers.tsplib_syntax import is_tsplib
from algorithms.tsp.readers.workbook import split_workbook
from pram_sim import InputError
from pram_sim.files import PathLike, decode, read_bytes, source_name

_ZIP_MARK = b"PK\x03\x04"


def read_instance(
    source: PathLike | None = None, *, sheet: str | None = None, empty_is_missing: bool = False
) -> Instance:
    """The instance in a file, on standard input ("-"), "random:N[:SEED]", or the paper's example.

    `sheet` chooses among a workbook's sheets. `empty_is_missing` reads a table's empty cells, and
    NaN, as missing arcs; otherwise they are refused.
    """
    source = "example" if source is None else source
    if not isinstance(source, str | os.PathLike):
        raise InputError(f"expected the path of an instance, not {type(source).__name__}")
    if not isinstance(sheet, str | None):
        raise InputError(f"sheet must be the name of a sheet, not {sheet!r}")
    request = Request(source_name(source), _instance_name(source), sheet, empty_is_missing)
    if isinstance(source, str) and (source == "example" or source.startswith("random:")):
        _refuse_sheet(request)
        return example() if source == "example" else random_instance(source)
    data = read_bytes(source)
    if not data.startswith(_ZIP_MARK):
        _refuse_sheet(request)
    read = next((read for mark, read in _BY_MARK.items() if data.startswith(mark)), _read_text)
    return read(data, request)


def _instance_name(source: PathLike) -> str:
    return "stdin" if source == "-" else PurePath(os.fspath(source).removesuffix(".gz")).stem


def _refuse_sheet(request: Request) -> None:
    if request.sheet is not None:
        raise request.error("", "a sheet was asked for, but this is not an xlsx workbook")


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
