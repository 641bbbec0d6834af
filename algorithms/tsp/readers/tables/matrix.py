"""Instances from tables that hold a matrix, whole or as one triangle."""

from dataclasses import replace
from statistics import mode

from algorithms.tsp.instance import Instance, check_city_count
from algorithms.tsp.readers.cells import INFINITIES, is_filler, is_word
from algorithms.tsp.readers.gaps import fill_gaps, warn_of_stand_ins
from algorithms.tsp.readers.request import Request, quoted
from algorithms.tsp.readers.tables.diagonal import diagonal, is_uniform, looks_like_diagonal
from algorithms.tsp.readers.tables.grid import Grid, Row
from algorithms.tsp.readers.tables.headings import LIST_HINT
from algorithms.tsp.readers.tables.layout import Layout, find_layout
from algorithms.tsp.readers.tables.names import city_names, column_order, is_numbering
from algorithms.tsp.readers.tables.notation import read_distances
from algorithms.tsp.readers.tables.totals import without_totals
from pram_sim import InputError


def read_matrix(grid: Grid, request: Request) -> Instance:
    layout = _drop_totals(find_layout(grid, request), request)
    rows = _triangle(layout, grid, request) or _square(layout.rows, grid, request)
    cities = len(rows)
    check_city_count(cities, request.source)
    _check_stated_size(layout, cities, grid, request)
    order = list(range(cities))
    if layout.row_names and layout.column_names:
        order = column_order(
            layout.row_names, layout.column_names, lambda row: grid.place(rows[row]), request
        )
    if cities == 1 and not is_filler(rows[0].cell(0)):
        request.warn(grid.place(rows[0]), "a single number is read as a matrix of one city")

    def locate(index: int) -> str:
        row, column = divmod(index, cities)
        return grid.place(rows[row], order[column])

    values = read_distances(_cells(rows, order), locate, grid.separator, request)
    distances = fill_gaps(values.reshape(cities, cities), locate, request)
    if not _could_be_list(layout, rows):
        infinite = rows[0].cell(order[0]).lower() in INFINITIES
        warn_of_stand_ins(distances, request, infinite_diagonal=infinite)
    else:
        cause = f"read as a matrix of {cities} cities, but its diagonal looks like a list's cells"
        request.warn(grid.place(rows[0]), f"{cause}. {LIST_HINT}")
    columns = layout.column_names and [layout.column_names[column] for column in order]
    return request.instance(distances, city_names(layout.row_names, columns))


def _drop_totals(layout: Layout, request: Request) -> Layout:
    rows, names, above = layout.rows, layout.row_names, layout.column_names
    width = max(len(above or ()), *(len(row.cells) for row in rows))
    if layout.count and int(layout.count.cells[-1]) == len(rows) == width:
        return layout
    shape = len(rows), width
    kept, columns = without_totals(lambda row: rows[row].cells, shape, names, request)
    if columns != slice(0, width):
        rows = [row.cut_to(columns.stop).without_first(columns.start) for row in rows]
        above = above and above[columns]
    return replace(layout, rows=rows[kept], row_names=names and names[kept], column_names=above)


def _could_be_list(layout: Layout, rows: list[Row]) -> bool:
    """Whether a square may be a short list that has as many columns as rows."""
    cities, cells = len(rows), diagonal(rows, 0)
    full = all(len(row.cells) == cities and not row.margin for row in rows)
    named_twice = layout.row_names and layout.column_names and not is_numbering(layout.column_names)
    if not full or layout.count or named_twice or is_uniform(cells):
        return False
    return cities < (6 if layout.header else 4) or is_numbering([row.cell(0) for row in rows])


def _cells(rows: list[Row], order: list[int]) -> list[str]:
    """All cells, row after row, with the columns in this order and the diagonal cleared."""
    cities = len(rows)
    in_place = order == list(range(cities))
    cells: list[str] = []
    for row in rows:
        padded = row.cells + [""] * (cities - len(row.cells))
        cells += padded if in_place else [padded[column] for column in order]
    cells[:: cities + 1] = ["0"] * cities
    return cells


def _square(rows: list[Row], grid: Grid, request: Request) -> list[Row]:
    """The rows, once it is certain that each cell stands in its own column."""
    cities = len(rows)
    # With a separator after every row, a row that has lost a cell still reaches the last column.
    usual = mode(row.width for row in rows)
    for row in rows:
        if row is rows[-1]:  # it may lack that separator, or an empty cell of the diagonal
            least = cities - (not rows[0].cell(0))
        else:
            least = cities + (usual == cities + 1 and len(row.cells) < cities)
        if len(row.cells) > cities or row.width < least:
            raise _not_square(rows, row, grid, request)
    return rows


def _not_square(rows: list[Row], row: Row, grid: Grid, request: Request) -> InputError:
    lengths = [len(each.cells) for each in rows]
    usual = mode(lengths)
    if len(set(lengths)) == 1:
        cause = f"the matrix is not square: {len(rows):,} rows of {usual:,} distances"
        is_list = usual < min(5, len(rows) - 1)
        return request.error(grid.place(row), f"{cause}. {LIST_HINT}" if is_list else cause)
    if lengths.count(usual) > len(rows) / 2:
        row = next(each for each in rows if len(each.cells) != usual)
        expected = f"most rows have {usual:,}"
    else:
        expected = f"the matrix has {len(rows):,} rows"
    cause = f"{len(row.cells):,} distances in this row, but {expected}"
    if grid.separator == " " and any(map(is_word, row.cells)):
        cause += ". Put a name that has spaces in quotes"
    return request.error(grid.place(row), cause)


def _triangle(layout: Layout, grid: Grid, request: Request) -> list[Row] | None:
    """If each row is one cell longer or shorter than the last, the rows of the whole matrix."""
    rows = layout.rows
    steps = list(range(1, len(rows) + 1))
    lengths = [len(row.cells) for row in rows]
    spans = [len(row.cells) - row.margin for row in rows]
    stated = _stated_cities(layout)
    if len(rows) == 1 and stated != 2:
        return None
    if lengths == [step - 1 for step in steps]:  # names or a blank first row show the diagonal
        return rows
    if spans == [step - 1 for step in reversed(steps)]:
        return _aligned_right(rows, len(rows))
    lower = lengths == steps
    aligned = not any(row.margin for row in rows) or set(lengths) in ({len(rows)}, {stated})
    if not lower and not (spans == steps[::-1] and aligned):
        return None
    edge = [row.cells[-1 if lower else row.margin] for row in rows]
    if len(rows) == 2 and not lower and not rows[1].margin and _only_first_is_filler(edge):
        return None  # two cities, with the last cell of the diagonal left empty
    if _is_diagonal(edge, layout, grid, request):
        return rows if lower else _aligned_right(rows, len(rows))
    blank = Row(rows[0].number, [], 0)
    return [blank, *rows] if lower else _aligned_right([*rows, blank], len(rows) + 1)


def _only_first_is_filler(edge: list[str]) -> bool:
    return is_filler(edge[0]) and not is_filler(edge[1])


def _aligned_right(rows: list[Row], cities: int) -> list[Row]:
    bare = [row.without_first(row.margin) for row in rows]
    return [row.indented(cities - len(row.cells)) for row in bare]


def _is_diagonal(edge: list[str], layout: Layout, grid: Grid, request: Request) -> bool:
    """Whether a triangle's long edge is the diagonal, rather than distances beside it."""
    stated, place = _stated_cities(layout), grid.place(layout.rows[0])
    if stated == len(edge) or looks_like_diagonal(edge, layout.rows):
        return True
    if stated is not None and not layout.row_names:
        return False
    if layout.row_names or len(set(edge)) == 1 or any(map(is_filler, edge)):
        cause = "it is unclear whether this triangle includes its diagonal"
        raise request.error(place, f"{cause}. Write 0 all down the diagonal")
    request.warn(place, f"read as a triangle without its diagonal, of {len(edge) + 1} cities")
    return False


def _stated_cities(layout: Layout) -> int | None:
    if layout.count:
        return int(layout.count.cells[-1])
    return len(layout.column_names) if layout.column_names else None


def _check_stated_size(layout: Layout, cities: int, grid: Grid, request: Request) -> None:
    if layout.count and int(count := layout.count.cells[-1]) != cities:
        cause = f"{quoted(count)} is taken for the number of cities, but the matrix has {cities}"
        raise request.error(grid.place(layout.count), cause)
    if layout.header and (names := len(layout.column_names or ())) != cities:
        cause = f"the header names {names} cities, but the matrix has {cities}"
        raise request.error(grid.place(layout.header), cause)
