"""Places around the stops, from which their passengers are taken to walk.

With its trips at the stop itself, a stop could never be moved to anyone's gain, and would seem to
lose more by a short move than it does.
"""

from collections.abc import Callable

import numpy as np
from scipy.spatial import KDTree

from distsolve.kernels.arrays import Array, Ints
from distsolve.transit.streets.earth import RADIUS_METRES, Degrees, in_space, unwrapped
from distsolve.transit.streets.spreading import middles_of_parts

_STEPS = 8  # of the grid of samples, from the stop to the edge
_USED_SHARE = 0.75  # of the longest walk to a stop
_HALF_AS_MANY = 150  # metres further out, a hectare has half as many of a stop's passengers
_POINTS = (100, 4), (250, 3), (600, 2)  # for each stop, up to so many stops. With more, it has one


def catchment_points(
    stops: Degrees, used: Ints, within: float, is_habitable: Callable[[Degrees], Array] | None
) -> tuple[Degrees, Ints]:
    """Some points for each of the `used` stops, and the stop of each. It is the nearest to them."""
    steps = np.arange(-_STEPS, _STEPS + 1) * (_USED_SHARE * within / _STEPS)
    grid = np.stack(np.meshgrid(steps, steps), axis=-1).reshape(-1, 2)
    grid = grid[np.hypot(*grid.T) <= _USED_SHARE * within]
    weights, tree = 0.5 ** (np.hypot(*grid.T) / _HALF_AS_MANY), KDTree(in_space(stops))
    count, points = next((own for most, own in _POINTS if len(used) <= most), 1), []
    for turn, stop in enumerate(used.tolist()):
        to_degrees = np.degrees(1 / RADIUS_METRES) / np.array(
            [1, np.cos(np.radians(stops[stop, 0]))]
        )
        samples = stops[stop] + grid * to_degrees
        is_own = tree.query(in_space(samples))[1] == stop
        if is_habitable and is_own.any():
            is_own[is_own] = is_habitable(samples[is_own])
        is_own |= ~grid.any(axis=1)
        middles = middles_of_parts(grid[is_own], weights[is_own], max(count, 2))
        # The middle of the whole would be the stop, so a single point is that of either half.
        points.append(stops[stop] + (middles if count > 1 else middles[[turn % 2]]) * to_degrees)
    return unwrapped(np.vstack(points), 0).round(6), np.repeat(used, count)
