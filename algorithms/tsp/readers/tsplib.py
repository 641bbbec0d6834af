"""Instances from TSPLIB files, after Reinelt's specification, TSPLIB 95."""

import re
from collections.abc import Callable, Collection
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from algorithms.tsp.instance import Floats, Instance, check_city_count
from algorithms.tsp.readers.cells import check_coordinates, is_whole, to_floats
from algorithms.tsp.readers.gaps import check_gaps, without_missing
from algorithms.tsp.readers.metrics import TSPLIB_METRICS, geo_degrees
from algorithms.tsp.readers.request import Request, quoted
from algorithms.tsp.readers.tsplib_syntax import Entry, Line, split_entries

Entries = dict[str, Entry]

_SECTIONS = {"NODE_COORD_SECTION", "EDGE_WEIGHT_SECTION", "DISPLAY_DATA_SECTION"}


@dataclass(frozen=True)
class _Format:
    """Which cells a section lists, row by row: those for which `holds(row, column)`."""

    holds: Callable[[NDArray[np.intp], NDArray[np.intp]], NDArray[np.bool_]]
    count: Callable[[int], int]


_ABOVE = _Format(np.less, lambda n: n * (n - 1) // 2)
_BELOW = _Format(np.greater, lambda n: n * (n - 1) // 2)
_ON_AND_ABOVE = _Format(np.less_equal, lambda n: n * (n + 1) // 2)
_ON_AND_BELOW = _Format(np.greater_equal, lambda n: n * (n + 1) // 2)
# In a symmetric matrix, one triangle by columns is the other by rows.
_FORMATS = {
    "FULL_MATRIX": _Format(lambda row, column: row + column >= 0, lambda n: n * n),
    "UPPER_ROW": _ABOVE,
    "LOWER_ROW": _BELOW,
    "UPPER_DIAG_ROW": _ON_AND_ABOVE,
    "LOWER_DIAG_ROW": _ON_AND_BELOW,
    "UPPER_COL": _BELOW,
    "LOWER_COL": _ABOVE,
    "UPPER_DIAG_COL": _ON_AND_BELOW,
    "LOWER_DIAG_COL": _ON_AND_ABOVE,
}


def read_tsplib(text: str, request: Request) -> Instance:
    request.refuse_columns()
    entries = split_entries(text, request)
    problem = _choice(entries, "TYPE", ("TSP", "ATSP"), request) if "TYPE" in entries else None
    _refuse_other_sections(entries, request)
    cities = _dimension(entries, request)
    weights = _choice(entries, "EDGE_WEIGHT_TYPE", ["EXPLICIT", *TSPLIB_METRICS], request)
    if "NAME" in entries and entries["NAME"].value:
        request = replace(request, name=" ".join(entries["NAME"].value.split()))
    if weights != "EXPLICIT":
        return _from_points(entries, weights, cities, request)
    distances = _listed_distances(entries, cities, request)
    if problem == "TSP" and not np.array_equal(distances, distances.T):
        request.warn("", "TYPE is TSP, but the matrix is not symmetric; it is read as it stands")
    return request.instance(distances, None, _display(entries, cities, request))


def _required(entries: Entries, keyword: str, request: Request) -> Entry:
    if keyword not in entries:
        raise request.error("", f"the TSPLIB file has no {keyword}")
    return entries[keyword]


def _choice(entries: Entries, keyword: str, known: Collection[str], request: Request) -> str:
    entry = _required(entries, keyword, request)
    word = re.split(r"[\s(]", entry.value)[0].upper()  # a remark may follow
    if word not in known:
        cause = f"{keyword} {quoted(word)} is not supported, only {', '.join(known)}"
        raise request.error(entry.place, cause)
    return word


def _refuse_other_sections(entries: Entries, request: Request) -> None:
    for keyword, entry in entries.items():
        if keyword not in _SECTIONS and any(line.text != "-1" for line in entry.lines):
            cause = f"{keyword} is not supported, and to skip it could change the problem"
            raise request.error(entry.place, cause)


def _dimension(entries: Entries, request: Request) -> int:
    entry = _required(entries, "DIMENSION", request)
    if not is_whole(entry.value):
        cause = f"DIMENSION must be a number of cities, not {quoted(entry.value)}"
        raise request.error(entry.place, cause)
    check_city_count(int(entry.value), f"{request.source}, {entry.place}")
    return int(entry.value)


def _words(line: Line, request: Request) -> list[str]:
    if "," in line.text:  # 1,234 could be a fraction, a thousand or two numbers
        cause = "a comma; TSPLIB separates numbers by spaces, and writes decimal points"
        raise request.error(line.place, cause)
    return line.text.split()


def _listed_distances(entries: Entries, cities: int, request: Request) -> Floats:
    name = _choice(entries, "EDGE_WEIGHT_FORMAT", _FORMATS, request)
    section = _required(entries, "EDGE_WEIGHT_SECTION", request)
    words: list[str] = []
    ends = []
    for line in section.lines:
        words += _words(line, request)
        ends.append(len(words))

    def locate(index: int) -> str:
        return section.lines[int(np.searchsorted(ends, index, side="right"))].place

    if len(words) != (needed := _FORMATS[name].count(cities)):
        to_floats(words, locate, request)  # a stray word is the likelier cause
        cause = f"{len(words):,} weights follow, but {name} of DIMENSION {cities} has {needed:,}"
        raise request.error(section.place, cause)
    row, column = np.ogrid[:cities, :cities]
    listed = _FORMATS[name].holds(row, column)
    for index in np.flatnonzero((row == column)[listed]):
        words[index] = "inf"
    if isinstance(request.missing, str):
        words = ["inf" if word.casefold() == request.missing else word for word in words]
    weights = without_missing(to_floats(words, locate, request), request)
    check_gaps(np.isnan(weights), locate, request)
    matrix = np.full((cities, cities), np.inf)
    matrix[listed] = np.where(np.isnan(weights), np.inf, weights)
    return np.where(listed, matrix, matrix.T)


def _from_points(entries: Entries, weights: str, cities: int, request: Request) -> Instance:
    if listed := entries.get("EDGE_WEIGHT_SECTION"):
        cause = f"weights are listed, but EDGE_WEIGHT_TYPE is {weights}, not EXPLICIT"
        raise request.error(listed.place, cause)
    metric = TSPLIB_METRICS[weights]
    section = _required(entries, "NODE_COORD_SECTION", request)
    points = _points(section, cities, metric.axes, request)
    distances = metric.distances(points)
    _warn_of_merged_points(points, distances, weights, request)
    if metric.geographic:
        if (np.abs(points) % 1 > 0.605).any():
            request.warn("", "GEO reads 12.30 as 12° 30′, but some minutes here are above 60")
        return request.instance(distances, None, geo_degrees(points)[:, ::-1], geographic=True)
    drawn = _display(entries, cities, request) if "DISPLAY_DATA_SECTION" in entries else points
    return request.instance(distances, None, None if drawn is None else drawn[:, :2])


def _warn_of_merged_points(
    points: Floats, distances: Floats, weights: str, request: Request
) -> None:
    merged = (distances == 0) & np.any([axis[:, None] != axis for axis in points.T], axis=0)
    if merged.any():
        first, second = divmod(int(merged.argmax()), len(points))
        request.warn(
            "",
            f"{weights} rounds distances to whole numbers, which puts distinct points 0 apart: "
            f"cities {first + 1} and {second + 1} (such pairs in all: {merged.sum() // 2}). "
            "Scale the coordinates up, or give them as a table with the header name,x,y",
        )


def _display(entries: Entries, cities: int, request: Request) -> Floats | None:
    section = entries.get("DISPLAY_DATA_SECTION") or entries.get("NODE_COORD_SECTION")
    if not section or not section.lines:
        return None
    axes = 3 if len(section.lines[0].text.split()) == 4 else 2
    return _points(section, cities, axes, request)[:, :2]


def _points(section: Entry, cities: int, axes: int, request: Request) -> Floats:
    """The points of a section, in the order of their nodes' numbers."""
    lines = section.lines
    if lines and lines[-1].text == "-1":
        lines = lines[:-1]
    rows = [_node(line, axes, request) for line in lines[: cities + 1]]
    if len(lines) != cities:
        raise request.error(
            section.place, f"{len(lines):,} nodes follow, but DIMENSION is {cities}"
        )

    def locate(index: int) -> str:
        return lines[index // axes].place

    values = to_floats([word for row in rows for word in row[1:]], locate, request)
    check_coordinates(values, locate, request)
    numbers = [int(row[0]) for row in rows]
    _check_numbers(numbers, lines, request)
    return values.reshape(cities, axes)[np.argsort(numbers)]


def _node(line: Line, axes: int, request: Request) -> list[str]:
    words = _words(line, request)
    if len(words) != 1 + axes or not is_whole(words[0]):
        cause = f"expected a node's number and {axes} coordinates, not {quoted(line.text)}"
        raise request.error(line.place, cause)
    return words


def _check_numbers(numbers: list[int], lines: list[Line], request: Request) -> None:
    first = 0 if 0 in numbers else 1
    last = first + len(numbers) - 1
    seen: dict[int, Line] = {}
    for number, line in zip(numbers, lines, strict=True):
        if number > last:
            raise request.error(line.place, f"node {number} is not among {first} to {last}")
        if seen.setdefault(number, line) is not line:
            cause = f"node {number} was already given on {seen[number].place}"
            raise request.error(line.place, cause)
