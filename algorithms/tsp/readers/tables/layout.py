"""Finding a matrix's title, count and names, which all are optional, around its distances."""

from dataclasses import dataclass

from algorithms.tsp.readers.cells import CROSSES, is_number, is_whole, is_word
from algorithms.tsp.readers.request import Request
from algorithms.tsp.readers.tables.borders import numbers_are_labels, one_border, shifted_triangle
from algorithms.tsp.readers.tables.diagonal import diagonal, has_diagonal
from algorithms.tsp.readers.tables.grid import MOST_TITLE_ROWS, Grid, Row, without_margin
from algorithms.tsp.readers.tables.headings import LIST_HINT
from algorithms.tsp.readers.tables.names import folded, is_numbering, label


@dataclass(frozen=True)
class Layout:
    """The rows of distances, and what stands above and beside them."""

    rows: list[Row]
    row_names: list[str] | None
    column_names: list[str] | None
    header: Row | None
    count: Row | None


def find_layout(grid: Grid, request: Request) -> Layout:
    above, rows, count = _split_top(one_border(_without_marks(grid.rows, request)))
    # If "titles" with digits outnumber the rows left, they were rows that could not be split.
    if not rows or sum(map(_has_digits, above[:-1])) > len(rows):
        raise request.error("", f"found no distances. A matrix must be square. {LIST_HINT}")
    above, rows = _reclaim_first_city(above, rows, count)
    for table in ([*above[-1:], *rows], rows):
        if shifted := shifted_triangle(without_margin(table), grid.place(table[0]), request):
            names, body = shifted
            return Layout(body, names, names, table[0], count)
    header = above[-1] if above and _could_be_header(above[-1], rows, grid) else None
    if header:
        header, *rows = without_margin([header, *rows])
    else:
        rows = without_margin(rows)
        if _first_row_is_header(rows, count, grid, request):
            header, *rows = rows
    header = header and header._replace(cells=list(map(label, header.cells)))
    row_names = None
    if _first_column_is_names(header, rows):
        row_names = _side(rows)
        rows = [row.without_first(1) for row in rows]
    return Layout(rows, row_names, header and _column_names(header, row_names), header, count)


def _without_marks(rows: list[Row], request: Request) -> list[Row]:
    """The rows with a dash for each word that means no arc, so that it is not taken for a name."""
    marks = set(CROSSES)
    if isinstance(own := request.missing, str) and own:
        marks |= {cell for row in rows for cell in row.cells if cell.casefold() == own}
    start = max(0, len(rows) - max(len(row.cells) for row in rows))  # above it are titles
    body = rows[start:]
    marked = (row.cells for row in body if not marks.isdisjoint(row.cells))
    crowded = (sum(c in marks for c in cells[1:]) > (not is_number(cells[0])) for cells in marked)
    if not any(crowded) and rows[-1].cells[-1] != "#":  # one in a row is easily told from a name
        return rows
    filled = [row for row in body[1:] if any(map(is_number, row.cells))]
    named = any(is_word(row.cell(0)) and row.cell(0) not in marks for row in filled)

    def dashed(row: Row) -> Row:
        cells = ["-" if cell in marks else cell for cell in row.cells]
        is_header = any(map(is_word, cells[1:4]))
        return row if is_header else row._replace(cells=row.cells[:named] + cells[named:])

    return [*rows[:start], *map(dashed, body)]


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
    if is_word(first) and ":" in "".join(others) and below and ":" not in "".join(below[-1].cells):
        return True  # a time of day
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
    corner, *labels = below[0].cells
    if is_word(corner) and labels == _side(below[1:]) != [] and corner not in below[1].cells:
        return False  # the row below is one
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


def _first_row_is_header(rows: list[Row], count: Row | None, grid: Grid, request: Request) -> bool:
    """Whether a first row of numbers, or mostly numbers, labels the columns."""
    first, *rest = rows
    top, side = list(map(label, first.cells)), _side(rest)
    if len(top) == len(rest) > 0:  # no corner
        width = max(len(row.cells) for row in rest)
        if width == len(rest):
            return is_numbering(top) and has_diagonal(rest, 0)
        fits = sorted(top) == sorted(side) or (is_numbering(top) and all(map(is_word, side)))
        return fits and has_diagonal(rest, 1)
    corner, *labels = top
    if len(labels) != len(rest) or not rest or len(set(labels)) < len(labels):
        return False
    same = sorted(labels) == sorted(side)
    if same and any(map(is_word, labels)) and not is_number(corner):
        return True
    if not same and len(rest) > 2 and is_numbering(side) != is_numbering(labels):
        inner = set(diagonal(rest, 1))
        if len(inner) == 1 and corner not in inner and not any(map(is_word, [corner, *side])):
            cause = "the first row and column look like cities' numbers, but they differ"
            request.warn(grid.place(first), f"{cause}. Check them, and write 'city' in the corner")
    if not all(map(is_whole, labels)):
        return False
    if all(map(is_word, side)):
        fits = is_numbering(labels) or (len(rest) > 2 and has_diagonal(rest, 1))
        return fits and (not corner or len(rest) > 1)
    if count and not is_word(corner) and int(count.cells[-1]) in (len(rows), len(rest)):
        return int(count.cells[-1]) == len(rest) and (same or is_numbering(labels))
    return numbers_are_labels(first, rest, grid.place(first), request)


def _side(rows: list[Row]) -> list[str]:
    return [label(row.cell(0)) for row in rows]


def _first_column_is_names(header: Row | None, rows: list[Row]) -> bool:
    side = _side(rows)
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
    return labelled and has_diagonal(rows, 1)


def _column_names(header: Row, row_names: list[str] | None) -> list[str]:
    """The header without its corner, and without the # that numpy puts before it."""
    names = [header.cells[0].removeprefix("# "), *header.cells[1:]]
    if names[0] == "#" and not row_names:
        return names[1:]
    if row_names and (not names[0] or len(names) > len(row_names)):
        # A corner is not among the rows' names; a city is, and then its row is lacking.
        is_city = names[0] and folded(names[0]) in map(folded, row_names)
        if not is_city or folded(names[0]) in map(folded, names[1:]):
            return names[1:]
    return names
