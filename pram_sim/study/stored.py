"""The rows of a folder's last sweep, whichever release ran it.

results.csv says which points there were, and what they gave. It has only text, so the type of each
cell is looked up in points.jsonl, which has the points of earlier sweeps too.
"""

import csv
import io
import json
import math
from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress
from pathlib import Path

from pram_sim.errors import InputError
from pram_sim.files import decode
from pram_sim.study.dotted_options import unit_of
from pram_sim.study.plots.cells import grouped, without
from pram_sim.study.points import Point, Scalar
from pram_sim.study.results import LEADING, POINTS, TABLE, TRAILING, Row, as_text, names_in
from pram_sim.study.running.store import stored_points
from pram_sim.study.running.tasks import Outcome

Record = dict[str, Scalar]
_WORDS: Record = {"True": True, "False": False}


def read_table(folder: Path) -> tuple[list[Record], list[Row]]:
    """The records of results.csv, and the same as points with their outcomes."""
    for name in (TABLE, POINTS):
        if not (folder / name).is_file():
            raise InputError(f"{folder}: no finished sweep is stored here: there is no {name}")
    try:
        columns, *lines = _table(folder / TABLE)
        stored = [
            (without(labels, LEADING), _by_column(columns, labels, outcome))
            for labels, outcome in stored_points(folder / POINTS)
        ]
    except OSError as error:
        raise InputError(f"{error.filename}: cannot read: {error.strerror}") from None
    # A point that two cases or turns share is stored once, under the name of one of them.
    whole = {_filled(record, as_text): (labels, record) for labels, record in stored}
    values = {(k, as_text(v)): v for _, record in stored for k, v in record.items()}
    records, options = [], {*LEADING}
    for line in lines:
        texts = dict(zip(columns, line, strict=True))
        labels, known = whole.get(_filled({**texts}, str), ({}, {}))
        options |= labels.keys()
        guessed = {k: values.get((k, t), _guess(k, t)) if t else None for k, t in texts.items()}
        records.append(guessed | {k: v for k, v in without(known, LEADING).items() if k in texts})
    measures = {name for labels, record in stored for name in record.keys() - labels.keys()}
    first = min(columns.index(name) for name in (measures - options | {"error"}) & {*columns})
    return records, _rows(records, columns[:first], columns[first:-1])


def with_all_repeats(rows: list[Row]) -> list[Row]:
    """Repeats are compared in pairs, so a point that lacks one of them is left out whole."""
    repeats = {row.point.labels.get("repeat") for row in rows}
    dropped = () if repeats == {None} else TRAILING
    groups = grouped(rows, lambda row: without(row.point.labels, dropped))
    return [row for _, group in groups if len(group) == len(repeats) for row in group]


def identity(labels: Mapping[str, Scalar]) -> frozenset[tuple[str, Scalar]]:
    """What a point and its stored row have in common."""
    return frozenset(item for item in labels.items() if item[1] is not None)


def _table(path: Path) -> list[list[str]]:
    text, _ = decode(path.read_bytes(), str(path))
    limit = csv.field_size_limit(len(text) + 1)
    try:
        lines = [line for line in csv.reader(io.StringIO(text, newline="")) if line]
    except csv.Error as error:
        raise InputError(f"{path}: this is not the table of a sweep: {error}") from None
    finally:
        csv.field_size_limit(limit)
    if len(lines) < 2 or lines[0][-1] != "error":
        raise InputError(f"{path}: a sweep's table has commas, rows, and `error` last")
    for number, line in enumerate(lines, 1):
        if len(line) != len(lines[0]):
            raise InputError(f"{path}, row {number}: {len(line)} cells, not {len(lines[0])}")
    lines[0] = [name[1:] if as_text(name[1:]) == name else name for name in lines[0]]
    return lines


def _by_column(columns: list[str], labels: Record, outcome: Outcome) -> Record:
    measures = {
        f"result.{name}" if f"result.{name}" in columns and name in columns else name: value
        for name, value in outcome.result.items()
    }
    return labels | measures | {"error": outcome.error}


def _filled(record: Record, text: Callable[[Scalar], str]) -> frozenset[tuple[str, str]]:
    return frozenset((k, text(v)) for k, v in without(record, LEADING).items() if text(v))


def _guess(column: str, text: str) -> Scalar:
    if column not in (*LEADING, "error"):
        if text in _WORDS:
            return _WORDS[text]
        with suppress(ValueError, OverflowError, RecursionError):
            if type(number := json.loads(text)) in (int, float) and math.isfinite(number):
                return number  # type: ignore[no-any-return]
    return text[1:] if as_text(text[1:]) == text else text


def _rows(records: list[Record], options: list[str], measures: list[str]) -> list[Row]:
    taken = {f"result.{name}": name for name in [*options, "error"]}
    labels = [{k: record[k] for k in options} for record in records]
    axes = dict(_axes(labels))
    return [
        Row(
            Point({}, {k: v for k, v in own.items() if v is not None or k in axes[at]}, axes[at]),
            Outcome(
                {taken.get(name, name): record[name] for name in measures},
                None if record["error"] is None else str(record["error"]),
            ),
            unit_of(own),
        )
        for at, (own, record) in enumerate(zip(labels, records, strict=True))
    ]


def _axes(labels: list[Record]) -> Iterator[tuple[int, tuple[str, ...]]]:
    """For each row, the options that vary within its case and turn."""
    names = names_in(labels)
    tags = [name for name in LEADING if name in names]
    free = [name for name in names if name not in LEADING + TRAILING * ("repeat" in names)]
    for _, block in grouped(range(len(labels)), lambda at: {k: labels[at][k] for k in tags}):
        axes = (*tags, *(name for name in free if len({labels[at][name] for at in block}) > 1))
        yield from ((at, axes) for at in block)
