"""Finding a schedule's best blocks, and having them checked."""

from dataclasses import replace

from distsolve.transit.vehicles.blocks import Preference, find_blocks
from distsolve.transit.vehicles.check import violations
from distsolve.transit.vehicles.schedule import VehicleSchedule


def solved(schedule: VehicleSchedule, preference: Preference | None = None) -> VehicleSchedule:
    """The same trips in the best blocks, which the independent check has passed."""
    blocks = find_blocks(schedule.trips, schedule.runs, preference)
    for fault in violations(blocks, schedule.trips, schedule.runs, schedule.names.trips):
        raise RuntimeError(f"{fault}. This is a fault in distsolve: please report it.")
    return replace(schedule, blocks=blocks)
