"""Choosing the stop that stands for each of a network's own zones, for route design."""

import math
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray
from scipy.sparse.csgraph import dijkstra

from distsolve.core.errors import counted, some
from distsolve.formats.networks.links import FEW_ZONES
from distsolve.formats.networks.pairs import Listing
from distsolve.transit.assignment.behaviour import LONGEST_TRIP
from distsolve.transit.network.network import Network
from distsolve.transit.network.one_way import in_largest_part, street_graph
from distsolve.transit.network.zones import Walks, Zones

_HOMES = "homes"
_PATIENCE = 3  # times the longest drive between two zones


def home_stops(
    network: Network, access: Walks, zones: Listing, notes: list[str]
) -> NDArray[np.int32]:
    """For each zone, the one of its stops that route design uses, or -1 if it has none.

    It should be a stop that two-way routes can reach, and that no other zone has, or the trips
    between the two would be lost. Of such stops it is the nearest, and then the best connected.
    """
    is_reached = in_largest_part(network.links, len(network.stops))
    links_at = np.bincount(network.links.ravel(), minlength=len(network.stops))
    homes, is_taken = np.full(len(zones.ids), -1, np.int32), np.zeros(len(network.stops), bool)
    first = access.start.searchsorted(np.arange(len(homes) + 1))
    for zone in np.argsort(np.diff(first), kind="stable"):  # those with least choice go first
        if len(stops := access.end[(own := slice(first[zone], first[zone + 1]))]):
            ranks = -links_at[stops], access.minutes[own], is_taken[stops], ~is_reached[stops]
            homes[zone] = stops[np.lexsort(ranks)[0]]
            is_taken[homes[zone]] = True
    cut_off = np.flatnonzero((homes >= 0) & ~is_reached[homes])
    if len(cut_off) <= FEW_ZONES * np.sum(homes >= 0):
        graph, moved = street_graph(network.links, network.minutes, len(network.stops)), []
        for zone in cut_off:
            minutes = np.where(is_reached & ~is_taken, dijkstra(graph, False, homes[zone]), np.inf)
            if np.isfinite(minutes.min()):
                homes[zone], is_taken[minutes.argmin()] = minutes.argmin(), True
                moved.append(zones.ids[zone])
        if moved:
            notes.append(
                f"Two-way streets reach no node of {counted(len(moved), 'zone')} "
                f"({some(moved, 5)})."
                " `routes` takes the nearest that they do reach, unless you give --one-way detour."
            )
    return homes


def keeping_homes(network: Network, zones: Listing, homes: NDArray[np.int32]) -> Network:
    """They go in the network's `source`, so that a stored copy has the same ones."""
    pairs = zip(zones.ids, homes.tolist(), strict=True)
    kept = {str(zone): network.stops[stop] for zone, stop in pairs if stop >= 0}
    return replace(network, source={**network.source, _HOMES: kept})


def with_kept_homes(zones: Zones, network: Network) -> Zones:
    if not (homes := network.source.get(_HOMES)):
        return zones
    stops = (homes.get(str(zone)) for zone in zones.ids)
    found = [-1 if each is None else network.index_of(each, "a zone's stop") for each in stops]
    return replace(zones, homes=np.array(found, np.int32))


def with_time_for_all(network: Network, homes: NDArray[np.int32], notes: list[str]) -> Network:
    """Where zones are far apart, the usual --longest-trip would give up on some trips."""
    graph, stops = (
        street_graph(network.links, network.minutes, len(network.stops)),
        homes[homes >= 0],
    )
    minutes = (dijkstra(graph, indices=stop)[stops] for stop in stops)
    longest = max((each[np.isfinite(each)].max() for each in minutes), default=0)
    if (limit := math.ceil(_PATIENCE * longest)) <= LONGEST_TRIP:
        return network
    notes.append(
        f"Two zones are {longest:.0f} minutes' drive apart, so --longest-trip is {limit} by "
        "default. If that is too far to be true, see --time-unit."
    )
    usual = {"longest_trip": limit, **network.usual.get("frequencies", {})}
    return replace(network, usual={**network.usual, "frequencies": usual})
