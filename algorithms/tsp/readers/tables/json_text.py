"""The tables in JSON: a bare matrix, a router's reply, or a list of records."""

import json
import re
from collections.abc import Iterator
from functools import partial
from itertools import zip_longest
from typing import Any

from algorithms.tsp.readers.request import Request, listing
from algorithms.tsp.readers.tables.grid import Grid, Tables, add_table, cell_text, filled_rows
from algorithms.tsp.readers.tables.headings import is_distance, list_kinds, roles

_DEEPEST = 6
_Rows = list[list[Any]]
# A router also lists its places, so the tables of the best kind are the only ones offered.
_SQUARE, _LIST, _OTHER = range(3)


def json_tables(text: str, request: Request) -> Tables:
    if not re.match(r"\s*[\[{]", text):
        return {}
    try:
        document = json.loads(text, parse_int=str, parse_float=str, parse_constant=str)
    except (ValueError, RecursionError) as error:
        is_object = re.match(r'[\s\[]*\{\s*"\w+"\s*:', text)
        may_be_code = re.search(r"\][\s,]*\]", text) and text.rstrip().endswith("}")
        if isinstance(error, json.JSONDecodeError) and is_object and not may_be_code:
            cause = f"the JSON is damaged or cut short: {error.msg}"
            raise request.error(f"line {error.lineno}", cause) from None
        return {}
    found = list(_find("", document, {}, 0, request))
    if not found and isinstance(document, dict):
        raise request.error("", f"found no matrix or list among the keys {listing([*document])}")
    tables: Tables = {}
    best = min((kind for kind, _, _ in found), default=_OTHER)
    for kind, name, rows in found:
        if kind == best:
            add_table(tables, name, partial(_grid, name, rows, request))
    return tables


def _find(
    name: str, value: Any, siblings: dict[str, Any], depth: int, request: Request
) -> Iterator[tuple[int, str, _Rows]]:
    if not value or not isinstance(value, dict | list) or depth > _DEEPEST:
        return
    items = list(value.values()) if isinstance(value, dict) else value
    rows = [_unwrapped(item) for item in items]
    if isinstance(value, list) and all(isinstance(row, list) for row in rows):
        first = next((cell for row in rows for cell in row if cell is not None), None)
        kind = _SQUARE if len(rows[-1]) == len(rows) else _OTHER
        if isinstance(first, dict):  # each cell has its distance and its time
            keys = {key: None for row in rows[:2] for cell in row for key in _as_dict(cell)}
            for key in filter(is_distance, keys):
                yield kind, key, [[_as_dict(cell).get(key) for cell in row] for row in rows]
        else:
            yield kind, name, _named(rows, siblings)
    elif all(isinstance(item, dict) for item in items) and _is_flat(items[-1]):
        yield _from_records(name, value, items, request)
    elif isinstance(value, dict):
        lists = {key: item for key, item in value.items() if isinstance(item, list)}
        if list_kinds(roles([*lists], request.columns)):  # a list for each column
            yield _LIST, name, [[*lists], *map(list, zip_longest(*lists.values(), fillvalue=""))]
        for key, item in value.items():
            yield from _find(key, item, value, depth + 1, request)


def _as_dict(cell: Any) -> dict[str, Any]:
    return cell if isinstance(cell, dict) else {}


def _is_flat(record: dict[str, Any]) -> bool:
    return bool(record) and not any(isinstance(each, list | dict) for each in record.values())


def _unwrapped(item: Any) -> Any:
    """A row may be an object that holds nothing but its list."""
    return next(iter(item.values())) if isinstance(item, dict) and len(item) == 1 else item


def _named(rows: _Rows, siblings: dict[str, Any]) -> _Rows:
    """The rows with the names that stand beside them in a list of their own."""
    if isinstance(header := siblings.get("columns"), list):  # as pandas writes them
        side = siblings.get("index")
        if isinstance(side, list) and len(side) == len(rows):
            return [["", *header], *([name, *row] for name, row in zip(side, rows, strict=True))]
        return [header, *rows]
    for key, names in siblings.items():
        of_names = isinstance(names, list) and re.search("name|label|cities|address|location", key)
        if of_names and len({name for name in names if isinstance(name, str)}) == len(rows):
            return [["name", *names], *([n, *row] for n, row in zip(names, rows, strict=False))]
    return rows


def _from_records(
    name: str, value: Any, records: list[dict[str, Any]], request: Request
) -> tuple[int, str, _Rows]:
    keys = list({key: None for record in records for key in record})
    if isinstance(value, list):
        rows = [keys, *([record.get(key, "") for key in keys] for record in records)]
    elif list_kinds(roles([*value], request.columns)) and not value.keys() >= {*keys}:  # by columns
        rows = [[*value, "label"], *([*(each.get(k, "") for each in records), k] for k in keys)]
    elif value.keys() >= {*keys}:  # for each city, its roads
        rows = [["name", *value], *([city, *map(value[city].get, value)] for city in value)]
        if any(value[b].get(a) != value[a].get(b) for a in value for b in value[a]):
            request.warn("", "each outer key is read as the city that its roads lead from")
        return _SQUARE, name, rows
    else:
        rows = [["label", *keys], *([k, *(value[k].get(key, "") for key in keys)] for k in value)]
    return _LIST if list_kinds(roles(rows[0], request.columns)) else _OTHER, name, rows


def _grid(name: str, rows: _Rows, request: Request) -> Grid:
    def text(cell: Any) -> str:
        cell = cell.get("value", cell) if isinstance(cell, dict) else cell
        if isinstance(cell, list | dict):
            return "[…]"
        return "inf" if cell is None else cell_text(cell)

    def place(row: int, column: int | None) -> str:
        parts = (name and listing([name]), f"row {row}", column and f"column {column}")
        return ", ".join(part for part in parts if isinstance(part, str) and part)

    return Grid(filled_rows(enumerate(([*map(text, row)] for row in rows), 1), request), "", place)
