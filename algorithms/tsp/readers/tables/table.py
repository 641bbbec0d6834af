"""Telling a list of places or of arcs from a matrix."""

from contextlib import suppress

from algorithms.tsp.instance import Instance
from algorithms.tsp.readers.cells import is_filler, is_number, is_word
from algorithms.tsp.readers.request import Request, listing
from algorithms.tsp.readers.tables.arcs import read_arcs
from algorithms.tsp.readers.tables.columns import Columns
from algorithms.tsp.readers.tables.diagonal import diagonal
from algorithms.tsp.readers.tables.grid import MOST_TITLE_ROWS, Grid, Row, without_margin
from algorithms.tsp.readers.tables.headings import LIST_HINT, is_by_number, list_kinds, roles
from algorithms.tsp.readers.tables.matrix import read_matrix
from algorithms.tsp.readers.tables.names import folded, skeleton
from algorithms.tsp.readers.tables.places import read_globe, read_plane
from pram_sim import InputError, LimitError

_LIST_READERS = {"arcs": read_arcs, "globe": read_globe, "plane": read_plane}


def read_table(grid: Grid, request: Request) -> Instance:
    if not grid.rows:
        raise request.error("", "there is nothing to read")
    if is_by_number(request.columns):
        return _read_list(grid, _under_any_header(grid, request), request)
    for index, row in enumerate(grid.rows[:MOST_TITLE_ROWS]):
        if _is_header(row, request):
            table = without_margin(grid.rows[index:])
            if any(_is_header(each, request) and not _is_data(each) for each in table[1:2]):
                continue  # a title that lists the columns
            if not request.columns and _heads_matrix(grid, table, request):
                break
            if _is_prose(grid, row, request):
                with suppress(InputError):
                    return read_matrix(grid, request)
            return _read_list(grid, table, request)
        if _is_data(row) and not request.columns:
            break  # the data has begun, with no header above it
    if request.columns:
        raise _no_such_headings(grid, _likely_header(grid) or grid.rows[0], request)
    try:
        return read_matrix(grid, request)
    except InputError as error:
        if isinstance(error, LimitError) or not (header := _likely_header(grid)):
            raise
        raise _no_such_headings(grid, header, request) from None


def _is_header(row: Row, request: Request) -> bool:
    return bool(list_kinds(roles(row.cells, request.columns)))


def _is_prose(grid: Grid, row: Row, request: Request) -> bool:
    """Whether a header of arcs could be a title, such as "Distances from town to town"."""
    found = roles(row.cells, request.columns)
    if grid.separator != " " or request.columns or list_kinds(found) != ["arcs"]:
        return False
    return len(row.cells) > 3 and abs(found["from"][0] - found["to"][0]) > 1


def _is_data(row: Row) -> bool:
    return sum(map(is_number, row.cells)) > max(1, len(row.cells) / 2)


def _read_list(grid: Grid, table: list[Row], request: Request) -> Instance:
    header, *rows = table
    found = roles(header.cells, request.columns)
    if not (kinds := list_kinds(found)):
        raise _no_such_headings(grid, header, request)
    columns = Columns(grid, header, rows, found, request)
    if kinds[0] == "arcs" and kinds[1:] and not _joins_cities(columns):
        del kinds[0]  # places, with a start and an end of something else
    return _LIST_READERS[kinds[0]](columns)


def _joins_cities(columns: Columns) -> bool:
    """Whether cities that arcs lead from are also led to, as they are not by hours of opening."""
    starts, ends = (columns.texts(columns.roles[role][0]) for role in ("from", "to"))
    arcs = set(zip(starts, ends, strict=True))
    return len({*starts} ^ {*ends}) <= 2 and len({*starts, *ends}) <= len(arcs) > 0.9 * len(starts)


def _under_any_header(grid: Grid, request: Request) -> list[Row]:
    """The list whose columns are given by number, under its header or an empty one."""
    numeric = [at for role, at in request.columns.items() if role not in ("name", "from", "to")]
    rows = without_margin(grid.rows)
    for index, row in enumerate(rows):
        cells = [row.cell(int(at) - 1) for at in numeric]
        is_marked = len(cells) == 1 and cells[0] and not is_word(cells[0])  # an arc that is missing
        if is_marked or any(map(is_number, cells)):
            width = max(len(each.cells) for each in rows[index:])
            if index and len(rows[index - 1].cells) >= width:
                return rows[index - 1 :]
            return [Row(row.number, [""] * width, width), *rows[index:]]
    return rows


def _heads_matrix(grid: Grid, table: list[Row], request: Request) -> bool:
    """Whether a header is only a matrix's title, or has cities' names such as X and Y."""
    header, *rows = table
    headings = [folded(cell) for cell in header.cells]
    if len(rows) > 1 and {folded(row.cell(0)) for row in rows} <= set(headings):
        return True
    found = roles(header.cells, {})
    if len(rows) != len(headings) or "name" in found or list_kinds(found) != ["plane"]:
        return False
    if not all(map(is_filler, diagonal(rows, 0))):
        return False
    if len(rows) > 3:
        return True
    cause = "this could be a matrix or a list of places. Add a first column of names"
    raise request.error(grid.place(header), cause)


def _likely_header(grid: Grid) -> Row | None:
    """A row of words above rows of its own width that are nothing like a matrix."""
    width = len(grid.rows[-1].cells)
    for index, row in enumerate(grid.rows[: min(MOST_TITLE_ROWS, len(grid.rows) - 1)]):
        if len(row.cells) == width and sum(map(is_word, row.cells)) > max(1, width / 2):
            rows = grid.rows[index + 1 :]
            cities = {skeleton(cell) for each in rows[:2] for cell in each.cells if is_word(cell)}
            names_cities = not cities.isdisjoint(map(skeleton, row.cells))
            diagonals = ({*diagonal(rows[:width], 0)}, {*diagonal(rows, 1)})
            zeros = any(len(cells) == 1 and not is_word(min(cells)) for cells in diagonals)
            return None if names_cities or zeros else row
    return None


def _no_such_headings(grid: Grid, header: Row, request: Request) -> InputError:
    found = listing([cell for cell in header.cells if cell])
    asked = ",".join(f"{role}={heading}" for role, heading in request.columns.items())
    cause = f"the columns {listing([asked])} do not fit" if asked else "no matrix or list fits"
    return request.error(grid.place(header), f"{cause} the headings found: {found}. {LIST_HINT}")
