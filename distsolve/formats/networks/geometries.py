"""Measuring links that have no length, along their geometries or between their nodes."""

import re
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from distsolve.transit.streets.earth import in_space

Points = list[list[float]]
"""The y and the x of each."""

_COORDINATE = r"(-?(?:\d+(?:\.\d*)?|\.\d+)(?:[eE][-+]?\d+)?)"
_POINT = re.compile(rf"[(,]\s*{_COORDINATE}\s+{_COORDINATE}")
_MOST_DEGREES = 0.5  # that the median link spans, if its coordinates are degrees


def points_of(text: str) -> Points:
    """The points of a line in well-known text. There are none if it isn't one."""
    if not re.match(r"\s*(srid=\d+;)?(multi)?linestring", text, re.IGNORECASE):
        return []
    points = [[float(y), float(x)] for x, y in _POINT.findall(text)]
    return points if len(points) > 1 else []


def measure(paths: Sequence[Points]) -> tuple[NDArray[np.float64], bool]:
    """Each path's length, and whether that is in metres, as it is if the points are degrees."""
    points, path = np.concatenate(paths), np.repeat(np.arange(len(paths)), list(map(len, paths)))

    def along(points: NDArray[np.float64]) -> NDArray[np.float64]:
        steps, within = np.linalg.norm(np.diff(points, axis=0), axis=1), np.diff(path) == 0
        return np.bincount(path[1:][within], steps[within]).astype(float)

    flat = along(points)
    is_plane = (np.abs(points) > (90, 180)).any() or np.median(np.nan_to_num(flat)) > _MOST_DEGREES
    return (flat, False) if is_plane else (along(in_space(points)), True)
