"""Telling a matrix's diagonal from its distances, which shows where the matrix begins."""

from algorithms.tsp.readers.cells import is_filler, is_number
from algorithms.tsp.readers.tables.grid import Row


def diagonal(rows: list[Row], skipped: int) -> list[str]:
    return [row.cell(index + skipped) for index, row in enumerate(rows)]


def has_diagonal(rows: list[Row], skipped: int) -> bool:
    return looks_like_diagonal(diagonal(rows, skipped), rows)


def is_uniform(cells: list[str]) -> bool:
    return all(map(is_filler, cells)) or len(set(cells)) == 1


def looks_like_diagonal(cells: list[str], rows: list[Row]) -> bool:
    """Whether each cell is a filler, or all are one number, like 9999, longer than any other."""
    if all(map(is_filler, cells)):
        return True
    if len(cells) < 2 or len(set(cells)) > 1:
        return False
    others = {cell for row in rows for cell in row.cells} - {cells[0]}
    longest = max(map(_whole_digits, filter(is_number, others)), default=None)
    return longest is not None and (_whole_digits(cells[0]) > longest or cells[0] == "-1")


def _whole_digits(number: str) -> int:
    return len(number.replace(",", ".").partition(".")[0])
