"""From a day's trips to their best blocks, which the independent check has passed."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace

import numpy as np

from distsolve.core.errors import counted
from distsolve.kernels.arrays import Ints
from distsolve.transit.schedule.day import ServiceDay
from distsolve.transit.schedule.schedule import Route
from distsolve.transit.schedule.transfers import IN_SEAT
from distsolve.transit.schedule.trips import Trip
from distsolve.transit.streets.deadheads import Deadheads
from distsolve.transit.vehicles.blocks import Preference, find_blocks
from distsolve.transit.vehicles.check import violations
from distsolve.transit.vehicles.vehicle_schedule import Names, TripEnds, VehicleSchedule


def unchained(
    day: ServiceDay,
    trips: Sequence[Trip],
    deadheads_among: Callable[[Ints], Deadheads],
    *,
    interlining: bool = True,
) -> VehicleSchedule:
    """Some trips, with no layovers and no blocks yet. Each mode has vehicles of its own."""
    ends = np.array([(trip.stops[0], trip.stops[-1]) for trip in trips], np.int64).reshape(-1, 2)
    termini, known = np.unique(ends), day.schedule.routes
    routes = [known.get(trip.route) or Route(trip.route, mode=day.main_mode) for trip in trips]
    pools = [route.mode if interlining else route.id for route in routes]
    trip_ends = TripEnds(
        start=np.array([trip.start for trip in trips], np.int64),
        end=np.array([trip.end for trip in trips], np.int64),
        origin=termini.searchsorted(ends[:, 0]),
        destination=termini.searchsorted(ends[:, 1]),
        pool=np.unique(pools, return_inverse=True)[1],
        layover=np.zeros(len(trips), np.int64),
        successor=_linked_successors(day, trips),
    )
    names = Names(
        trips=[trip.id for trip in trips],
        routes=[route.name for route in routes],
        blocks=[trip.block * (not trip.is_run) for trip in trips],
        termini=[day.stops.label(stop) for stop in termini.tolist()],
    )
    return VehicleSchedule(trip_ends, deadheads_among(termini), names, [])


def _linked_successors(day: ServiceDay, trips: Sequence[Trip]) -> Ints:
    at_row = {trip.row: at for at, trip in enumerate(trips) if not trip.is_run}
    links = ((a, b) for a, b, kind in day.schedule.transfers.between_trips if kind >= IN_SEAT)
    pairs = {(at_row[a], at_row[b]) for a, b in links if a in at_row and b in at_row}
    in_order = sorted((a, b) for a, b in pairs if trips[a].end <= trips[b].start)
    successor = with_successors(np.full(len(trips), -1), in_order)
    if unmet := len(pairs) - int(np.sum(successor >= 0)):
        day.notes.append(
            f"transfers.txt has {counted(unmet, 'link')} between trips that one bus can't follow "
            "in a day, as where vehicles couple or part. The blocks leave those out."
        )
    return successor


def with_successors(successor: Ints, turns: Iterable[tuple[int, int]]) -> Ints:
    """Add the turns that go forward, and that don't conflict with one that is there."""
    successor, taken = successor.copy(), set(successor.tolist())
    for before, after in turns:
        if before < after and successor[before] < 0 and after not in taken:
            successor[before] = after
            taken.add(after)
    return successor


def solved(vehicles: VehicleSchedule, preference: Preference | None = None) -> VehicleSchedule:
    """The same trips in the best blocks."""
    blocks = find_blocks(vehicles.trips, vehicles.deadheads, preference)
    for fault in violations(blocks, vehicles.trips, vehicles.deadheads, vehicles.names.trips):
        raise RuntimeError(f"{fault}. This is a fault in distsolve: please report it.")
    return replace(vehicles, blocks=blocks)
