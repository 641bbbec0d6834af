"""Instances from lists of arcs: from, to, distance."""

import numpy as np
from numpy.typing import NDArray

from algorithms.tsp.instance import Floats, Instance, check_city_count
from algorithms.tsp.readers.cells import is_whole
from algorithms.tsp.readers.gaps import check_gaps, warn_of_stand_ins, without_missing
from algorithms.tsp.readers.request import Request, quoted
from algorithms.tsp.readers.tables.columns import Columns
from algorithms.tsp.readers.tables.names import city_names, label, skeleton, tidy
from algorithms.tsp.readers.tables.notation import read_distances


def read_arcs(columns: Columns) -> Instance:
    """An arc that is not listed is missing, unless each pair of cities is listed just one way."""
    request = columns.request
    start, end, distance = columns.find("from", "to", "distance")
    columns.warn_of_others(start, end, distance)
    names, ends = _cities(columns, start, end)
    cells, locate = columns.texts(distance), columns.locator(distance)
    for loop in np.flatnonzero(ends[:, 0] == ends[:, 1]):
        cells[loop] = "inf"
    lengths = read_distances(cells, locate, columns.grid.separator, request)
    lengths = without_missing(lengths, request)
    check_gaps(np.isnan(lengths), locate, request)
    lengths[np.isnan(lengths)] = np.inf
    matrix = np.full((len(names), len(names)), np.nan)
    matrix[ends[:, 0], ends[:, 1]] = lengths
    if (differs := matrix[ends[:, 0], ends[:, 1]] != lengths).any():
        index = int(differs.argmax())
        first, second = (quoted(names[city]) for city in ends[index])
        cause = f"the arc from {first} to {second} is listed again, with another distance"
        raise request.error(locate(index), cause)
    distances = _completed(matrix, request)
    warn_of_stand_ins(distances, request)
    return request.instance(distances, city_names(names))


def _cities(columns: Columns, start: int, end: int) -> tuple[list[str], NDArray[np.intp]]:
    """The cities' names, and the two cities of each arc."""
    cells, locate = columns.texts(start, end), columns.locator(start, end)
    name_of = {cell: label(tidy(cell)) for cell in dict.fromkeys(cells)}
    if "" in name_of:
        raise columns.request.error(locate(cells.index("")), "the city is missing")
    names = list(dict.fromkeys(name_of.values()))
    check_city_count(len(names), columns.request.source)
    if all(map(is_whole, names)):
        names.sort(key=int)
    _warn_of_lookalikes(names, columns.request)
    index_of = {name: index for index, name in enumerate(names)}
    city_of = {cell: index_of[name] for cell, name in name_of.items()}
    return names, np.array([city_of[cell] for cell in cells], dtype=np.intp).reshape(-1, 2)


def _warn_of_lookalikes(names: list[str], request: Request) -> None:
    seen: dict[str, str] = {}
    for name in names:
        if (other := seen.setdefault(skeleton(name).lstrip("0"), name)) != name:
            request.warn("", f"{quoted(other)} and {quoted(name)} are read as two cities")
            return


def _completed(matrix: Floats, request: Request) -> Floats:
    np.fill_diagonal(matrix, np.nan)
    listed = ~np.isnan(matrix)
    if listed.any() and not (listed & listed.T).any():
        if listed.sum() == len(matrix) * (len(matrix) - 1) // 2:
            request.warn("", "each pair of cities is listed once, so its distance holds both ways")
            matrix = np.where(listed, matrix, matrix.T)
        else:
            request.warn("", "every arc is read as one-way. List a two-way road in both directions")
    return np.where(np.isnan(matrix), np.inf, matrix)
