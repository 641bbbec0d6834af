"""Instances from one sheet of an xlsx workbook."""

import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import closing, suppress
from dataclasses import replace
from functools import partial
from typing import Any

from algorithms.tsp.instance import Instance
from algorithms.tsp.readers.cells import is_number
from algorithms.tsp.readers.request import Request, quoted
from algorithms.tsp.readers.tables.grid import MAX_COLUMNS, Grid, Row, cell_text, filled_rows
from algorithms.tsp.readers.tables.table import read_table
from pram_sim import InputError
from pram_sim.files import check_file_size

_LAST_ROW = 2**20  # of any sheet; past it a damaged file could make us count empty rows for ever
_UNUSABLE = "-1e999"


def read_workbook(data: bytes, request: Request) -> Instance:
    """A program that computes no formulas saves 0 for each, and asks for them to be computed."""
    grid, zeros, some_computed = _split(data, request)
    if not zeros:
        return read_table(grid, request)
    # Read it with a number that is refused wherever it is used, to see if these cells matter.
    marked = [
        row._replace(
            cells=[_UNUSABLE if (row.number, at) in zeros else c for at, c in enumerate(row.cells)]
        )
        for row in grid.rows
    ]
    with suppress(InputError):
        instance = read_table(replace(grid, rows=marked), replace(request, warnings=[]))
        if _UNUSABLE not in (instance.city_names or ()):
            return instance
    number, index = min(zeros)
    place, advice = grid.name_place(number, index + 1), "Open the workbook and save it again"
    if not some_computed:
        raise request.error(place, f"the formula was never computed, and is saved as 0. {advice}")
    request.warn(place, f"the formula is read as 0, but may never have been computed. {advice}")
    return read_table(grid, request)


def _split(data: bytes, request: Request) -> tuple[Grid, set[tuple[int, int]], bool]:
    """The sheet, its formulas whose 0 is in doubt, and whether any has another result."""
    formulas: dict[int, list[int]] = {}
    try:
        to_compute = _check_archive(data, request)
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about styles and extensions, which do not matter here
            title, rows = _read_sheet(data, formulas, request)
    except InputError:
        raise
    except Exception as error:  # openpyxl passes on whatever its parsers raise
        cause = f"the workbook is damaged or cut short ({quoted(str(error))})"
        raise request.error("", cause) from None
    results = {
        (row.number, at): row.cell(at) for row in rows for at in formulas.get(row.number, ())
    }
    zeros = {
        at for at, text in results.items() if to_compute and text in ("0", "00:00:00", "0:00:00")
    }
    # A sheet's rows never stop short: what is not there is empty.
    rows = [row._replace(width=MAX_COLUMNS) for row in rows]
    return Grid(rows, "", partial(_place, title)), zeros, len(zeros) < len(results)


def _check_archive(data: bytes, request: Request) -> bool:
    """Whether the workbook asks to be computed on opening. openpyxl says so of any."""
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        check_file_size(sum(member.file_size for member in archive.infolist()), request.source)
        for name in archive.namelist():
            if name.endswith("workbook.xml"):
                return bool(re.search(rb"fullCalcOnLoad=.(1|true)", archive.read(name)))
    cause = "a zip archive, but not an xlsx workbook. Save the table as xlsx, CSV or .npy"
    raise request.error("", cause)


def _place(title: str, row: int, column: int | None) -> str:
    from openpyxl.utils import get_column_letter

    within = f"row {row}" if column is None else f"cell {get_column_letter(column)}{row}"
    return f"sheet {quoted(title)}, {within}"


def _open(data: bytes, *, results: bool) -> "closing[Any]":
    import openpyxl

    return closing(openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=results))


def _read_sheet(
    data: bytes, formulas: dict[int, list[int]], request: Request
) -> tuple[str, list[Row]]:
    with _open(data, results=False) as book:
        title = _choose_sheet(book, request)
        rows = filled_rows(_as_typed(book[title], formulas), request)
    if formulas:
        with _open(data, results=True) as book:
            rows = filled_rows(_as_computed(book[title], formulas, request), request)
    return title, rows


def _cells(sheet: Any) -> Iterator[tuple[int, tuple[Any, ...]]]:
    sheet.reset_dimensions()  # some programs state the size wrongly
    return zip(range(1, _LAST_ROW + 1), sheet.iter_rows(), strict=False)


def _as_typed(sheet: Any, formulas: dict[int, list[int]]) -> Iterator[tuple[int, list[str]]]:
    """The numbered rows. `formulas` gains, for a row's number, where in it the formulas are."""
    for number, cells in _cells(sheet):
        if found := [index for index, cell in enumerate(cells) if cell.data_type == "f"]:
            formulas[number] = found
        yield number, [cell_text(cell.value) for cell in cells]


def _as_computed(
    sheet: Any, formulas: dict[int, list[int]], request: Request
) -> Iterator[tuple[int, list[str]]]:
    for number, cells in _cells(sheet):
        for index in formulas.get(number, ()):
            if cells[index].value is None and cells[index].data_type == "n":
                cause = "the formula has no saved result. Open the workbook and save it again"
                raise request.error(_place(sheet.title, number, index + 1), cause)
        yield number, [cell_text(cell.value) for cell in cells]


def _choose_sheet(book: Any, request: Request) -> str:
    titles: list[str] = [sheet.title for sheet in book.worksheets]
    if request.sheet is None:
        titles = [title for title in titles if book[title].sheet_state == "visible"] or titles
        if len(titles) > 1:
            titles = [title for title in titles if _holds_table(book[title])] or titles[:1]
    return request.choose_sheet(titles, "sheets hold numbers")


def _holds_table(sheet: Any) -> bool:
    return any(
        cell.data_type == "f" or is_number(cell_text(cell.value))
        for _, cells in _cells(sheet)
        for cell in cells
    )
