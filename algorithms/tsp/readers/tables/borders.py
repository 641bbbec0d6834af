"""Labels around a matrix that are hard to see: numbers, several columns, or shifted by one."""

import numpy as np

from algorithms.tsp.readers.cells import CROSSES, is_number, is_whole, is_word, loose_value
from algorithms.tsp.readers.request import Request, quoted
from algorithms.tsp.readers.tables.diagonal import (
    diagonal,
    has_diagonal,
    is_uniform,
    looks_like_diagonal,
)
from algorithms.tsp.readers.tables.grid import MOST_TITLE_ROWS, Row
from algorithms.tsp.readers.tables.headings import list_kinds, roles
from algorithms.tsp.readers.tables.names import is_numbering, label, skeleton

_SURE = 2  # signs of labels that change the reading. One only gives a warning
_SAMPLE = 30  # cities whose distances are enough to judge a table by


def numbers_are_labels(first: Row, rest: list[Row], place: str, request: Request) -> bool:
    """A symmetric matrix also has the same numbers in its first row and its first column.

    The corner tells them apart if it is unlike the rest of the diagonal. Else the numbers must.
    """
    corner, *labels = map(label, first.cells)
    side, cells = [label(row.cell(0)) for row in rest], list(map(label, diagonal(rest, 1)))
    same, counting = sorted(labels) == sorted(side), is_numbering(sorted(labels, key=int))
    is_value = bool(corner) and not is_word(corner)
    if not same and (is_value or not counting):
        return False
    if corner not in cells and (not is_value or len(set(cells)) == 1):
        signs = _SURE * (len(rest) > 2 - counting - (not is_value))
    elif len(rest) > 2:
        signs = _signs_of_labels(labels, rest) if labels == side or (same and counting) else 0
    elif same and counting and len(rest) == 2 and not is_value:
        raise request.error(
            place,
            "the first row and column could be cities' numbers or distances. "
            "Write 'city' in the corner if they are numbers, and 0 if they are distances",
        )
    else:
        return False
    if signs == 1:
        cause = "the first row and column are read as distances"
        request.warn(place, f"{cause}. If they are cities' numbers, write 'city' in the corner")
    elif signs and (corner in cells or not counting):
        cause = "the first row and column are read as cities' names"
        advice = f"If they are distances, write the number of cities, {len(rest) + 1}, above them"
        request.warn(place, f"{cause}. {advice}")
    return signs >= _SURE


def _signs_of_labels(labels: list[str], rest: list[Row]) -> int:
    """How many things about a border would be a coincidence if it held distances."""
    size = min(len(rest), _SAMPLE)
    inner = np.array([[loose_value(row.cell(1 + at)) for at in range(size)] for row in rest[:size]])
    np.fill_diagonal(inner, np.nan)
    known, ids = ~np.isnan(inner + inner.T), np.array(labels[:size], dtype=float)
    if not known.any():  # a triangle of distances would have no first row, or no first column
        return _SURE * (not rest[0].cell(2) or not rest[1].cell(1))
    steps, gaps, sums = np.diff(ids), np.abs(ids - ids[:, None]), ids + ids[:, None]
    if ((inner == gaps) | (inner == sums))[known].all():
        return 0  # cities along one road
    consecutive = (steps == 1).all() and (size > 3 or not 1 < ids[0] < 100)
    rising = (steps > 0).all() and size > 3
    no_triangles = ((inner > 1.5 * sums) | (inner < gaps / 1.5))[known].any()
    on_a_map = not (inner[:, None] > inner[:, :, None] + inner + 1).any()
    more_digits = len(min(labels, key=len)) - len(f"{inner[known].max():.0f}")
    large = more_digits > 0 and ids.min() > 99 and (consecutive or rising or no_triangles)
    apart = large or more_digits > 1 or (consecutive and np.median(inner[known]) > 3 * ids.max())
    orderly = rising and (len({*steps}) == 1 or (no_triangles and size + on_a_map > 5))
    only_border_symmetric = (inner != inner.T)[known].mean() > 0.7
    signs = (
        consecutive or orderly,
        consecutive and size > 7,
        apart,
        large and no_triangles and (steps > 0).all(),
        only_border_symmetric and (size > 3 or consecutive or apart),
        any(len(each) > 1 and each.startswith("0") for each in labels),
    )
    return sum(map(bool, signs))


def one_border(rows: list[Row]) -> list[Row]:
    """The rows with only one column of labels, and without the line on which pandas names it."""
    for index, header in enumerate(rows[: min(MOST_TITLE_ROWS, len(rows) - 2)]):
        body = rows[index + 1 :]
        lone = body[0].cells[0] if len(body[0].cells) == 1 else ""
        if is_word(lone) and lone not in header.cells and _heads(header, body[1:], 0):
            return [*rows[: index + 1], *body[1:]]
        extra = max(0, len(header.cells) - len(body))
        corner = header.cells[:extra]
        worded = all(is_word(cell) and cell not in body[0].cells for cell in corner)
        if any(corner) and not worded and any(map(is_number, header.cells[extra:])):
            break  # the distances have begun
        if (column := _column_of_names(header, body, extra)) is not None:
            return [_with_label(row, column, extra) for row in (header, *body)]
    extra = min(len(rows[0].cells), len(rows[-1].cells)) - len(rows)
    if extra > 1 and len(rows) > 2 and _has_words(rows, extra - 1) and has_diagonal(rows, extra):
        for column in range(extra):
            names = {row.cell(column) for row in rows} - {""}
            if _has_words(rows, column) and len(names) == len(rows):
                return [_with_label(row, column, extra) for row in rows]
    return rows


def _column_of_names(header: Row, body: list[Row], extra: int) -> int | None:
    """Among several columns of labels, the one that the header repeats."""
    used = [at for at in range(extra) if any(row.cell(at) for row in body)]
    names = next((at for at in used if len(used) > 1 and _heads(header, body, at)), None)
    if names is None:
        return None
    # Unexplained numbers after the names could be the distances to a city whose row was lost.
    found = roles(header.cells[:extra], {})
    explained = {at for role in found if role == "name" or list_kinds(found) for at in found[role]}
    others = (at for at in used if at > names and at not in explained)
    return names if all(_has_words(body, at) for at in others) else None


def _has_words(rows: list[Row], column: int) -> bool:
    cells = [row.cell(column) for row in rows]
    return sum(is_word(cell) and cell not in CROSSES for cell in cells) > len(rows) / 2


def _heads(header: Row, body: list[Row], column: int) -> bool:
    """Whether the header ends with the labels that this column holds."""
    names = set(_keys([row.cell(column) for row in body])) - {""}
    return len(names) == len(body) and names == set(_keys(header.cells[-len(body) :]))


def _with_label(row: Row, column: int, labels: int) -> Row:
    kept = row.without_first(labels - 1)
    return kept._replace(cells=[row.cell(column), *kept.cells[1:]])


def _keys(cells: list[str]) -> list[str]:
    return [skeleton(label(cell)) for cell in cells]


def shifted_triangle(
    table: list[Row], place: str, request: Request
) -> tuple[list[str], list[Row]] | None:
    """The names and all rows of a triangle that leaves out its empty row, column or both."""
    header, *rows = table
    if len(rows) < 2 or (len(rows[0].cells) == len(rows[1].cells) and all(rows[1].cells)):
        return None
    body = [row.without_first(1) for row in rows]
    spans = [len(row.cells) - row.margin for row in body]
    filled = [row for row in body if row.cells]
    steps = list(range(len(filled) + 1 - len(rows), len(filled) + 1))
    if len(filled) < max(2, len(rows) - 1) or spans not in (steps, steps[::-1]):
        return None
    lower, cities = spans == steps, len(filled) + 1
    edge = [row.cells[-1 if lower else row.margin] for row in filled]
    side, top = [label(row.cell(0)) for row in rows], [label(cell) for cell in header.cells if cell]
    may_be_corner = not header.margin and top[1:] == side
    if looks_like_diagonal(edge, filled) or (may_be_corner and is_uniform(edge)):
        return None
    lacking = cities - len(side)
    may_name_all = lacking and (lower or header.margin or not all(map(is_whole, top)))
    for above in (top, top[1:]) if is_word(top[0]) else (top,):
        names = above[:lacking] + side if lower else side + above[len(above) - lacking :]
        expected = names[: len(above)] if lower else names[cities - len(above) :]
        fits = len(above) == cities - 1 or (len(above) == cities and may_name_all)
        alike = all(map(is_whole, names)) or not all(map(is_whole, side))
        if fits and alike and _keys(above) == _keys(expected) and len({*_keys(names)}) == cities:
            if may_be_corner:
                cause = f"{quoted(top[0])} is read as a city, of a triangle without its diagonal"
                request.warn(place, f"{cause}. If it has one, write 0 all down it")
            blank = Row(header.number, [], 0)
            return names, [blank, *filled] if lower else [*filled, blank]
    return None
