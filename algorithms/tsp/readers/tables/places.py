"""Instances from lists of places: on a plane, or on the globe."""

import numpy as np

from algorithms.tsp.instance import Floats, Instance, check_city_count
from algorithms.tsp.readers.cells import check_coordinates, is_word
from algorithms.tsp.readers.metrics import euclidean, great_circle
from algorithms.tsp.readers.request import quoted
from algorithms.tsp.readers.tables.columns import Columns
from algorithms.tsp.readers.tables.names import city_names
from algorithms.tsp.readers.tables.totals import is_named_total


def read_plane(columns: Columns) -> Instance:
    """Straight-line distances, not rounded."""
    axes = columns.find("x", "y", "z")
    points = _points(columns, axes, in_degrees=False)
    return columns.request.instance(euclidean(points), _names(columns, axes), points[:, :2])


def read_globe(columns: Columns) -> Instance:
    """Great-circle kilometres, not rounded."""
    axes = columns.find("longitude", "latitude")
    points = _points(columns, axes, in_degrees=True)
    if (outside := np.abs(points) > (360, 90)).any():
        index = int(outside.argmax())
        role, limit = ("latitude", 90) if index % 2 else ("longitude", 360)
        cause = f"a {role} lies between -{limit} and {limit} degrees, not {points.flat[index]:g}"
        raise columns.request.error(columns.locator(*axes)(index), cause)
    names = _names(columns, axes)
    return columns.request.instance(great_circle(points), names, points, geographic=True)


def _points(columns: Columns, axes: list[int], *, in_degrees: bool) -> Floats:
    check_city_count(len(columns.rows), columns.request.source)
    values = columns.numbers(*axes, below_thousand=in_degrees)
    check_coordinates(values, columns.locator(*axes), columns.request)
    return values.reshape(-1, len(axes))


def _names(columns: Columns, axes: list[int]) -> list[str] | None:
    others = (column for column in range(len(columns.header.cells)) if column not in axes)
    chosen = columns.roles.get("name") or [
        column for column in others if any(map(is_word, columns.texts(column)))
    ]
    columns.warn_of_others(*axes, *chosen[:1])
    names = city_names(columns.texts(chosen[0])) if chosen else None
    _warn_of_strays(columns, names or [])
    return names


def _warn_of_strays(columns: Columns, names: list[str]) -> None:
    first_row: dict[str, int] = {}
    for row, name in zip(columns.rows, names, strict=False):
        if is_named_total(name):
            columns.request.warn(columns.grid.place(row), f"{quoted(name)} is read as a city")
        if first_row.setdefault(name, row.number) != row.number:
            cause = f"{quoted(name)} is listed again, and counts as another city"
            columns.request.warn(columns.grid.place(row), cause)
            return
