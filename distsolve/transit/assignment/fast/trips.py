"""The demand and the walks, as the read-only arrays that the fast assignment uses."""

from typing import NamedTuple

import numpy as np
from numpy.typing import DTypeLike

from distsolve.kernels.arrays import Array
from distsolve.kernels.simd_float import lanes_of, new_vectors
from distsolve.kernels.struct_ref import by_reference
from distsolve.transit.assignment.behaviour import Behaviour
from distsolve.transit.network.network import Network
from distsolve.transit.network.two_way import neighbourly_order, two_way_graph
from distsolve.transit.network.zones import Walks

NO_PATH = 2.0**100
"""A label that stands for infinity. Unlike infinity, it can be multiplied by zero."""

_TIES = {"float32": 4e-6, "float64": 1e-12}


class WalkLists(NamedTuple):
    """For each place, the walks that it has."""

    first: Array  # (places + 1,) where each one's walks begin
    other: Array  # (walks,) the place at the other end
    cost: Array  # (walks,) minutes, times the weight of walking


class PassengerTrips(NamedTuple):
    """Arrays of vectors have a lane for each destination of a chunk."""

    share: Array  # (chunks, zones) of all trips, from each zone
    chunk_share: Array  # (chunks,) their sum
    without_bus: Array  # (chunks, zones) the cost of walking all the way, or of the longest trip
    egress: Array  # (chunks, stops) the cost of walking to the destination
    access: WalkLists  # the stops of each zone
    zones_near: WalkLists  # the zones of each stop
    walks_from: WalkLists  # the other stops that can be reached from each stop
    walks_to: WalkLists  # and those from which it can be reached
    wait_factor: float
    penalty: float
    boarding_time: float
    longest: float  # no label is more than this
    tie: float  # costs that differ by less than this share are equal


def _neighbourly_chunks(network: Network, demand: Array, lanes: int) -> list[Array]:
    """The destinations in chunks that each lie close together, and so converge together."""
    destinations = np.flatnonzero(demand.any(axis=0))
    stops = network.zones_or_stops.nearest_stop[destinations].clip(0)
    ordered = destinations[neighbourly_order(two_way_graph(network), stops, lanes)]
    return np.split(ordered, range(lanes, len(ordered), lanes))


def _spread_chunks(network: Network, demand: Array, lanes: int) -> list[Array]:
    """The destinations in chunks that are each spread over the network, and so are fair samples."""
    close = _neighbourly_chunks(network, demand, lanes)
    ordered = np.concatenate(close)
    return [ordered[first :: len(close)] for first in range(len(close))]


def build_trips(
    network: Network, demand: Array, behaviour: Behaviour, dtype: DTypeLike, *, spread: bool = False
) -> PassengerTrips:
    """`demand` is the network's own (origins, zones), or a part of it.

    With `spread`, each chunk is a fair sample of the demand.
    """
    chunks = (_spread_chunks if spread else _neighbourly_chunks)(network, demand, lanes_of(dtype))
    zones, stops, weight = network.zones_or_stops, len(network.stops), behaviour.walk_weight
    count, longest, total = len(zones.ids), min(behaviour.longest_trip, NO_PATH), demand.sum()
    access = _walk_lists(zones.access, count, weight)
    share = new_vectors(len(chunks), count, dtype)
    without_bus = new_vectors(len(chunks) if network.zones else 1, count, dtype, longest)
    egress = new_vectors(len(chunks), stops, dtype, NO_PATH)
    for chunk, destinations in enumerate(chunks):
        share[chunk, zones.origins, : len(destinations)] = demand[:, destinations] / total
        if network.zones:
            on_foot = np.minimum(weight * zones.all_the_way[:, destinations], longest)
            without_bus[chunk, zones.origins, : len(destinations)] = on_foot
        for lane, zone in enumerate(destinations):
            walks = slice(access.first[zone], access.first[zone + 1])
            egress[chunk, access.other[walks], lane] = access.cost[walks]
    trips = PassengerTrips(
        share=share,
        chunk_share=share.sum(axis=(1, 2), dtype=np.float64),
        without_bus=without_bus,
        egress=egress,
        access=access,
        zones_near=_walk_lists(_turned_round(zones.access), stops, weight),
        walks_from=_walk_lists(zones.transfers, stops, weight),
        walks_to=_walk_lists(_turned_round(zones.transfers), stops, weight),
        wait_factor=float(behaviour.wait_factor),
        penalty=float(min(behaviour.transfer_penalty, NO_PATH)),
        boarding_time=float(behaviour.boarding_time),
        longest=float(longest),
        tie=_TIES[np.dtype(dtype).name],
    )
    return by_reference(trips)


def _turned_round(walks: Walks) -> Walks:
    order = np.argsort(walks.end, kind="stable")
    return Walks(walks.end[order], walks.start[order], walks.minutes[order])


def _walk_lists(walks: Walks, places: int, weight: float) -> WalkLists:
    first = np.searchsorted(walks.start, np.arange(places + 1))
    return WalkLists(first.astype(np.uint32), walks.end.astype(np.uint32), weight * walks.minutes)
