"""The most turns that buses can make, by a maximum flow. The fewest buses are the trips less those.

It also shows which arcs any schedule with so few buses can use: those that join two nodes in one
strong component of the residual graph. That is the Dulmage-Mendelsohn decomposition.

Nodes are numbered as the arrivals, the departures, and then a source and a sink.
"""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array
from scipy.sparse.csgraph import breadth_first_order, connected_components, maximum_flow

from distsolve.kernels.arrays import Ints
from distsolve.transit.vehicles.time_space import Arcs, TimeSpaceNetwork, joined

_FIRST_ARCS_A_TRIP = 12


class Matching(NamedTuple):
    buses: int
    used: Arcs  # by one schedule with so few
    component: Ints  # of each arrival and each departure
    is_free: NDArray[np.bool_]  # whether a block may end, or begin, at each of those


def largest_matching(network: TimeSpaceNetwork, candidates: Iterable[Arcs]) -> Matching:
    """It starts with the arcs of the shortest turns, and adds others that could help."""
    trips, every = len(network.arrivals.trip), joined(*candidates)
    nodes, source, sink = np.arange(2 * trips), 2 * trips, 2 * trips + 1
    waits = network.waits
    ends = np.where(nodes < trips, source, nodes), np.where(nodes < trips, nodes, sink)
    base = _graph(*ends, 1, trips) + _graph(waits, waits + 1, trips, trips)
    whole = _graph(every.tail, trips + every.head, 1, trips).astype(bool)
    leaves, comes = (each.time.astype(np.int32) for each in (network.departures, network.arrivals))
    turn = leaves[every.head] - comes[every.tail] + every.cost
    count = _FIRST_ARCS_A_TRIP * trips
    chosen = np.ones(len(turn), bool)
    if count < len(turn):
        chosen = turn <= np.partition(turn, count)[count]
    while True:
        arcs = every.chosen(chosen)
        graph = base + _graph(arcs.tail, trips + arcs.head, trips, trips)
        found = maximum_flow(graph, source, sink)
        residual = (graph - found.flow) > 0
        before = breadth_first_order(residual + whole, source)[1]
        if before[sink] < 0:
            break
        chosen |= before[trips + every.head] == every.tail  # the search's own tree
        reached = np.isin(nodes, breadth_first_order(residual, source)[0])
        leaving = np.flatnonzero(reached[every.tail] & ~reached[trips + every.head] & ~chosen)
        chosen[leaving[:: 1 + len(leaving) // count]] = True

    component = connected_components(residual + whole, connection="strong")[1]
    may_swap = component[:source] == np.repeat(component[source:], trips)
    used = arcs.chosen(found.flow[arcs.tail, trips + arcs.head] > 0) if len(arcs.tail) else arcs
    is_free = may_swap | (found.flow[ends] == 0)
    return Matching(trips - int(found.flow_value), used, component[:source], is_free)


def _graph(tails: Ints, heads: Ints, capacity: int, trips: int) -> csr_array:
    ends = tails.astype(np.int32), heads.astype(np.int32)
    return csr_array((np.full(len(tails), capacity, np.int32), ends), (2 * trips + 2,) * 2)
