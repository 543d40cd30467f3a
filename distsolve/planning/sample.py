"""A smaller demand for the searches. Every figure that is reported is of the whole demand.

The work of an assignment grows with the destinations, and with the walks to stops.
"""

from dataclasses import replace

import numpy as np
from scipy.cluster.hierarchy import leaves_list, linkage
from scipy.sparse import csr_array

from distsolve.formats.networks.walks import kept_walks
from distsolve.transit.network.network import Network
from distsolve.transit.network.zones import Zones
from distsolve.transit.streets.earth import in_space

_DESTINATIONS = 256
_NEAREST_STOPS = 12


def sampled(network: Network) -> Network:
    """Every origin stays, so that no place is forgotten."""
    zones = network.zones
    if not zones or zones.position is None or len(zones.ids) <= _DESTINATIONS:
        return network
    zones = _without_idle_zones(_fewer_destinations(_fewer_walks(zones)))
    origins, demand = zones.at_nearest_stops(len(network.stops))
    return replace(network, origins=origins, demand=demand, zones=zones)


def _fewer_walks(zones: Zones) -> Zones:
    start, _, minutes = zones.access
    rank = np.empty(len(start), int)
    rank[np.lexsort((minutes, start))] = np.arange(len(start)) - start.searchsorted(start)
    return replace(zones, access=kept_walks(zones.access, rank < _NEAREST_STOPS))


def _fewer_destinations(zones: Zones) -> Zones:
    """Systematic sampling, in an order that keeps neighbours together.

    Each zone that is drawn takes the trips to its group, and all groups have about as many.
    """
    assert zones.position is not None
    order = leaves_list(linkage(in_space(zones.position), "ward"))
    arriving = zones.demand.sum(axis=0)[order]
    passed = np.cumsum(arriving) * (_DESTINATIONS / zones.trips)
    drawn = order[passed.searchsorted(np.arange(_DESTINATIONS) + 0.5)]
    group = (passed - arriving * (_DESTINATIONS / zones.trips / 2)).astype(int)
    ends = order, drawn[group.clip(max=_DESTINATIONS - 1)]
    demand = (zones.demand @ csr_array((np.ones(len(order)), ends), (len(order),) * 2)).round(6)
    demand[np.arange(len(demand)), zones.origins] = 0
    has_trips = demand.any(axis=1)
    return replace(zones, origins=zones.origins[has_trips], demand=demand[has_trips])


def _without_idle_zones(zones: Zones) -> Zones:
    """A run's stored copy would leave them out."""
    used = zones.demand.sum(axis=0) > 0
    used[zones.origins] = True
    return zones.only(used)
