"""The table of a sweep: a row for each point."""

import csv
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path

from pram_sim.files import atomic_writer
from pram_sim.report.text import printable
from pram_sim.study.points import Point, Scalar
from pram_sim.study.running.tasks import Outcome

POINTS, TABLE, REPORT = "points.jsonl", "results.csv", "report.html"
LEADING, TRAILING = ("case", "varied"), ("repeat", "seed")


@dataclass(frozen=True, slots=True, eq=False)
class Row:
    """A point, what came of it, and the unit of its times if its exchange model names one."""

    point: Point
    outcome: Outcome
    unit: str | None = None

    @property
    def stopped(self) -> bool:
        """Whether a limit ended the run early, so that its figures are not those of a whole one."""
        return bool(self.outcome.result.get("stopped_by"))


def names_in(tables: Iterable[Iterable[str]]) -> list[str]:
    """Every name in any of the tables, in the order of first sight."""
    return list(dict.fromkeys(name for table in tables for name in table))


def tidy(rows: Sequence[Row]) -> list[dict[str, Scalar]]:
    """Records that all have the same columns: the options, the measures, then the error."""
    options = names_in(row.point.labels for row in rows)
    options.sort(key=lambda name: (name in TRAILING) - (name in LEADING))
    taken = {*options, "error"}
    measures = {
        name: f"result.{name}" if name in taken else name
        for name in names_in(row.outcome.result for row in rows)
    }
    return [
        {name: row.point.labels.get(name) for name in options}
        | {column: row.outcome.result.get(name) for name, column in measures.items()}
        | {"error": row.outcome.error}
        for row in rows
    ]


def write_csv(path: Path, records: Sequence[dict[str, Scalar]]) -> None:
    """Save records that have the same columns."""
    with atomic_writer(path) as stream:
        writer = csv.writer(stream, lineterminator="\n")
        writer.writerow(map(as_text, records[0]))
        writer.writerows(map(as_text, record.values()) for record in records)


def as_text(value: Scalar) -> str:
    """A cell. Text that a spreadsheet would run gets the apostrophe that marks it as text."""
    if not isinstance(value, str):
        return "" if value is None else str(value)
    text = printable(value)
    return "'" + text if text.lstrip().startswith(("=", "+", "-", "@")) else text
