"""Keeping a bus within reach of every place that has one today.

On its own, the least mean time of a trip would give up small places.
"""

from collections.abc import Collection, Sequence

import numpy as np
from numpy.typing import NDArray
from scipy.spatial import KDTree

from distsolve.transit.network.zones import Zones
from distsolve.transit.schedule.trips import Trip, patterns_of
from distsolve.transit.streets.earth import Degrees, in_space

_LEAST_REACH = 1000  # metres from a zone, within which its demand is taken to be all there is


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
