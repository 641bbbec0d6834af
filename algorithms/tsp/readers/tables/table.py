"""Telling a list of places or of arcs from a matrix."""

from algorithms.tsp.instance import Instance
from algorithms.tsp.readers.cells import is_filler, is_number
from algorithms.tsp.readers.request import Request
from algorithms.tsp.readers.tables.arcs import read_arcs
from algorithms.tsp.readers.tables.columns import Columns, list_kind, roles
from algorithms.tsp.readers.tables.grid import MOST_TITLE_ROWS, Grid, Row, without_margin
from algorithms.tsp.readers.tables.matrix import read_matrix
from algorithms.tsp.readers.tables.names import folded
from algorithms.tsp.readers.tables.places import read_globe, read_plane

_LIST_READERS = {"arcs": read_arcs, "globe": read_globe, "plane": read_plane}


def read_table(grid: Grid, request: Request) -> Instance:
    if not grid.rows:
        raise request.error("", "there is nothing to read")
    for index, row in enumerate(grid.rows[:MOST_TITLE_ROWS]):
        if kind := list_kind(row.cells):
            following = grid.rows[index + 1 : index + 2]
            if any(list_kind(each.cells) for each in following):
                continue  # a title that lists the columns
            header, *rows = without_margin(grid.rows[index:])
            if _names_cities(grid, header, rows, request):
                break
            return _LIST_READERS[kind](Columns(grid, header, rows, request))
        if sum(map(is_number, row.cells)) > max(1, len(row.cells) / 2):
            break  # the data has begun, with no header above it
    return read_matrix(grid, request)


def _names_cities(grid: Grid, header: Row, rows: list[Row], request: Request) -> bool:
    """Whether the header belongs to a matrix whose cities have names such as X and Y."""
    headings = [folded(cell) for cell in header.cells]
    if len(rows) > 1 and {folded(row.cell(0)) for row in rows} <= set(headings):
        return True
    if len(rows) != len(headings) or "name" in roles(headings) or list_kind(headings) != "plane":
        return False
    if not all(is_filler(row.cell(index)) for index, row in enumerate(rows)):
        return False
    if len(rows) > 3:
        return True
    cause = "this could be a matrix or a list of places. Add a first column of names"
    raise request.error(grid.place(header), cause)
