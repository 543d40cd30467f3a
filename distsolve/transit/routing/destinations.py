"""A chunk of destinations, which are the lanes of a SIMD vector: the walks and demand to each."""

from typing import NamedTuple

import numpy as np

from distsolve.kernels.arrays import Array, Floats, Ints
from distsolve.kernels.compiling import kernel
from distsolve.kernels.simd_float import lanes_of, load, minimum, new_vectors, store
from distsolve.transit.routing.catching import Int32s
from distsolve.transit.routing.system import TransitSystem, Weights

CHUNK = lanes_of(np.float32)
"""The most destinations that one scan serves."""


class Chunk(NamedTuple):
    """Each field has a vector for each stop or for each zone."""

    from_stops: Array  # the seconds to walk to the destination
    from_zones: Array
    ending: Array  # what it costs to end the journey at a stop
    limits: Array  # what it costs from a zone without a ride
    demand: Array  # from each zone, in an hour at the peak


def vectors(rows: int, fill: float = 0) -> Array:
    return new_vectors(1, rows, np.float32, fill)


class Destinations:
    def __init__(self, system: TransitSystem, weights: Weights) -> None:
        self._zones, self._stops = system.zones, len(system.schedule.stops.ids)
        access, self._weights = system.zones.access, weights
        self._access = access.start.astype("i"), access.end.astype("i"), 60 * access.minutes

    def chunk(self, destinations: Ints) -> Chunk:
        zones, (zone, stop, seconds), lanes = self._zones, self._access, len(destinations)
        from_stops = vectors(self._stops, np.inf)
        firsts, lasts = zone.searchsorted([destinations, destinations + 1])
        for lane, own in enumerate(map(slice, firsts, lasts)):
            from_stops[0, stop[own], lane] = seconds[own]
        direct, demand = vectors(len(zones.ids), np.inf), vectors(len(zones.ids))
        direct[0, :, :lanes] = 60 * zones.walks_to(destinations)
        direct[0, destinations, np.arange(lanes)] = 0
        _walk_by_stops(self._access, from_stops, direct)
        demand[0, :, :lanes] = zones.demand[:, destinations]
        return Chunk(from_stops, direct, self._cost_of(from_stops), self._cost_of(direct), demand)

    def _cost_of(self, walks: Array) -> Array:
        """Rounded to a power of two, so that labels add without error, and ties stay ties."""
        costs, weights = vectors(walks.shape[1]), self._weights
        np.rint(walks * np.float32(32 * weights.walking), out=costs)
        return np.minimum(np.divide(costs, 32, out=costs), 60 * weights.longest, out=costs)


@kernel
def _walk_by_stops(access: tuple[Int32s, Int32s, Floats], to_zones: Array, walks: Array) -> None:
    """Two zones that reach the same stop are joined on foot. `to_zones` is by stop."""
    zones, stops, seconds = access
    for at in range(len(zones)):
        by_stop = load(to_zones, 0, stops[at]) + seconds[at]
        store(walks, 0, zones[at], minimum(by_stop, load(walks, 0, zones[at])))
