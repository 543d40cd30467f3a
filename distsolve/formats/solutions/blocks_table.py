"""Blocks as a table for a spreadsheet."""

from distsolve.formats.tabular.cells import csv_text
from distsolve.transit.schedule.clock import clock_text
from distsolve.transit.vehicles.vehicle_schedule import VehicleSchedule

_COLUMNS = "bus block_id trip_id route departure from arrival to empty_minutes layover_minutes"


def blocks_csv(vehicles: VehicleSchedule) -> str:
    """A row for each trip, with the deadhead and the layover that come after it."""
    trips, names, turns = vehicles.trips, vehicles.names, vehicles.turns
    minutes = ((seconds / 60).round(2).tolist() for seconds in (turns.deadhead, turns.layover))
    after = dict(zip(turns.before.tolist(), zip(*minutes, strict=True), strict=True))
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
        )
        for bus, block in enumerate(vehicles.blocks, 1)
        for trip in block
    ]
    return csv_text(_COLUMNS.split(), rows)
