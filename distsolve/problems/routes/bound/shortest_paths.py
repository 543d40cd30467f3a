"""The bound that needs no search: no trip is quicker than its quickest two-way streets."""

import math
from weakref import WeakKeyDictionary

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

from distsolve.transit.network.network import Network
from distsolve.transit.network.one_way import lacks_way_back, street_graph

_SOURCES_AT_ONCE = 256
_ROUNDING = 1e-11  # more than a sum over the 10,000 links of a path can be out by, as a share

_known: WeakKeyDictionary[Network, float] = WeakKeyDictionary()


def two_way_streets(network: Network) -> csr_array:
    """The links that a route can use, with their minutes."""
    usable = ~lacks_way_back(network.links)
    return street_graph(network.links[usable], network.minutes[usable], len(network.stops))


def shortest_path_bound(network: Network) -> float:
    """The mean time of those trips. It is infinite if some trip has no such path."""
    if network not in _known:
        _known[network] = _total_minutes(network) / network.trips * (1 - _ROUNDING)
    return _known[network]


def _total_minutes(network: Network) -> float:
    """Searches from the origins, or backwards from the destinations if those are fewer."""
    streets, demand = two_way_streets(network), network.demand
    sources, targets = network.origins, np.arange(len(network.stops), dtype=np.int32)
    destinations = targets[demand.any(axis=0)]
    if len(destinations) < len(sources):
        streets, demand = streets.T.tocsr(), demand[:, destinations].T
        sources, targets = destinations, sources
    sums = []
    for first in range(0, len(sources), _SOURCES_AT_ONCE):
        rows = slice(first, first + _SOURCES_AT_ONCE)
        minutes, trips = dijkstra(streets, indices=sources[rows])[:, targets], demand[rows]
        sums.append((trips * np.where(trips > 0, minutes, 0)).sum())
    return math.fsum(sums)
