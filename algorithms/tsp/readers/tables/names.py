"""The names of cities, and matching a matrix's columns to its rows by them."""

import re
import unicodedata
from collections import Counter
from collections.abc import Callable, Sequence

from algorithms.tsp.readers.cells import is_whole
from algorithms.tsp.readers.request import Request, quoted


def tidy(name: str) -> str:
    """The name on one line, with single spaces, and accents in their usual form."""
    return unicodedata.normalize("NFC", " ".join(name.split()))


def folded(name: str) -> str:
    return tidy(name).casefold()


def skeleton(name: str) -> str:
    """What is left of a name whose punctuation was changed, as R does to make it an identifier."""
    return re.sub(r"^x(?=\d)", "", re.sub(r"[\W_]+", " ", folded(name)).strip()) or name


def label(cell: str) -> str:
    """A city's label, with a whole number as its digits alone: not 1.0, 1.00e+00 or R's [1,]."""
    if index := re.fullmatch(r"\[,?(\d+),?\]", cell):
        return index[1]
    if re.fullmatch(r"\d{1,15}[.,](?:0*|\d{1,30}[eE]\+?\d\d?)", cell):
        number = float(cell.replace(",", "."))
        return str(int(number)) if number.is_integer() else cell
    return cell


def is_numbering(labels: Sequence[str]) -> bool:
    """Whether the labels just count, in order, from 0 or from 1."""
    if not labels or not all(map(is_whole, labels)):
        return False
    first = int(labels[0])
    return first < 2 and list(map(int, labels)) == list(range(first, first + len(labels)))


def city_names(*candidates: Sequence[str] | None) -> list[str] | None:
    """The first labels that say more than the cities' numbers do."""
    for labels in candidates:
        if labels and any(labels) and not is_numbering(labels):
            return [tidy(label) or str(number) for number, label in enumerate(labels, 1)]
    return None


def column_order(
    rows: Sequence[str], columns: Sequence[str], locate: Callable[[int], str], request: Request
) -> list[int]:
    """For each row, the index of the column of the same name. `locate` places a row."""
    in_place = list(range(len(rows)))
    for spelling in (tidy, folded, skeleton):
        row_keys, column_keys = list(map(spelling, rows)), list(map(spelling, columns))
        if row_keys == column_keys:
            return in_place
        index_of = {key: index for index, key in enumerate(column_keys)}
        if len(index_of) == len(columns) and sorted(row_keys) == sorted(column_keys):
            return [index_of[key] for key in row_keys]
    if is_numbering(rows) and is_numbering(columns):
        return in_place
    if index_of.keys().isdisjoint(row_keys):
        if not is_numbering(rows) and not is_numbering(columns):
            request.warn("", "no column is named like a row, so they are taken in the same order")
        return in_place
    counts = Counter(row_keys)
    for index, key in enumerate(row_keys):
        if key not in index_of:
            spare = [name for name in columns if skeleton(name) not in counts]
            hint = f"; column {quoted(spare[0])} has no row" if spare else ""
            raise request.error(locate(index), f"row {quoted(rows[index])} has no column{hint}")
    index = max(in_place, key=lambda index: counts[row_keys[index]])
    cause = f"several rows are named {quoted(rows[index])}, so columns cannot be matched to them"
    raise request.error(locate(index), cause)
