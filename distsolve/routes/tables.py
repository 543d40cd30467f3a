"""A model as the read-only arrays that kernels use. One process builds them once."""

from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

from distsolve.core.compiled import Array
from distsolve.network.streets import demand_partners, two_way_graph
from distsolve.routes.model import Model
from distsolve.routes.ticks import Units, fit_units

STOP = np.uint16
"""The type of a stop in an array. Numba checks a signed index for being negative at every use."""

_MOST_HUBS = 512
_MOST_STOPS_WITH_DISTANCES = 1500


class Streets(NamedTuple):
    """Where routes may go, and their limits."""

    first: Array  # (stops + 1,) where each stop's run begins in `neighbour`
    neighbour: Array  # (links,)
    ticks: Array  # (stops, stops) int32: the link's time, or 0 where there is no two-way link
    terminal: Array  # (stops,) bool
    required: Array  # (stops,) bool: must be served
    partner: Array  # (stops,) a stop that this one must be connected to, often itself
    hub: Array  # (hubs,) the busiest stops
    toward: Array  # (hubs, stops) the next stop on the quickest way to a hub; negative at the hub
    distance: Array  # (stops, stops) int32: ticks from the column to the row; empty if too large
    min_stops: int
    max_stops: int
    kept: int  # the first routes, which never change


class Tables:
    def __init__(self, model: Model, units: Units | None = None) -> None:
        self.model = model
        self.units = units or fit_units(model.network, model.transfer_penalty)
        self.penalty = round(model.transfer_penalty * self.units.ticks_per_minute)

    @cached_property
    def graph(self) -> csr_array:
        """The two-way links, in ticks."""
        graph = two_way_graph(self.model.network)
        graph.data = self.units.link_ticks(graph.data).astype(np.float64)
        return graph

    @cached_property
    def streets(self) -> Streets:
        model, network, graph = self.model, self.model.network, self.graph
        ticks = np.zeros(graph.shape, np.int32)
        ticks[graph.nonzero()] = graph.data
        busy = np.flatnonzero(network.activity)
        hubs = busy[np.argsort(-network.activity[busy], kind="stable")[:_MOST_HUBS]]
        _, toward = dijkstra(graph, indices=hubs, return_predecessors=True)
        return Streets(
            first=graph.indptr.astype(np.uint32),
            neighbour=graph.indices.astype(STOP),
            ticks=ticks,
            terminal=network.terminal.copy(),
            required=model.required,
            partner=demand_partners(network),
            hub=hubs.astype(np.int32),
            toward=np.ascontiguousarray(toward, np.int32),
            distance=self._distances(),
            min_stops=model.min_stops,
            max_stops=model.longest,
            kept=model.kept,
        )

    def _distances(self) -> Array:
        if self.graph.shape[0] > _MOST_STOPS_WITH_DISTANCES:
            return np.zeros((0, 0), np.int32)
        return np.ascontiguousarray(np.minimum(dijkstra(self.graph).T, 2**31 - 1), np.int32)

    def length_ticks(self, minutes: float) -> int:
        """A limit on the length in a plan's own unit, which sums both directions."""
        return int(min(2 * minutes * self.units.ticks_per_minute + 1e-6, 2**62))

    def length_minutes(self, ticks: int) -> float:
        return ticks / (2 * self.units.ticks_per_minute)
