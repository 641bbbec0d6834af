"""The cells of one sheet of an xlsx workbook."""

import io
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import closing
from typing import Any

from algorithms.tsp.readers.cells import is_number
from algorithms.tsp.readers.request import Request, quoted
from algorithms.tsp.readers.tables.grid import MAX_COLUMNS, Grid, Row, cell_text, filled_rows
from pram_sim import InputError
from pram_sim.files import check_file_size
from pram_sim.options import unknown

_LAST_ROW = 2**20  # of any sheet; past it a damaged file could make us count empty rows for ever


def split_workbook(data: bytes, request: Request) -> Grid:
    try:
        _check_archive(data, request)
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about styles and extensions, which do not matter here
            title, rows = _read_sheet(data, request)
    except InputError:
        raise
    except Exception as error:  # openpyxl passes on whatever its parsers raise
        cause = f"the workbook is damaged or cut short ({quoted(str(error))})"
        raise request.error("", cause) from None
    # A sheet's rows never stop short: what is not there is empty.
    rows = [row._replace(width=MAX_COLUMNS) for row in rows]
    return Grid(rows, "", lambda row, column: _place(title, row, column))


def _check_archive(data: bytes, request: Request) -> None:
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        check_file_size(sum(member.file_size for member in archive.infolist()), request.source)
        if not any(name.endswith("workbook.xml") for name in archive.namelist()):
            cause = "a zip archive, but not an xlsx workbook. Save the table as xlsx, CSV or .npy"
            raise request.error("", cause)


def _place(title: str, row: int, column: int | None) -> str:
    from openpyxl.utils import get_column_letter

    within = f"row {row}" if column is None else f"cell {get_column_letter(column)}{row}"
    return f"sheet {quoted(title)}, {within}"


def _open(data: bytes, *, results: bool) -> "closing[Any]":
    import openpyxl

    return closing(openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=results))


def _read_sheet(data: bytes, request: Request) -> tuple[str, list[Row]]:
    formulas: dict[int, list[int]] = {}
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
    if request.sheet is not None:
        for title in titles:
            if title.casefold() == request.sheet.casefold():  # as in Excel
                return title
        raise request.error("", str(unknown("sheet", request.sheet, titles)))
    visible = [title for title in titles if book[title].sheet_state == "visible"] or titles
    if len(visible) > 1:
        visible = [title for title in visible if _holds_table(book[title])] or visible[:1]
    if len(visible) > 1:
        cause = f"several sheets hold numbers: {', '.join(map(quoted, visible))}"
        raise request.error("", f"{cause}. Choose one with --sheet (in Python, sheet=)")
    return visible[0]


def _holds_table(sheet: Any) -> bool:
    return any(
        cell.data_type == "f" or is_number(cell_text(cell.value))
        for _, cells in _cells(sheet)
        for cell in cells
    )
