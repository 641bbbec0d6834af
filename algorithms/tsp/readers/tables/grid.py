"""A table as rows of text, whether it came from a text file, a workbook or a data frame."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from datetime import datetime
from decimal import Decimal
from typing import NamedTuple

import numpy as np

from algorithms.tsp.instance import MAX_CITIES
from algorithms.tsp.readers.request import Request
from pram_sim import LimitError

# Room for a margin, names and a trailing separator beside the largest matrix.
MAX_COLUMNS = MAX_CITIES + 10
MOST_TITLE_ROWS = 100


class Row(NamedTuple):
    """The trimmed cells of one row, up to the last that is not empty."""

    number: int
    cells: list[str]
    width: int  # cells as written, the empty ones at the end included
    offset: int = 0  # columns of the source before the first cell

    def cell(self, index: int) -> str:
        return self.cells[index] if index < len(self.cells) else ""

    def without_first(self, count: int) -> "Row":
        return Row(self.number, self.cells[count:], self.width - count, self.offset + count)

    def cut_to(self, count: int) -> "Row":
        cells = self.cells[:count]
        while cells and not cells[-1]:
            cells.pop()
        return Row(self.number, cells, min(self.width, count), self.offset)

    def indented(self, count: int) -> "Row":
        return Row(self.number, [""] * count + self.cells, self.width + count, self.offset - count)

    @property
    def margin(self) -> int:
        """How many empty cells the row begins with."""
        return next((index for index, cell in enumerate(self.cells) if cell), 0)


def text_place(line: int, column: int | None) -> str:
    return f"line {line}" if column is None else f"line {line}, column {column}"


@dataclass(frozen=True)
class Grid:
    """The rows that are not blank, and how to name a place among them."""

    rows: list[Row]
    separator: str = ""
    name_place: Callable[[int, int | None], str] = text_place

    def place(self, row: Row, index: int | None = None) -> str:
        column = None if index is None else max(1, row.offset + index + 1)
        return self.name_place(row.number, column)


# The tables that a text holds, by name. Only the chosen one is made.
Tables = dict[str, Callable[[], Grid]]


def add_table(tables: Tables, name: str, make: Callable[[], Grid]) -> None:
    """One that has no name of its own is called by its number."""
    tables[name if name and name not in tables else str(len(tables) + 1)] = make


def filled_rows(numbered: Iterable[tuple[int, list[str]]], request: Request) -> list[Row]:
    """The rows that are not blank, from pairs of a number and trimmed cells."""
    rows = []
    for number, cells in numbered:
        width = len(cells)
        while cells and not cells[-1]:
            cells.pop()
        if len(cells) > MAX_COLUMNS:
            raise too_wide(f"row {number}", request)
        if cells:
            rows.append(Row(number, cells, width))
    return rows


def too_wide(place: str, request: Request) -> LimitError:
    cause = f"more cells than the limit of {MAX_CITIES:,} cities allows"
    return LimitError(request.describe(place, cause))


def without_margin(rows: list[Row]) -> list[Row]:
    """The rows without the empty columns that all of them begin with."""
    if not rows or not all(row.margin for row in rows):
        return rows
    margin = min(row.margin for row in rows)
    return [row.without_first(margin) for row in rows]


def cell_text(value: object) -> str:
    """A typed value as the text of a cell."""
    if value is None:
        return ""
    if isinstance(value, float | np.floating | Decimal):
        text = str(value).removesuffix(".0")
        # One more digit keeps a true 1.234 from being taken for a thousand.
        return text + "0" if text[-4:-3] == "." and text[-3:].isdigit() else text
    if type(value) is datetime and (value.year, value.month) == (1900, 1):
        return str(value - datetime(1899, 12, 31))  # how a workbook holds 24 hours or more
    if isinstance(value, int) and value.bit_length() > 1000:  # Python will not print them all
        return "1e999" if value > 0 else "-1e999"
    return str(value).replace("\0", " ").strip()
