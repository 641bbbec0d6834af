"""Finding a row and a column of totals by their sums, whatever they are called."""

from collections.abc import Callable, Sequence

import numpy as np

from algorithms.tsp.instance import Floats
from algorithms.tsp.readers.cells import is_filler, loose_value
from algorithms.tsp.readers.request import Request, quoted

_WORDS = ("total", "grand total", "sum", "average", "mean", "min", "max", "итого", "всего")
_ROUNDING = 0.02  # a sheet adds its numbers up before it rounds them for show


def is_named_total(name: str) -> bool:
    return name.casefold().rstrip(":") in _WORDS


def without_totals(
    cells_of: Callable[[int], list[str]],
    shape: tuple[int, int],
    names: Sequence[str] | None,
    request: Request,
) -> tuple[slice, slice]:
    """The rows and the columns that are cities. Totals may come last or first."""
    height, width = shape
    size = min(height, width) - (height == width)  # the cities, if there are totals
    whole = slice(0, height), slice(0, width)
    if size < 2 or max(height, width) > size + 1:
        return whole

    def values(rows: range, comma: bool, step: int) -> Floats:
        padded = ((cells_of(row) + [""] * width)[:width] for row in rows)
        return np.array([[loose_value(c, comma) for c in row] for row in padded])[::step, ::step]

    for step, comma in ((1, False), (1, True), (-1, False), (-1, True)):
        # Most tables fail on two rows, and are not parsed twice.
        samples = (values(range(row, row + 1), comma, step) for row in range(1, min(3, height)))
        if width > size and not any(_add_up(sample, size) for sample in samples):
            continue
        table = values(range(height), comma, step)
        lines = [each for each in (table[:size], table.T[:size]) if each.shape[1] > size]
        if all(_add_up(each, size) for each in lines):
            name = names[-1 if step == 1 else 0] if names else ""
            in_line = len(set(np.nan_to_num(table.diagonal()[:size]))) == 1  # no row was lost
            if _is_border(table, name, request) if height == width else in_line:
                rows, columns = (0 if step == 1 else length - size for length in shape)
                return slice(rows, rows + size), slice(columns, columns + size)
            return whole
    corners = (cells_of(at)[at : at + 1] or [""] for at in (0, 1, height - 2, height - 1))
    full = size > 2 and len(cells_of(0)) == height == width
    odd_corner = full and [is_filler(cell) for (cell,) in corners] == [True] * 3 + [False]
    if odd_corner or (names and is_named_total(names[-1])):
        last = quoted(names[-1]) if names else "the last row"
        request.warn("", f"{last} looks like totals, but is read as a city: the sums do not fit")
    return whole


def _add_up(lines: Floats, size: int, *, means: bool = True) -> bool:
    """Whether the lines end with their sums, or with their means. Of many, a few may be stale."""
    sums, counts = np.nansum(lines[:, :size], axis=1), np.isfinite(lines[:, :size]).sum(axis=1)
    options = (sums, sums / np.maximum(counts, 1)) if means else (sums,)
    return any(np.isclose(lines[:, size], each, _ROUNDING, 0).mean() >= 0.8 for each in options)


def _is_border(table: Floats, name: str, request: Request) -> bool:
    """Whether the sums are no accident. A city would have its corner like the other cities'."""
    size, cells = len(table) - 1, np.nan_to_num(table.diagonal(), nan=np.inf)
    corner, inner = cells[-1], table[:size, :size]
    is_grand = corner > 0 and np.isclose(corner, np.nansum(inner), _ROUNDING)
    stands_out = len(set(cells[:-1])) == 1 and (size > 2 or name)
    if is_named_total(name) or (corner not in cells[:-1] and (is_grand or stands_out)):
        return True
    if size < 3 or not all(_add_up(each[:size], size, means=False) for each in (table, table.T)):
        return False
    if size == 3 or corner != np.inf:
        if size > 3 or (name and corner == np.inf):
            cause = "the row and column that hold the sums of the others are read as a city"
            request.warn("", f"{cause}. If they are totals, take them out")
        return False
    cause = "the row and column that hold the sums of the others are left out, as totals"
    request.warn("", f"{cause}. If they are a city, write the number of cities, {size + 1}, on top")
    return True
