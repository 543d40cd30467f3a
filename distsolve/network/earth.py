"""Distances on the Earth."""

import numpy as np
from numpy.typing import NDArray

RADIUS_METRES = 6_371_000

Degrees = NDArray[np.float64]  # (stops, 2) latitude and longitude


def in_space(position: Degrees) -> NDArray[np.float64]:
    """Latitudes and longitudes as points in metres, whose distances are true for a city."""
    lat, lon = np.radians(position).T
    ring = np.cos(lat)
    return RADIUS_METRES * np.column_stack([ring * np.cos(lon), ring * np.sin(lon), np.sin(lat)])
