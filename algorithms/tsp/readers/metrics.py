"""Distances between points: TSPLIB's functions, and the true ones."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import reduce

import numpy as np

from algorithms.tsp.instance import Floats

_MEAN_EARTH_RADIUS_KM = 6371.0088
# TSPLIB's published lengths depend on exactly these two values.
_TSPLIB_EARTH_RADIUS_KM = 6378.388
_TSPLIB_PI = 3.141592


def _gaps(points: Floats) -> Iterator[Floats]:
    return (np.abs(axis[:, None] - axis) for axis in points.T)


def _squares(points: Floats) -> Floats:
    return reduce(np.add, (gap * gap for gap in _gaps(points)))


def euclidean(points: Floats) -> Floats:
    return np.sqrt(_squares(points))


def great_circle(points: Floats) -> Floats:
    """Kilometres between (longitude, latitude) points in degrees, by the haversine formula."""
    radians = np.radians(points)
    east, north = (np.sin(gap / 2) ** 2 for gap in _gaps(radians))
    cosines = np.cos(radians[:, 1])
    haversine = np.clip(north + np.outer(cosines, cosines) * east, 0, 1)
    return np.asarray(2 * _MEAN_EARTH_RADIUS_KM * np.arcsin(np.sqrt(haversine)))


def geo_degrees(points: Floats) -> Floats:
    """TSPLIB's DDD.MM, degrees and minutes, as degrees."""
    # The specification says to round here, but its own check values need truncation.
    degrees = np.trunc(points)
    return np.asarray(degrees + 5.0 * (points - degrees) / 3.0)


def _geo(points: Floats) -> Floats:
    latitude, longitude = (_TSPLIB_PI * geo_degrees(points) / 180.0).T
    q1 = np.cos(longitude[:, None] - longitude)
    q2 = np.cos(latitude[:, None] - latitude)
    q3 = np.cos(latitude[:, None] + latitude)
    cosine = np.clip(0.5 * ((1.0 + q1) * q2 - (1.0 - q1) * q3), -1, 1)
    return np.asarray(np.floor(_TSPLIB_EARTH_RADIUS_KM * np.arccos(cosine) + 1.0))


def _half_up(distances: Floats) -> Floats:
    return np.floor(distances + 0.5)


def _euc(points: Floats) -> Floats:
    return _half_up(euclidean(points))


def _man(points: Floats) -> Floats:
    return _half_up(reduce(np.add, _gaps(points)))


def _max(points: Floats) -> Floats:
    return _half_up(reduce(np.maximum, _gaps(points)))


@dataclass(frozen=True)
class Metric:
    """One of TSPLIB's weight types."""

    axes: int
    distances: Callable[[Floats], Floats]
    geographic: bool = False


TSPLIB_METRICS = {
    "EUC_2D": Metric(2, _euc),
    "EUC_3D": Metric(3, _euc),
    "MAN_2D": Metric(2, _man),
    "MAN_3D": Metric(3, _man),
    "MAX_2D": Metric(2, _max),
    "MAX_3D": Metric(3, _max),
    "CEIL_2D": Metric(2, lambda points: np.ceil(euclidean(points))),
    "ATT": Metric(2, lambda points: np.ceil(np.sqrt(_squares(points) / 10.0))),
    "GEO": Metric(2, _geo, geographic=True),
}
