"""From a day's trips to their best blocks, which the independent check has passed."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from itertools import pairwise

import numpy as np

from distsolve.core.errors import counted
from distsolve.kernels.arrays import Ints
from distsolve.transit.schedule.clock import DAY
from distsolve.transit.schedule.day import ServiceDay
from distsolve.transit.schedule.schedule import Route
from distsolve.transit.schedule.transfers import IN_SEAT
from distsolve.transit.schedule.trips import Trip
from distsolve.transit.streets.deadheads import Deadheads
from distsolve.transit.vehicles.blocks import Preference, fewest_buses, find_blocks
from distsolve.transit.vehicles.check import violations
from distsolve.transit.vehicles.vehicle_schedule import (
    Block,
    Garage,
    Names,
    TripEnds,
    VehicleSchedule,
)

_LONGEST_TURN = 7200  # seconds; a bus that has been free for so long can be anywhere


def unchained(
    day: ServiceDay,
    trips: Sequence[Trip],
    deadheads_among: Callable[[Ints], Deadheads],
    *,
    interlining: bool = True,
    garage: int | None = None,
) -> VehicleSchedule:
    """Some trips, with no layovers and no blocks yet. Each mode has vehicles of its own."""
    late = overnight_before(day, trips)
    both, known = [*trips, *late], day.schedule.routes
    ends = np.array([(trip.stops[0], trip.stops[-1]) for trip in both], np.int64).reshape(-1, 2)
    termini = np.unique(ends if garage is None else np.append(ends, garage))
    routes = [known.get(trip.route) or Route(trip.route, mode=day.main_mode) for trip in both]
    pools = [route.mode if interlining else route.id for route in routes]
    trip_ends = TripEnds(
        start=np.array([trip.start for trip in both], np.int64),
        end=np.array([trip.end for trip in both], np.int64),
        origin=termini.searchsorted(ends[:, 0]),
        destination=termini.searchsorted(ends[:, 1]),
        pool=np.unique(pools, return_inverse=True)[1],
        layover=np.zeros(len(both), np.int64),
        successor=np.append(_linked_successors(day, trips), np.full(len(late), -1)),
    )
    own, overnight = map(
        TripEnds._make, zip(*(np.split(column, [len(trips)]) for column in trip_ends), strict=True)
    )
    names = Names(
        trips=[trip.id for trip in trips],
        routes=[route.name for route in routes[: len(trips)]],
        blocks=[trip.block * (not trip.is_run) for trip in trips],
        termini=[day.stops.label(stop) for stop in termini.tolist()],
    )
    vehicles = VehicleSchedule(
        own, deadheads_among(termini), names, [], overnight if late else None
    )
    if garage is None:
        return vehicles
    home, each, seconds = (
        termini.searchsorted(garage),
        np.arange(len(termini)),
        vehicles.deadheads.seconds,
    )
    return replace(vehicles, garage=Garage(garage, seconds(home, each), seconds(each, home)))


def overnight_before(day: ServiceDay, trips: Sequence[Trip]) -> list[Trip]:
    """The trips of the day before whose buses may not be free in time for some of this day's."""
    since = min((trip.start for trip in trips), default=0) - _LONGEST_TURN
    return [trip for trip in day.overnight if trip.end > since and day.is_chosen(trip)]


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
    blocks = find_blocks(vehicles.trips, vehicles.deadheads, preference, vehicles.garage)
    if vehicles.overnight:
        turns = (turn for block in blocks for turn in pairwise(block))
        whole = vehicles.with_trips(successor=with_successors(vehicles.trips.successor, turns))
        if buses_needed(whole) > len(blocks):
            blocks = _blocks_after_overnight(vehicles, preference)
    for fault in violations(blocks, vehicles.trips, vehicles.deadheads, vehicles.names.trips):
        raise RuntimeError(f"{fault}. This is a fault in distsolve: please report it.")
    return replace(vehicles, blocks=blocks)


def buses_needed(vehicles: VehicleSchedule) -> int:
    """The fewest, with any that are still out from the day before."""
    return fewest_buses(with_overnight(vehicles), vehicles.deadheads)


def with_overnight(vehicles: VehicleSchedule) -> TripEnds:
    if not vehicles.overnight:
        return vehicles.trips
    return TripEnds(*map(np.append, vehicles.trips, vehicles.overnight))


def _blocks_after_overnight(
    vehicles: VehicleSchedule, preference: Preference | None
) -> list[Block]:
    """A bus that has nothing to do takes the end of a block that would last over 24 hours."""
    trips = vehicles.trips
    found = find_blocks(with_overnight(vehicles), vehicles.deadheads, preference, vehicles.garage)
    own = ([trip for trip in block if trip < len(trips.start)] for block in found)
    blocks = sorted(filter(None, own), key=lambda block: trips.start[block[0]])
    for block in list(blocks):
        cuts = (
            at for at, trip in enumerate(block) if trips.end[trip] > trips.start[block[0]] + DAY
        )
        if (
            (cut := next(cuts, 0))
            and trips.successor[block[cut - 1]] < 0
            and len(blocks) < len(found)
        ):
            blocks.append(block[cut:])
            del block[cut:]
    return blocks + [[] for _ in found[len(blocks) :]]
