"""Splitting text into cells, at a separator that the text itself shows."""

import csv
import io
import re
from collections.abc import Iterator
from itertools import pairwise

from algorithms.tsp.readers.cells import CROSSES, is_word
from algorithms.tsp.readers.request import Request
from algorithms.tsp.readers.tables.grid import (
    MAX_COLUMNS,
    MOST_TITLE_ROWS,
    Grid,
    filled_rows,
    too_wide,
)
from algorithms.tsp.readers.tables.headings import is_by_number, list_kinds, roles

SPACES = " "
# Columns aligned by runs of spaces, where a single space is part of a name.
_WIDE_GAPS = "  "
_SEPARATORS = ("\t", ";", "|", ",")
_WORD = re.compile(r'"([^"]*)"|([^ \t]+)')
_RULE = re.compile(r"[ |:+]*[-=]{2}[-=|:+ ]*|(?=[ ─-╿]*+$).*[─━═╌].*|```\w*")
_SHORT_RULE = re.compile(r" *\|?(?: *:?-+:? *\|)+(?: *:?-+:?)?[ |]*")
_BARS = re.compile("[│┃║┆]")
_EMPHASIS = re.compile(r"(?<![^|]) *(\*\*|__|[`$*])([^|*]+)\1 *(?![^|])")
_SCALE = re.compile(r"\s*1\.0+e[-+]\d+ \*\s*")
_FREE_NUMBER = re.compile(r"\b\d+\b")
_SAMPLE_LINES = 20
_SAMPLE_LENGTH = 2000


def split_text(text: str, request: Request) -> Grid:
    lines = _without_markup(text)
    for number, line in enumerate(lines[:MOST_TITLE_ROWS], 1):
        if _SCALE.fullmatch(line):
            cause = "MATLAB has scaled and rounded this matrix. Print it after `format long g`"
            raise request.error(f"line {number}", cause)
    separator = _find_separator([line for line in lines if line.strip()], request)
    _check_widths(lines, separator, request)
    if separator in _SEPARATORS:
        cells = _split_fields(lines, separator, request)
    else:
        cells = ((number, _split(line, separator)) for number, line in enumerate(lines, 1))
    rows = filled_rows(cells, request)
    return Grid(rows, separator if separator in _SEPARATORS else SPACES)


def _without_markup(text: str) -> list[str]:
    """The lines without rules, and without what Markdown puts around a table and in its cells."""
    lines = text.split("\n")
    barred = [index for index, line in enumerate(lines) if "|" in line]
    for above, index in pairwise(barred[: min(_SAMPLE_LINES, len(barred) - 1)]):
        rule = lines[index]
        # In a square without names, single dashes are a city with no way out.
        is_row = rule.count("-") == len(barred) and ":" not in rule and "--" not in rule
        if _SHORT_RULE.fullmatch(rule) and not is_row and _is_under(rule, lines[above]):
            table = [*lines[:index], "", *lines[index + 1 : barred[-1] + 1]]
            lines = [_EMPHASIS.sub(r"\2", line).replace("\\infty", "∞") for line in table]
            break
        if len(_FREE_NUMBER.findall(rule)) > 1 and above != barred[0]:
            break  # the distances have begun
    return ["" if _RULE.fullmatch(line) else _BARS.sub("|", line) for line in lines]


def _is_under(rule: str, header: str) -> bool:
    names = header.strip("| ")
    return names != "-" and len(re.findall("-+", rule)) > max(1, names.count("|"))


def _check_widths(lines: list[str], separator: str, request: Request) -> None:
    """Refuse a matrix past the limit before its cells take any memory."""
    for number, line in enumerate(lines, 1):
        if len(line) > MAX_COLUMNS:
            at = separator if separator in _SEPARATORS else None
            pieces = line.strip(separator).split(at, 2 * MAX_COLUMNS)
            if len(pieces) > 2 * MAX_COLUMNS:  # names may hold separators; cells are counted later
                raise too_wide(f"line {number}", request)


def _split_fields(
    lines: list[str], separator: str, request: Request
) -> Iterator[tuple[int, list[str]]]:
    text = re.sub(rf'" +(?=[{separator}\n]|\Z)', '"', "\n".join(lines))
    reader = csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True, strict=True)
    number = 1
    try:
        for cells in reader:
            yield number, list(map(str.strip, cells))
            number = reader.line_num + 1
    except csv.Error as error:
        raise request.error(f"line {number}", f"a quote is out of place ({error})") from None


def _split(line: str, separator: str) -> list[str]:
    """The cells of one line, taken by itself."""
    if separator in _SEPARATORS:
        fields = next(csv.reader([line], delimiter=separator, skipinitialspace=True), [])
        return [field.strip() for field in fields]
    if separator == _WIDE_GAPS:
        return [cell.strip('"') for cell in re.split(r"\s{2,}|\t", line.strip())]
    if '"' in line or not line.isascii():  # a no-break space may group digits
        return [(inside or bare).strip() for inside, bare in _WORD.findall(line)]
    return line.split()


def _find_separator(lines: list[str], request: Request) -> str:
    head = [line[:_SAMPLE_LENGTH] for line in lines[:MOST_TITLE_ROWS]]
    by_heading = not is_by_number(request.columns)
    for separator in _SEPARATORS:
        headers = (_split(line, separator) for line in head if separator in line)
        if by_heading and any(list_kinds(roles(cells, request.columns)) for cells in headers):
            return separator
    # Titles and names come first, so the last lines show the numbers best.
    tail = [line[:_SAMPLE_LENGTH] for line in lines[-_SAMPLE_LINES:]]
    numeric = [line for line in tail[:-1] if _FREE_NUMBER.search(line)]
    sample = numeric[len(numeric) // 2 :] + tail[-1:]
    present = [each for each in (*_SEPARATORS, SPACES, _WIDE_GAPS) if each in "".join(tail)]
    shares = {each: _share_of_values(sample, each) for each in present}
    for separator in _SEPARATORS:
        # A comma must do better than the others, since it may be a decimal mark.
        if shares.get(separator, 0) > (0.6 if separator == "," else 0.45):
            return separator
    widths = [
        {len(_split(line, gap)) for line in numeric[1:] + tail[-1:]} for gap in (SPACES, _WIDE_GAPS)
    ]
    if len(widths[0]) > len(widths[1]) == 1 and shares.get(_WIDE_GAPS) == shares.get(SPACES):
        return _WIDE_GAPS  # only the earlier names have spaces
    return max(shares, key=shares.__getitem__, default=SPACES)


def _share_of_values(sample: list[str], separator: str) -> float:
    """The share of distances among the cells that follow a line's first, which may be a name."""
    # These two cut "0,125 1,250" or "0  125 250" into what looks like digits grouped by a space.
    may_group = separator not in (",", _WIDE_GAPS)
    votes = []
    for line in sample:
        first, *others = _split(line.strip("| ") if separator == "|" else line, separator) or [""]
        votes += [
            _is_value(cell) and (may_group or " " not in cell or ":" in cell)
            for cell in others
            if cell
        ]
        is_name = others and (" " not in first or not all(map(_is_value, first.split()[-2:])))
        if not is_name and not _is_value(first):
            votes.append(False)
    return sum(votes) / (len(votes) or 1)


def _is_value(cell: str) -> bool:
    return not is_word(cell) or cell in CROSSES
