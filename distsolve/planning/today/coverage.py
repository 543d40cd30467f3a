"""Keeping a bus within reach of every place that has one today.

On its own, the least mean time of a trip would give up small places.
"""

from collections.abc import Collection, Sequence

import numpy as np
from numpy.typing import NDArray
from scipy.spatial import KDTree

from distsolve.transit.network.zones import Zones
from distsolve.transit.schedule.trips import Trip, patterns_of, revenue_hours
from distsolve.transit.streets.earth import Degrees, in_space

WALK_METRES = 400
"""A stop this near, in a straight line, is within a walk."""

_LEAST_REACH = 1000  # metres from a zone, within which its demand is taken to be all there is
_REGULAR = 0.5  # calls an hour
_MOST_SHARE = 0.35  # of the hours; if more would stay, fewer calls count as regular


def occasional(
    trips: Sequence[Trip], others: Sequence[Trip], position: Degrees, hours: float
) -> list[bool]:
    """Whether each calls at a stop that has no regularly served stop within a walk.

    A village's school bus is such a trip. A line that runs all day would cost too much there.
    """
    stops = np.concatenate([each.stops for each in (*trips, *others)])
    calls, points = np.bincount(stops, minlength=len(position)), in_space(position)
    least = min(_REGULAR * hours, calls.max())
    while True:
        is_remote = KDTree(points[calls >= least]).query(points)[0] > WALK_METRES
        found = [bool(is_remote[list(each.stops)].any()) for each in trips]
        staying = [each for each, stays in zip(trips, found, strict=True) if stays]
        if revenue_hours(staying) <= _MOST_SHARE * revenue_hours(trips):
            return found
        least -= 1


def stops_to_serve(zones: Zones, calls: NDArray[np.int64], fixed: Collection[int]) -> list[int]:
    """Few stops, of those that have `calls`, that are within reach of every zone that reaches any.

    This is the greedy algorithm for a set cover. Zones that reach a `fixed` stop need no other.
    """
    zone, stop, _ = zones.access
    is_open = (calls[stop] > 0) & ~np.isin(zone, zone[np.isin(stop, list(fixed))])
    chosen = []
    while is_open.any():
        # A stop with many calls is on a main road, and so is cheap to keep.
        worth = np.bincount(stop[is_open], minlength=len(calls)) * np.sqrt(calls)
        chosen.append(int(worth.argmax()))
        is_open &= ~np.isin(zone, zone[stop == chosen[-1]])
    return sorted(chosen)


def last_resort(zones: Zones, trips: Sequence[Trip], served: Collection[int]) -> list[Trip]:
    """The trips of a few patterns that alone come within reach of some zone."""
    zone, stop, _ = zones.access
    is_open, needed = ~np.isin(zone, zone[np.isin(stop, list(served))]), []
    for pattern in sorted(patterns_of(trips), key=lambda pattern: len(pattern.trips)):
        if (reached := is_open & np.isin(stop, pattern.stops)).any():
            needed += pattern.trips
            is_open &= ~np.isin(zone, zone[reached])
    return needed


def beyond_the_zones(zones: Zones, position: Degrees) -> NDArray[np.bool_]:
    """The stops in whose surroundings nothing is known of the demand.

    Zones may cover only part of a city. It would be no gain to take the buses from the rest.
    """
    if zones.position is None or len(zones.ids) < 2:
        return np.zeros(len(position), bool)
    centres = KDTree(in_space(zones.position))
    spacing = np.median(centres.query(centres.data, 2)[0][:, 1])
    is_far = centres.query(in_space(position))[0] > max(_LEAST_REACH, 2 * spacing)
    return np.asarray(is_far & ~np.isin(np.arange(len(position)), zones.access.end))
