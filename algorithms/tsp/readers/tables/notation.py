"""Whether a table's commas and points mark fractions or thousands, and what 1:30 means."""

import re
from collections.abc import Sequence

from algorithms.tsp.instance import Floats
from algorithms.tsp.readers.cells import (
    CLOCK,
    SWAP_MARKS,
    Locate,
    is_filler,
    is_number,
    loose_value,
    seconds,
    to_floats,
)
from algorithms.tsp.readers.request import Request, quoted

# Joins cells, so that one search covers them all. No cell holds it.
_JOINT = "\0"


def read_distances(
    cells: Sequence[str], locate: Locate, separator: str, request: Request
) -> Floats:
    """As `read_numbers`, with durations, and the user's own mark for no arc."""
    if isinstance(request.missing, str):
        cells = ["inf" if cell.casefold() == request.missing else cell for cell in cells]
    if ":" in "".join(cells):
        cells = _without_clocks(cells, locate, request)
    return read_numbers(cells, locate, separator, request)


def _without_clocks(cells: Sequence[str], locate: Locate, request: Request) -> Sequence[str]:
    clocks = enumerate(map(CLOCK.fullmatch, cells))
    spans = {at: seconds(clock) for at, clock in clocks if clock}
    if not spans:
        return cells
    first = min(spans)
    for at, cell in enumerate(cells):
        if at not in spans and not is_filler(cell) and loose_value(cell) != request.missing:
            other = f"{quoted(cell)} ({locate(at)})"
            cause = f"{quoted(cells[first])} is a duration, but {other} has no unit"
            raise request.error(locate(first), cause)
    unit, size = ("seconds", 1) if any(span % 60 for span in spans.values()) else ("minutes", 60)
    cause = f"durations are read in {unit}: {quoted(cells[first])} is {spans[first] / size:.12g}"
    request.warn(locate(first), cause)
    return [f"{spans[at] / size:.9f}" if at in spans else cell for at, cell in enumerate(cells)]


def read_numbers(
    cells: Sequence[str], locate: Locate, separator: str | None, request: Request
) -> Floats:
    """The values of a table's cells, all in one notation.

    `separator` is the table's, a hint where 1,234 could be either; None if that is a fraction.
    """
    joined = _JOINT.join(cells)
    if _uses_decimal_commas(joined, cells, locate, separator, request):
        swapped = joined.translate(SWAP_MARKS) if "." in joined else joined.replace(",", ".")
        return to_floats(swapped.split(_JOINT), locate, request, as_written=cells)
    return to_floats(cells, locate, request)


def _uses_decimal_commas(
    joined: str, cells: Sequence[str], locate: Locate, separator: str | None, request: Request
) -> bool:
    if "," not in joined and ("." not in joined or separator not in (";", "\t")):
        return False
    comma, point = _shows_fraction(joined, ",", "."), _shows_fraction(joined, ".", ",")
    if comma is not None and point is not None:
        for index in (comma, point):
            if not is_number(cells[index]):
                raise request.error(locate(index), f"{quoted(cells[index])} is not a number")
        raise request.error(
            locate(comma),
            f"{quoted(cells[comma])} has a decimal comma, but {quoted(cells[point])} "
            f"({locate(point)}) has a decimal point. Use one of them throughout",
        )
    if comma is not None or point is not None:
        return comma is not None
    mark = "," if "," in joined else "."
    # A table that groups thousands would not write 1234.
    if separator is None or re.search(r"\d{4}", joined):
        return mark == ","
    index = joined.count(_JOINT, 0, joined.index(mark))
    return _settle_doubt(mark, index, cells, locate, separator, request)


def _shows_fraction(joined: str, mark: str, other: str) -> int | None:
    """The index of a cell that can only be read with `mark` as its decimal mark."""
    mark, other = re.escape(mark), re.escape(other)
    signs = (
        rf"{mark}(?!\d{{3}}(?![\deE]))",  # 1,5
        rf"{mark}(?:(?<!\d.)|(?<=(?<!\d)0.)|(?<=\d{{4}}.))",  # ,125 or 0,125 or 1000,125
        rf"{other}\d{{3}}(?:{mark}|{other}\d{{3}}(?!\d))",  # 1.000,125 or 1.000.000
    )
    for sign in signs:
        if match := re.search(sign, joined):
            return joined.count(_JOINT, 0, match.start())
    return None


def _settle_doubt(
    mark: str, index: int, cells: Sequence[str], locate: Locate, separator: str, request: Request
) -> bool:
    """Every mark has three digits after it. Follow the separator's custom, or refuse."""
    cell = cells[index]
    if not is_number(cell):
        raise request.error(locate(index), f"{quoted(cell)} is not a number")
    thousands, fraction = cell.replace(mark, ""), cell.replace(mark, ".")
    all_marked = all(mark in each or is_filler(each) for each in cells)
    if separator == ",":
        request.warn(locate(index), f"{quoted(cell)} is read as {thousands}, not {fraction}")
        return False
    if separator == ";" and (mark == "," or all_marked):
        if mark == "." or not all_marked:
            request.warn(locate(index), f"{quoted(cell)} is read as a fraction, not {thousands}")
        return mark == ","
    if mark == "." and all_marked:
        return False
    raise request.error(
        locate(index),
        f"{quoted(cell)} could be {thousands} or a fraction. Save the numbers without "
        f"separators of thousands, or write a fraction as {cell}0",
    )
