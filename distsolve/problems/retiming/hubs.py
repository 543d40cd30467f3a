"""Hubs: the places at which most passengers change, and at which a bus may be held."""

import logging
from collections.abc import Sequence
from functools import cache

import numpy as np

from distsolve.core.errors import unknown
from distsolve.formats.gtfs.routes import listed_names
from distsolve.kernels.arrays import Floats
from distsolve.kernels.compiling import compile_once
from distsolve.problems.retiming.limits.legs import Hub
from distsolve.transit.routing.catching import Leeway
from distsolve.transit.routing.destinations import CHUNK, Destinations
from distsolve.transit.routing.shifting import ShiftingRouter
from distsolve.transit.routing.system import Moments, TransitSystem, Weights

_LEAST_SHARE = 0.05  # of all transfers
_MOST_CHUNKS = 8  # of destinations, whose passengers are counted


def busiest_stops(system: TransitSystem, weights: Weights, moments: Moments) -> list[str]:
    """The id of each hub's busiest stop. The hub is that stop and those within a walk of it.

    It has two routes or more.
    """
    count = cache(lambda: _transfers_at_stops(system, weights, moments))
    compile_once("the search for hubs", count, logging.getLogger("distsolve").warning)
    transfers, ids = count(), system.schedule.stops.ids
    least, walks, found = _LEAST_SHARE * transfers.sum(), system.zones.transfers, []
    patterns = {(trip.route, trip.stops) for trip in system.trips}
    while (
        near := transfers + np.bincount(walks.start, transfers[walks.end], len(ids))
    ).max() > least:
        around = list(_hub_at(system, [int(near.argmax())]))
        busiest = around[transfers[around].argmax()]
        hub = _hub_at(system, [busiest])
        transfers[list(hub)] = 0
        if len({route for route, stops in patterns if not hub.keys().isdisjoint(stops)}) > 1:
            found.append(busiest)
    return [ids[stop] for stop in found]


def hubs_at(system: TransitSystem, given: str | Sequence[str]) -> dict[str, Hub]:
    """By the ids of some stops or stations. A name stands for the first stop that has it."""
    stops = system.schedule.stops
    known = {stops.name_of(at): at for at in reversed(range(len(stops.ids)))} | stops.by_id
    names = listed_names(given, "--hubs", known) if given != [] else []
    for name in names:
        if name not in known:
            raise unknown("stop in --hubs", name, known)
    return {stops.ids[known[name]]: _hub_at(system, stops.members[known[name]]) for name in names}


def _hub_at(system: TransitSystem, stops: Sequence[int]) -> Hub:
    walks = system.zones.transfers
    own = np.isin(walks.start, stops)
    around = zip(walks.end[own].tolist(), walks.minutes[own].tolist(), strict=True)
    return dict(sorted(around, key=lambda walk: -walk[1])) | dict.fromkeys(stops, 0.0)


def _transfers_at_stops(system: TransitSystem, weights: Weights, moments: Moments) -> Floats:
    """Those who alight at each to change, at the published times."""
    router = ShiftingRouter(system, weights, moments, Leeway(system.connections.trip, 0))
    plan = router.plan(np.zeros(len(system.trips), np.int64), moments)
    zones, head = np.arange(len(system.zones.ids)), plan.scan.steps.rides.head
    sample = zones[:: -(-len(zones) // (_MOST_CHUNKS * CHUNK))]
    destinations, changing = Destinations(system, weights), np.zeros(len(head))
    for first in range(0, len(sample), CHUNK):
        flows = router.flows(plan, destinations.chunk(sample[first : first + CHUNK]))
        bits = flows.choices.alights & flows.choices.transfers[:, 0]
        lanes = bits[:, None] >> np.arange(CHUNK, dtype=np.uint32) & 1
        changing += (flows.aboard[0, : len(head)] * lanes).sum(axis=1)
    return np.bincount(head, changing, len(system.schedule.stops.ids)).astype(float)
