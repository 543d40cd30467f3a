"""Graph algorithms on a network's streets. Routes run both ways, so only two-way links count."""

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components, dijkstra

from distsolve.transit.network.network import Network
from distsolve.transit.network.one_way import lacks_way_back, street_graph


def two_way_graph(network: Network) -> csr_array:
    """Minutes from stop to stop, on the links that have a way back. A stored zero is a link."""
    usable = ~lacks_way_back(network.links)
    graph = street_graph(network.links[usable], network.minutes[usable], len(network.stops))
    graph.sort_indices()
    return graph


def demand_partners(network: Network) -> NDArray[np.int32]:
    """For each stop, one other stop that it must be connected to.

    Trips tie stops together into groups, directly or through other stops. A stop's partner is the
    busiest stop of its group. Every trip can be made exactly when each stop is connected to its
    partner.
    """
    stops = len(network.stops)
    cluster = np.arange(stops)
    for start in range(0, len(network.origins), 16):  # in parts, to bound the memory
        if not cluster.any():  # all are tied together, as a few rows of a full matrix show
            break
        rows, heads = np.nonzero(network.demand[start : start + 16])
        pairs = cluster[network.origins[start + rows]], cluster[heads]
        joined = csr_array((np.ones(len(rows), bool), pairs), shape=(stops, stops))
        cluster = connected_components(joined, directed=False)[1][cluster]
    busiest_first = np.argsort(-network.activity, kind="stable")
    _, leaders = np.unique(cluster[busiest_first], return_index=True)
    return np.asarray(busiest_first[leaders][np.unique(cluster, return_inverse=True)[1]], np.int32)


def neighbourly_order(graph: csr_array, stops: NDArray[np.int32], group: int) -> NDArray[np.intp]:
    """An order of `stops` in which each `group` in a row lie close together.

    It comes from cutting the stops in two again and again, between the two that are furthest apart.
    """

    def far_from(stop: int, among: NDArray[np.intp]) -> NDArray[np.float64]:
        return np.nan_to_num(dijkstra(graph, indices=stop)[stops[among]], posinf=1e18)

    def halve(among: NDArray[np.intp]) -> NDArray[np.intp]:
        if len(among) <= group:
            return among
        from_one_end = far_from(stops[among[far_from(stops[among[0]], among).argmax()]], among)
        from_other_end = far_from(stops[among[from_one_end.argmax()]], among)
        ranked = among[np.argsort(from_one_end - from_other_end, kind="stable")]
        middle = -(-len(among) // (2 * group)) * group
        return np.concatenate([halve(ranked[:middle]), halve(ranked[middle:])])

    return halve(np.arange(len(stops)))
