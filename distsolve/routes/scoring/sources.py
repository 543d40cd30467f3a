"""The stops from which quickest trips are found, dealt into blocks that kernels work on at once.

Exact scores need only one end of each trip as a source. That is its origin, or its destination if
there are far fewer of those; trips are then followed backwards. Estimates need both ends.
"""

from typing import NamedTuple

import numpy as np
from scipy.sparse.csgraph import dijkstra

from distsolve.core.compiled import Array
from distsolve.network.streets import neighbourly_order
from distsolve.routes.state.ticks import TickModel

BLOCK = 64
"""How many sources are searched from at once. Each has one lane of a vector."""


class _Ends(NamedTuple):
    """The sources at one end of the trips."""

    stops: Array  # (blocks, BLOCK), with -1 in a lane that has no source
    nearest: Array  # (stops,) the nearest source, or a negative number


class Sources:
    """The first `scored` blocks hold the sources that exact scores need.

    With `both_ends`, the busiest stops at the trips' other ends are sources too. They have further
    blocks, which go the opposite way, unless times are so alike both ways that no more are needed.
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
        room = max(len(own), 2 * BLOCK) if both_ends else 0
        others = others[np.argsort(-network.activity[others], kind="stable")[:room]]
        groups = [own, others] if opposite else [np.concatenate([own, others])]
        ends = [_deal(ticks, group) for group in groups]
        self.stops: Array = np.concatenate([each.stops for each in ends])
        self.scored = len(ends[0].stops)
        self.backwards: Array = (np.arange(len(self.stops)) >= self.scored) != backwards
        self._other_ends = ends[-1].nearest

    def trips(self, block: int) -> Array:
        """(stops, BLOCK): the trips that a block scores, between each of its sources and a stop."""
        rows = self._row[self.stops[block]] if block < self.scored else np.full(BLOCK, -1)
        return np.ascontiguousarray((self._trips[rows] * (rows >= 0)[:, None]).T)

    def trips_from_both_ends(self, block: int) -> Array:
        """The same, but over all blocks each trip is there twice: once for each end as the source.

        An end that isn't a source is moved to the nearest that is.
        """
        trips = self.trips(block)
        if block >= self.scored or self.scored == len(self.stops):
            sources = self.stops[block][self.stops[block] >= 0]
            lanes, ends = np.nonzero(sources[:, None] == self._other_ends)
            firsts = np.searchsorted(lanes, np.arange(len(sources)))
            moved = np.add.reduceat(self._trips.take(ends, axis=1), firsts, axis=1)
            trips[self._own, : len(sources)] += moved
        return trips


def _deal(ticks: TickModel, sources: Array) -> _Ends:
    """Neighbours go to different blocks, so that each block is a fair sample of all trips."""
    blocks = -(-len(sources) // BLOCK)
    in_order = sources[neighbourly_order(ticks.graph, sources, max(blocks, BLOCK // 2))]
    padded = np.concatenate([in_order, np.full(blocks * BLOCK - len(sources), -1)])
    nearest = dijkstra(ticks.graph, indices=sources, min_only=True, return_predecessors=True)[2]
    return _Ends(np.ascontiguousarray(padded.reshape(BLOCK, blocks).T, np.int32), nearest)
