"""The stops from which shortest paths are found, and their division into chunks.

A source is such a stop. A chunk is 64 sources, whose paths are found at once in the lanes of SIMD
vectors.

An exact score needs only one end of each trip as a source. That is its origin, or its destination
if there are far fewer of those, in which case trips are followed backwards. Estimates need both
ends.
"""

from typing import NamedTuple

import numpy as np

from distsolve.kernels.arrays import Array
from distsolve.problems.routes.state.ticks import TickModel
from distsolve.transit.network.shortest_paths import nearest_sources
from distsolve.transit.network.two_way import neighbourly_order

LANES = 64
"""How many sources are searched from at once. Each has one lane of a vector."""


class _Ends(NamedTuple):
    """The sources at one end of the trips."""

    stops: Array  # (chunks, LANES), with -1 in a lane that has no source
    nearest: Array  # (stops,) the nearest source, or a negative number


class Sources:
    """The first `scored` chunks hold the sources that exact scores need.

    With `both_ends`, the busiest stops at the trips' other ends are sources too. They have further
    chunks, which go the opposite way, unless times are so alike both ways that no more are needed.
    """

    def __init__(self, ticks: TickModel, *, both_ends: bool = False) -> None:
        network = ticks.model.network
        own, self._trips = network.origins, network.demand
        others = np.flatnonzero(network.demand.any(axis=0)).astype(np.int32)
        if backwards := 2 * len(others) < len(own):
            own, others = others, own
            self._trips = np.zeros((len(own), len(network.stops)))
            self._trips[:, others] = network.demand[:, own].T
        self._own, self._row = own, np.full(len(network.stops) + 1, -1)
        self._row[own] = np.arange(len(own))

        opposite = both_ends and not ticks.alike_both_ways
        others = others if opposite else np.setdiff1d(others, own)
        room = max(len(own), 2 * LANES) if both_ends else 0
        others = others[np.argsort(-network.activity[others], kind="stable")[:room]]
        groups = [own, others] if opposite else [np.concatenate([own, others])]
        ends = [_deal_into_chunks(ticks, group) for group in groups]
        self.stops: Array = np.concatenate([each.stops for each in ends])
        self.scored = len(ends[0].stops)
        self.backwards: Array = (np.arange(len(self.stops)) >= self.scored) != backwards
        self._other_ends = ends[-1].nearest

    def trips(self, chunk: int) -> Array:
        """(stops, LANES): the trips that a chunk scores, between each of its sources and a stop."""
        rows = self._row[self.stops[chunk]] if chunk < self.scored else np.full(LANES, -1)
        return np.ascontiguousarray((self._trips[rows] * (rows >= 0)[:, None]).T)

    def trips_from_both_ends(self, chunk: int) -> Array:
        """The same, but over all chunks each trip is there twice: once for each end as the source.

        An end that isn't a source is moved to the nearest that is.
        """
        trips = self.trips(chunk)
        if chunk >= self.scored or self.scored == len(self.stops):
            sources = self.stops[chunk][self.stops[chunk] >= 0]
            lanes, ends = np.nonzero(sources[:, None] == self._other_ends)
            firsts = np.searchsorted(lanes, np.arange(len(sources)))
            moved = np.add.reduceat(self._trips.take(ends, axis=1), firsts, axis=1)
            trips[self._own, : len(sources)] += moved
        return trips


def _deal_into_chunks(ticks: TickModel, sources: Array) -> _Ends:
    """Neighbours go to different chunks, so that each chunk is a fair sample of all trips."""
    chunks = -(-len(sources) // LANES)
    in_order = sources[neighbourly_order(ticks.graph, sources, max(chunks, LANES // 2))]
    padded = np.concatenate([in_order, np.full(chunks * LANES - len(sources), -1)])
    nearest = nearest_sources(ticks.graph, sources)
    return _Ends(np.ascontiguousarray(padded.reshape(LANES, chunks).T, np.int32), nearest)
