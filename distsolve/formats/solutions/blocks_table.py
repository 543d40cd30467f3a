"""Blocks as a table for a spreadsheet."""

from itertools import pairwise

from distsolve.formats.tabular.cells import csv_text
from distsolve.transit.schedule.clock import clock_text
from distsolve.transit.vehicles.garage import PULL_IN, PULL_OUT, runs_of_buses
from distsolve.transit.vehicles.vehicle_schedule import VehicleSchedule

_COLUMNS = "bus block_id trip_id route departure from arrival to empty_minutes layover_minutes"


def blocks_csv(vehicles: VehicleSchedule) -> str:
    """A row for each trip, with the deadhead and the layover that come after it.

    With a garage, a row also has the times at which its bus leaves that before it or is back after.
    """
    trips, names, turns = vehicles.trips, vehicles.names, vehicles.turns
    minutes = ((seconds / 60).round(2).tolist() for seconds in (turns.deadhead, turns.layover))
    after = dict(zip(turns.before.tolist(), zip(*minutes, strict=True), strict=True))
    at_home = {trip: ["", ""] for block in vehicles.blocks for trip in block if vehicles.garage}
    for runs in runs_of_buses(vehicles) if vehicles.garage else ():
        for one, other in pairwise(runs):
            if one.kind == PULL_OUT:
                at_home[other.trip][0] = clock_text(max(0, one.start) / 60)
            if other.kind == PULL_IN:
                at_home[one.trip][1] = clock_text(other.end / 60)
    rows = [
        (
            bus,
            names.blocks[trip],
            names.trips[trip],
            names.routes[trip],
            clock_text(trips.start[trip] / 60),
            names.termini[trips.origin[trip]],
            clock_text(trips.end[trip] / 60),
            names.termini[trips.destination[trip]],
            *after.get(trip, ("", "")),
            *at_home.get(trip, ()),
        )
        for bus, block in enumerate(vehicles.blocks, 1)
        for trip in block
    ]
    return csv_text([*_COLUMNS.split(), *("pull_out", "pull_in") * bool(at_home)], rows)
