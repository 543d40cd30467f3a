"""Distances on the Earth."""

import numpy as np
from numpy.typing import NDArray

RADIUS_METRES = 6_371_000
_FASTEST_METRES_A_MINUTE = 5_000

Degrees = NDArray[np.float64]  # (stops, 2) latitude and longitude


def in_space(position: Degrees) -> NDArray[np.float64]:
    """Latitudes and longitudes as points in metres, whose distances are true for a city."""
    lat, lon = np.radians(position).T
    ring = np.cos(lat)
    return RADIUS_METRES * np.column_stack([ring * np.cos(lon), ring * np.sin(lon), np.sin(lat)])


def has_position(position: Degrees) -> NDArray[np.bool_]:
    return np.asarray(~np.isnan(position).any(axis=1))


def length_of(line: Degrees) -> float:
    """In metres. A step to a point that isn't known counts as none."""
    return float(np.nansum(np.linalg.norm(np.diff(in_space(line), axis=0), axis=1)))


def unwrapped(position: Degrees, around: float) -> Degrees:
    """With each longitude within 180 of one, so that a town across the meridian stays whole."""
    turns = np.rint((position[..., 1:] - around) / 360)
    return position - turns * (0, 360)


def mean_speed(
    points: NDArray[np.float64], links: NDArray[np.int32], minutes: NDArray[np.float64]
) -> float:
    """The straight lengths of all links over their times, in the points' unit a minute."""
    lengths = np.linalg.norm(points[links[:, 0]] - points[links[:, 1]], axis=1)
    return float(lengths.sum() / (minutes.sum() or 1))


def are_degrees(
    position: Degrees | None, links: NDArray[np.int32], minutes: NDArray[np.float64]
) -> bool:
    """Whether stops' coordinates can be latitudes and longitudes, given the time between them."""
    if position is None or (np.abs(position) > (89, 180)).any():
        return False
    return mean_speed(in_space(position), links, minutes) < _FASTEST_METRES_A_MINUTE
