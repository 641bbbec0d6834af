"""The tables and matrices in LaTeX."""

import re
from functools import partial

from algorithms.tsp.readers.request import Request
from algorithms.tsp.readers.tables.grid import Grid, Tables, add_table, filled_rows

_ROW_END = re.compile(r"\\\\(?:\[[-.\d]+[a-z]{2}\])?|\\cr\b|\\tabularnewline")
_GROUP = r"\{(?:[^{}]|\{[^{}]*\})*\}"
# What comes before the first cell, with the layout of the columns, and after the last.
_EDGE = re.compile(
    rf"\\begin\{{(?:array|tabular[x*]?|longtable)\}}(?:\[\w\])?(?:{_GROUP})+"
    r"|\\(?:begin|end)\{[\w*]+\}|\\(?:border|p)?matrix\{"
)
_TRIM = re.compile(
    rf"\\(?:hline|toprule|midrule|bottomrule|endhead|bf|rm|it|quad)\b|\\(?:cline|cmidrule|cellcolor){_GROUP}"
    rf"|\\multicolumn\{{\d+\}}{_GROUP}|\$"
    r"|\\(?:text|math)(?:bf|it|rm|sf|tt)?\b|\\(?:mbox|emph|boldsymbol|underline|boxed|num)\b"
)
_SIGNS = {r"\infty": "∞", r"\times": "×", r"\ast": "*", r"\&": "&", r"\,": " ", "~": " "}
_SIGNS |= {"---": "-", r"\_": "_", r"\#": "#", r"\%": "%"}


def latex_tables(text: str, request: Request) -> Tables:
    tables: Tables = {}
    if "&" not in text or not re.search(r"&.*(?:\\\\|\\cr\b)|\\begin\{", text[:100_000]):
        return tables
    text, line = re.sub(r"(?<!\\)%.*", "", text), 1
    for part in _EDGE.split(text):
        if part.count("&") > 1 and _ROW_END.search(part) and re.search(r"&[^&\n]{0,20}\d", part):
            add_table(tables, "", partial(_grid, part, line, request))
        line += part.count("\n")
    return tables


def _grid(body: str, line: int, request: Request) -> Grid:
    rows = []
    for row in _ROW_END.split(body):
        before = row.partition("&")[0].count("\n")
        rows.append((line + before, [_text(cell) for cell in re.split(r"(?<!\\)&", row)]))
        line += row.count("\n")
    return Grid(filled_rows(rows, request), "&")


def _text(cell: str) -> str:
    """Other commands stay, so that a fraction or a power is refused and not run together."""
    cell = _TRIM.sub("", cell)
    for command, sign in _SIGNS.items():
        cell = cell.replace(command, sign)
    return " ".join(re.sub("[{}]", "", cell).split())
