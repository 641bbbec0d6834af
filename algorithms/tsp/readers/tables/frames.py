"""Instances from pandas frames, which are known by their attributes, without importing pandas."""

from typing import Any

import numpy as np

from algorithms.tsp.instance import Instance, check_square
from algorithms.tsp.readers.arrays import read_array
from algorithms.tsp.readers.cells import is_word
from algorithms.tsp.readers.request import Request
from algorithms.tsp.readers.tables.grid import Grid, cell_text, filled_rows
from algorithms.tsp.readers.tables.headings import list_kinds, roles
from algorithms.tsp.readers.tables.names import city_names, column_order, is_numbering, label
from algorithms.tsp.readers.tables.table import read_table
from algorithms.tsp.readers.tables.totals import without_totals


def is_frame(data: object) -> bool:
    return all(hasattr(data, name) for name in ("columns", "index", "iloc", "isna", "to_numpy"))


def read_frame(frame: Any, request: Request) -> Instance:
    rows, columns = _labels(frame.index), _labels(frame.columns)
    if request.columns or (list_kinds(roles(columns, {})) and set(rows) != set(columns)):
        return read_table(_as_grid(frame, rows, columns, request), request)
    if len(columns) == len(rows) + 1 and is_numbering(rows):
        first = _labels(frame.iloc[:, 0])  # read_csv leaves the names here unless told otherwise
        if set(first) == set(columns[1:]) or any(map(is_word, first[1:])):
            frame, rows, columns = frame.iloc[:, 1:], first, columns[1:]
    kept_rows, kept_columns = without_totals(
        lambda row: list(map(cell_text, frame.iloc[row])), frame.shape, rows, request
    )
    frame = frame.iloc[kept_rows, kept_columns]
    rows, columns = rows[kept_rows], columns[kept_columns]
    check_square(frame.shape, request.source)
    order = column_order(rows, columns, lambda row: f"row {row + 1}", request)
    names = city_names(rows, [columns[column] for column in order])
    return read_array(_values(frame), request, names, order)


def _labels(labels: Any) -> list[str]:
    return [label(str(each).strip()) for each in labels]


def _values(frame: Any) -> Any:
    """The cells, with NaN for whatever pandas counts as missing."""
    values = frame.to_numpy()
    return np.where(frame.isna().to_numpy(), np.nan, values) if values.dtype == object else values


def _as_grid(frame: Any, rows: list[str], columns: list[str], request: Request) -> Grid:
    cells = np.where(frame.isna().to_numpy(), None, frame.to_numpy(dtype=object))
    table = [columns, *([cell_text(cell) for cell in row] for row in cells)]
    if any(map(is_word, rows)):
        table = [[*row, name] for row, name in zip(table, ["label", *rows], strict=True)]

    def place(row: int, column: int | None) -> str:
        within = "" if column is None else f", column {column}"
        return f"row {row}{within}" if row else "the column labels"

    return Grid(filled_rows(enumerate(table), request), "", place)
