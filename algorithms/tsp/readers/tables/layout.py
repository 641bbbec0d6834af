"""Finding a matrix's title, count and names, which all are optional, around its distances."""

from dataclasses import dataclass

from algorithms.tsp.readers.cells import is_filler, is_number, is_whole, is_word
from algorithms.tsp.readers.request import Request
from algorithms.tsp.readers.tables.grid import MOST_TITLE_ROWS, Grid, Row, without_margin
from algorithms.tsp.readers.tables.names import folded, is_numbering


@dataclass(frozen=True)
class Layout:
    """The rows of distances, and what stands above and beside them."""

    rows: list[Row]
    row_names: list[str] | None
    column_names: list[str] | None
    header: Row | None
    count: Row | None


def find_layout(grid: Grid, request: Request) -> Layout:
    above, rows, count = _split_top(grid.rows)
    # If "titles" with digits outnumber the rows left, they were rows that could not be split.
    if not rows or sum(map(_has_digits, above[:-1])) > len(rows):
        raise request.error(
            "",
            "found no distances. A table is a square matrix, or a list with the header "
            "name,x,y or name,latitude,longitude or from,to,distance",
        )
    above, rows = _reclaim_first_city(above, rows, count)
    header = above[-1] if above and _could_be_header(above[-1], rows, grid) else None
    if header:
        header, *rows = without_margin([header, *rows])
    else:
        rows = without_margin(rows)
        if _first_row_is_header(rows, grid, request):
            header, *rows = rows
    row_names = None
    if _first_column_is_names(header, rows):
        row_names = [row.cell(0) for row in rows]
        rows = [row.without_first(1) for row in rows]
    return Layout(rows, row_names, header and _column_names(header, row_names), header, count)


def looks_like_diagonal(cells: list[str], rows: list[Row]) -> bool:
    """Whether each cell is a filler, or all are one number, like 9999, longer than any other."""
    if all(map(is_filler, cells)):
        return True
    if len(cells) < 2 or len(set(cells)) > 1:
        return False
    others = {cell for row in rows for cell in row.cells} - {cells[0]}
    longest = max(map(_whole_digits, filter(is_number, others)), default=None)
    return longest is not None and _whole_digits(cells[0]) > longest


def _whole_digits(number: str) -> int:
    return len(number.replace(",", ".").partition(".")[0])


def _split_top(rows: list[Row]) -> tuple[list[Row], list[Row], Row | None]:
    """The rows of words at the top, the rows after them, and the one that counts the cities."""
    above: list[Row] = []
    count = None
    for index, row in enumerate(rows[:MOST_TITLE_ROWS]):
        if count is None and _is_count(row, rows[index + 1 :]):
            count = row
        elif _is_wordy(row, rows[index + 1 :]):
            above.append(row)
        else:
            return above, rows[index:], count
    return above, [], count


def _filled(row: Row) -> list[str]:
    return [cell for cell in row.cells if cell]


def _has_digits(row: Row) -> bool:
    return any(character.isdigit() for cell in row.cells for character in cell)


def _is_count(row: Row, below: list[Row]) -> bool:
    cells = _filled(row)
    if not below or not all(map(is_whole, cells)):
        return False
    if len(cells) == 2:  # rows, then columns
        return row.cells == [str(len(below))] * 2 and len(below[0].cells) > 2
    return len(cells) == 1 and not _begins_triangle(row, below) and not _fits_above(row, below)


def _begins_triangle(row: Row, below: list[Row]) -> bool:
    lengths = [len(each.cells) - row.margin for each in below]
    return lengths == list(range(2, len(below) + 2)) and not is_word(below[0].cell(row.margin))


def _fits_above(row: Row, below: list[Row]) -> bool:
    """Whether a row with one number is the first of a square matrix that has empty cells."""
    cities = len(below) + 1
    if int(row.cells[-1]) == len(below) and not row.margin:
        return False
    return row.width >= cities and max(len(each.cells) for each in below) <= cities


def _is_wordy(row: Row, below: list[Row]) -> bool:
    """Whether the row is a title or a header, rather than distances after at most one name."""
    first, *others = _filled(row)
    if first == "#" or first.startswith("# "):
        return True
    if not others:
        # A word may also be the corner of a triangle that has it all down its diagonal.
        repeated = bool(below) and below[0].cells[-1] == first
        return is_word(first) and not (repeated and _begins_triangle(row, below))
    words = list(filter(is_word, others))
    if len(words) > 1 or not below:
        return len(words) > 1 or (is_word(first) and words == others)
    if words and len(others) < 3 and words[0] not in below[0].cells[1:]:
        return True  # the word is not just what the diagonal holds
    return is_word(first) and _is_caption(row, below)


def _is_caption(row: Row, below: list[Row]) -> bool:
    """Whether a word and some numbers, such as "Table 1", stand apart from the rows below."""
    first, *others = _filled(below[0])
    named_alike = is_word(first) and sum(map(is_word, others)) < 2
    return not named_alike and len(row.cells) < max(len(each.cells) for each in below)


def _reclaim_first_city(
    above: list[Row], rows: list[Row], count: Row | None
) -> tuple[list[Row], list[Row]]:
    """In a lower triangle without its diagonal, the first city's row holds only its name."""
    if not above or len(_filled(above[-1])) != 1 or not is_word(rows[0].cell(above[-1].margin)):
        return above, rows
    in_header = len(above) > 1 and above[-1].cells[-1] in above[-2].cells
    counted = count and count.number < above[-1].number and int(count.cells[-1]) == len(rows) + 1
    return (above[:-1], [above[-1], *rows]) if in_header or counted else (above, rows)


def _could_be_header(row: Row, below: list[Row], grid: Grid) -> bool:
    """Whether the last row of words names the columns, rather than being a title."""
    cells = _filled(row)
    first_cells = {folded(each.cells[each.margin]) for each in below}
    if any(folded(cell) in first_cells for cell in cells if is_word(cell)):
        return True
    if grid.separator == " ":  # any sentence falls into cells here
        spare = len(cells) - (cells[0] == "#") - len(below)
        return spare in (0, 1) and len(cells) > 1 and not _is_sentence(cells)
    return len(cells) > 1 and len(cells) >= len(below)


def _is_sentence(words: list[str]) -> bool:
    small = words[0].istitle() and any(word.isalpha() and word.islower() for word in words)
    return small or any(word[-1] in ",;:=" for word in words)


def _diagonal(rows: list[Row], skipped: int) -> list[str]:
    return [row.cell(index + skipped) for index, row in enumerate(rows)]


def _has_diagonal(rows: list[Row], skipped: int) -> bool:
    return looks_like_diagonal(_diagonal(rows, skipped), rows)


def _first_row_is_header(rows: list[Row], grid: Grid, request: Request) -> bool:
    """Whether a first row of numbers, or mostly numbers, labels the columns."""
    first, *rest = rows
    if len(first.cells) == len(rest) > 0:  # no corner
        width = max(len(row.cells) for row in rest)
        if width == len(rest):
            return is_numbering(first.cells) and _has_diagonal(rest, 0)
        same = sorted(first.cells) == sorted(row.cell(0) for row in rest)
        return same and _has_diagonal(rest, 1)
    corner, labels = first.cell(0), first.cells[1:]
    if len(labels) != len(rest) or not rest or is_number(corner):
        return False
    side = [row.cell(0) for row in rest]
    same = sorted(labels) == sorted(side) and len(set(labels)) == len(labels)
    if same and any(map(is_word, labels)):
        return True
    if not all(map(is_whole, labels)):
        return False
    if all(map(is_word, side)):
        return is_numbering(labels) and (not corner or len(rest) > 1)
    return _numbers_are_labels(first, rest, same, grid, request)


def _numbers_are_labels(
    first: Row, rest: list[Row], same: bool, grid: Grid, request: Request
) -> bool:
    """A symmetric matrix also has the same numbers in its first row and its first column.

    The corner tells them apart: in a matrix it is on the diagonal, and looks like the rest of it.
    """
    corner, labels = first.cell(0), first.cells[1:]
    counting = is_numbering(sorted(labels, key=int))
    if not (same or counting) or (corner and not is_word(corner)):
        return False
    diagonal = _diagonal(rest, 1)
    if corner not in diagonal and (len(rest) > 1 or counting):
        if not counting:
            request.warn(grid.place(first), "the first row and column are read as cities' names")
        return True
    if same and counting and len(rest) > 1:
        raise request.error(
            grid.place(first),
            "the first row and column could be cities' numbers or distances. "
            "Write 'city' in the corner if they are numbers, and 0 if they are distances",
        )
    return False


def _first_column_is_names(header: Row | None, rows: list[Row]) -> bool:
    side = [row.cell(0) for row in rows]
    if header and {*map(folded, side)} <= {*map(folded, header.cells)} and any(map(is_word, side)):
        return True
    if len(rows) == 1:
        return len(rows[0].cells) == 2 and (is_word(side[0]) or bool(header and side[0]))
    # One word, alone or repeated, may be what the diagonal holds.
    if len(set(filter(is_word, side))) > max(1, len(side) / 2 - 1):
        return True
    if header and len(header.cells) == len(rows) + 1 and not header.cells[0]:
        return True
    if max(len(row.cells) for row in rows) != len(rows) + 1 or len(set(side)) < len(side):
        return False
    if header and len(header.cells) == len(rows) + 1 and sorted(side) == sorted(header.cells[1:]):
        return True
    labelled = is_numbering(side) or any(map(is_word, side[1:]))
    labelled = labelled or (header is not None and sorted(side) == sorted(header.cells))
    return labelled and _has_diagonal(rows, 1)


def _column_names(header: Row, row_names: list[str] | None) -> list[str]:
    """The header without its corner, and without the # that numpy puts before it."""
    names = [header.cells[0].removeprefix("# "), *header.cells[1:]]
    if names[0] == "#" and not row_names:
        return names[1:]
    if row_names and (not names[0] or len(names) > len(row_names)):
        # A corner is not among the rows' names; a city is, and then its row is lacking.
        is_city = folded(names[0]) in map(folded, row_names)
        if not is_city or folded(names[0]) in map(folded, names[1:]):
            return names[1:]
    return names
