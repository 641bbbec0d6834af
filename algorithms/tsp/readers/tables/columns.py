"""The headers that mark a table as a list of places or of arcs, and the columns under them."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

from algorithms.tsp.instance import Floats
from algorithms.tsp.readers.cells import Locate
from algorithms.tsp.readers.request import Request, quoted
from algorithms.tsp.readers.tables.grid import Grid, Row
from algorithms.tsp.readers.tables.notation import read_numbers

# The headings of each role, the most telling first.
_HEADINGS = {
    "name": "name city place town location label название город имя пункт id node",
    "x": "x х",
    "y": "y у",
    "z": "z",
    "latitude": "latitude lat широта",
    "longitude": "longitude lon lng long долгота",
    "from": "from source origin start откуда из",
    "to": "to target destination end куда в",
    "distance": "distance dist length km miles cost weight time расстояние длина стоимость",
}
_ROLE_OF = {word: role for role, words in _HEADINGS.items() for word in words.split()}
_RANK_OF = {word: rank for rank, word in enumerate(_ROLE_OF)}
_KINDS = {
    "arcs": {"from", "to", "distance"},
    "globe": {"latitude", "longitude"},
    "plane": {"x", "y"},
}
_HEADING = re.compile(r"#? ?([^\W\d_]+)(?:[ _-][^\W\d_]+| ?\([^()]*\)| ?\[[^\[\]]*\]|, ?\w+)?")


def roles(headings: Sequence[str]) -> dict[str, list[int]]:
    """For each role, the columns whose heading suits it best. A unit may follow the heading."""
    ranked: dict[str, dict[int, list[int]]] = {}
    for index, heading in enumerate(headings):
        match = _HEADING.fullmatch(heading.casefold())
        if match and (word := match[1]) in _ROLE_OF:
            rank = 2 * _RANK_OF[word] + (word != match[0])
            ranked.setdefault(_ROLE_OF[word], {}).setdefault(rank, []).append(index)
    return {role: columns[min(columns)] for role, columns in ranked.items()}


def list_kind(headings: Sequence[str]) -> str | None:
    """The kind of list that has these headings, if any."""
    found = roles(headings).keys()
    return next((kind for kind, needed in _KINDS.items() if needed <= found), None)


@dataclass(frozen=True)
class Columns:
    """The rows of a list, under their header."""

    grid: Grid
    header: Row
    rows: list[Row]
    request: Request

    def __post_init__(self) -> None:
        if not self.rows:
            raise self.request.error(self.grid.place(self.header), "no rows follow the header")
        expected = len(self.header.cells)
        # A separator within a cell, or a cell left out, would shift the others.
        for row in self.rows:
            if len(row.cells) > expected or row.width < expected:
                found = max(len(row.cells), min(row.width, expected))
                cause = f"{found} cells, but the header has {expected}"
                hint = ". Put a cell that holds the separator in quotes" * (found > expected)
                raise self.request.error(self.grid.place(row), cause + hint)

    def find(self, *wanted: str) -> list[int]:
        """The column of each of these roles that has one."""
        found = roles(self.header.cells)
        for role in wanted:
            if len(found.get(role, ())) > 1:
                cause = f"more than one column could be {quoted(role)}"
                raise self.request.error(self.grid.place(self.header, found[role][1]), cause)
        return [found[role][0] for role in wanted if role in found]

    def texts(self, *columns: int) -> list[str]:
        """The cells of these columns, row after row."""
        return [row.cell(column) for row in self.rows for column in columns]

    def locator(self, *columns: int) -> Locate:
        def locate(index: int) -> str:
            row, column = divmod(index, len(columns))
            return self.grid.place(self.rows[row], columns[column])

        return locate

    def numbers(self, *columns: int, below_thousand: bool = False) -> Floats:
        separator = None if below_thousand else self.grid.separator
        return read_numbers(self.texts(*columns), self.locator(*columns), separator, self.request)

    def warn_of_others(self, *used: int) -> None:
        others = [cell for at, cell in enumerate(self.header.cells) if cell and at not in used]
        if others:
            listed = ", ".join(map(quoted, others[:8])) + ", …" * (len(others) > 8)
            self.request.warn(self.grid.place(self.header), f"columns not used: {listed}")
