"""The matrices in source code, or as a language prints them. They are parsed, and never run."""

import math
import re
from dataclasses import dataclass, field
from functools import partial

from algorithms.tsp.readers.cells import is_word
from algorithms.tsp.readers.request import Request
from algorithms.tsp.readers.tables.diagonal import is_uniform
from algorithms.tsp.readers.tables.grid import Grid, Tables, add_table, filled_rows

_STRING = r"\"[^\"\n]*\"|(?<![\w\])])'[^'\n]*'"
_COMMENT = re.compile(rf"({_STRING})|(?:#(?!\s*[,\]}}])|//|%)[^\n]*|/\*.*?(?:\*/|\Z)", re.DOTALL)
# A number that is wrapped to give its type, and the ways of asking for infinity that need brackets.
_WRAPPED = re.compile(
    r"\b(?:float|(?:np|numpy)\.[a-z]+\d+|Decimal)\(['\"]?([-+.\w]+)['\"]?\)"
    r"|\b(?:std::)?numeric_limits<[\w ]+>::(?:max|infinity)\(\)"
)
_INFINITY = re.compile(
    r"(?:\w+(?:\.|::))*(?:inf|infty|(?:positive_?)?infinity|maxsize|max_?value|[a-z]+_max|huge_val)"
    r"|\w+::max|none|null|nil",
    re.IGNORECASE,
)
_BRACKET = re.compile(rf"{_STRING}|[][(){{}}]")
_CELL = re.compile(rf"{_STRING}|[^\s,]+")
_TYPED = re.compile(r"([-+]?[\d.][\d._]*(?:[eE][-+]?\d+)?)[fFdDlLuU]{0,3}")
_NAME = re.compile(r"(\w+)['\"\]]*(?:\[\w*\])*\s*(?:=|<-|:)[^=:\n]*\s*\Z")
_ARITHMETIC = re.compile(r"\)* *(?:\.?[*/^'+-]|\.T\b|\.transpose)")
_EXPRESSION = re.compile(r"[\w.](?:\*|/\d|\^| / | \+ |<<)")
_BY_COLUMNS = re.compile(r"\b(?:cbind|matrix\(\s*(?:data\s*=\s*)?c)\Z")
_NESTED = re.compile(r"(?:^|[=(]) *[\[{]\s*[\[{]\s*[-\d]", re.MULTILINE)
_NUMBERS_IN_BRACKETS = re.compile(r"[\[{(](?=[^][{}()]{0,300}\d)[^][{}()]{0,300}[\s,]")
_SAMPLE_LENGTH = 100_000
_DEEPEST = 100


@dataclass
class _Brackets:
    """The place of what a pair of brackets holds, and the pairs within."""

    start: int
    line: int
    end: int = 0
    inner: list["_Brackets"] = field(default_factory=list)


_Rows = list[tuple[int, str]]  # each with its line


def code_tables(text: str, request: Request) -> Tables:
    tables: Tables = {}
    if not _NUMBERS_IN_BRACKETS.search(_WRAPPED.sub("0", text[:_SAMPLE_LENGTH])):
        return tables
    code = _COMMENT.sub(lambda found: found[1] or "\n" * found[0].count("\n"), text)
    code = _WRAPPED.sub(lambda found: found[1] or "inf", code)
    found = _matrices(_parse(code), code)
    if not found and (nested := _NESTED.search(code)):
        line = code.count("\n", 0, nested.end()) + 1
        cause = "these brackets are left open, or hold more than rows of numbers. Code is not run"
        raise request.error(f"line {line}", cause)
    digits = sum(len(re.findall(r"\d+", row)) for _, rows in found for _, row in rows[:50])
    outside = code[: found[0][0].start] + code[found[-1][0].end :] if found else ""
    if len(re.findall(r"^[^(=]*?\d[\s,;|]+\d.*", outside[:10_000], re.M)) > 2 or digits < 2:
        return tables  # a plain table, with brackets in its title or its names
    square = [each for each in found if len(_cells(each[1][-1][1])) == len(each[1])]
    for brackets, rows in square or found:
        name = _NAME.search(code[max(0, brackets.start - 200) : max(0, brackets.start - 1)])
        add_table(tables, name[1] if name else "", partial(_grid, brackets, rows, code, request))
    return tables


def _parse(code: str) -> _Brackets:
    """Brackets that are never closed hold nothing, so that a cut matrix is not read in part."""
    stack, line, position = [_Brackets(0, 1, len(code))], 1, 0
    for token in _BRACKET.finditer(code):
        line, position = line + code.count("\n", position, token.start()), token.start()
        if token[0] in "[({" and len(stack) < _DEEPEST:
            stack.append(_Brackets(token.end(), line))
        elif token[0] in "])}" and len(stack) > 1:
            closed = stack.pop()
            closed.end = token.start()
            stack[-1].inner.append(closed)
    return stack[0]


def _matrices(outer: _Brackets, code: str) -> list[tuple[_Brackets, _Rows]]:
    """The brackets that hold a matrix: a pair for each row, or rows set apart in one pair."""
    if not outer.inner:
        rows = _flat_rows(outer, code) if outer.start else []
    else:
        edges = [outer.start - 1, *(at for row in outer.inner for at in (row.start - 1, row.end))]
        gaps = [code[a + 1 : b] for a, b in zip(edges[::2], [*edges[1::2], outer.end], strict=True)]
        # Between rows stand only commas, and whatever makes a row: c, new int[], vec!
        bare = [_unwrapped(row, code) for row in outer.inner if row.end > row.start]
        rows = [(row.line, code[row.start : row.end]) for row in bare]
        if any(row.inner for row in bare) or re.search(r"(?<![\w<])\d|[*/+]", "".join(gaps)):
            rows = []
    if len(rows) > 1 and any(len(_cells(row)) > 1 for _, row in rows):
        cells = [cell for _, row in rows[-3:] for cell in _cells(row)]
        if sum(map(is_word, cells)) <= 0.7 * len(cells):
            return [(outer, rows)]
    return [found for inner in outer.inner for found in _matrices(inner, code)]


def _unwrapped(row: _Brackets, code: str) -> _Brackets:
    """The list in array([0, 1])."""
    is_call = code[row.start - 1] == "(" and len(row.inner) == 1
    return row.inner[0] if is_call and row.inner[0].start == row.start + 1 else row


def _flat_rows(brackets: _Brackets, code: str) -> _Rows:
    rows, line = [], brackets.line
    for part in re.split(r"(;|(?<!\.\.\.)\n)", code[brackets.start : brackets.end]):
        if part.strip("; \t\n"):
            rows.append((line, part.replace("...\n", " ")))
        line += part.count("\n")
    if len(rows) != len(_cells(rows[0][1]) if rows else ""):  # one long run, as R and C take it
        cells = [(line, cell) for line, row in rows for cell in _CELL.findall(row)]
        size = math.isqrt(len(cells))
        if size > 2 and size**2 == len(cells) and is_uniform([c for _, c in cells[:: size + 1]]):
            runs = [cells[at : at + size] for at in range(0, len(cells), size)]
            return [(run[0][0], " ".join(cell for _, cell in run)) for run in runs]
    return rows


def _cells(row: str) -> list[str]:
    if not re.search(r"[^-+\d.,\s]", row):
        return row.replace(",", " ").split()
    return [_cell(cell) for cell in _CELL.findall(row)]


def _cell(text: str) -> str:
    if typed := _TYPED.fullmatch(text):
        return typed[1].replace("_", "")
    return "inf" if _INFINITY.fullmatch(text) else re.sub(r"^\w+\.(?=nan$)", "", text).strip("'\" ")


def _grid(brackets: _Brackets, rows: _Rows, code: str, request: Request) -> Grid:
    if _ARITHMETIC.match(code, brackets.end + 1):
        cause = "code is not run, so what is done to this matrix is not. Paste the result"
        raise request.error(f"line {rows[-1][0]}", cause)
    table = [(line, _cells(row)) for line, row in rows]
    for line, cells in table:
        if "..." in cells:
            raise request.error(f"line {line}", "the matrix was printed only in part, with '...'")
    for line, row in rows:
        if _EXPRESSION.search(re.sub(_STRING, "", row)):
            raise request.error(f"line {line}", "code is not run. Write each distance as a number")
    by_columns = _BY_COLUMNS.search(code[max(0, brackets.start - 40) : max(0, brackets.start - 1)])
    by_rows = re.search(r"byrow\s*=\s*T", code[brackets.end : brackets.end + 200])
    if by_columns and not by_rows and {len(cells) for _, cells in table} == {len(table)}:
        columns = zip(*(cells for _, cells in table), strict=True)
        table = [(line, list(column)) for (line, _), column in zip(table, columns, strict=True)]
    return Grid(filled_rows(table, request))
