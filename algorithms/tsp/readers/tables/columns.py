"""The columns of a list of places or of arcs."""

from dataclasses import dataclass

from algorithms.tsp.instance import Floats
from algorithms.tsp.readers.cells import Locate
from algorithms.tsp.readers.request import Request, listing, quoted
from algorithms.tsp.readers.tables.grid import Grid, Row
from algorithms.tsp.readers.tables.headings import Roles
from algorithms.tsp.readers.tables.notation import read_numbers


@dataclass(frozen=True)
class Columns:
    """The rows of a list, under their header."""

    grid: Grid
    header: Row
    rows: list[Row]
    roles: Roles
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
        found = self.roles
        for role in wanted:
            if len(found.get(role, ())) > 1:
                cause = f"more than one column could be {quoted(role)}. Choose with --columns"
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
            self.request.warn(self.grid.place(self.header), f"columns not used: {listing(others)}")
