"""The blocks of a feed that has been retimed, and how many buses it needs.

`shifts` are the minutes by which each trip of the instance moves.
"""

import numpy as np
from numpy.typing import NDArray

from distsolve.problems.timetable.instance import Fleet
from distsolve.transit.vehicles.blocks import fewest_buses
from distsolve.transit.vehicles.solve import solved
from distsolve.transit.vehicles.vehicle_schedule import VehicleSchedule


def schedule_after(fleet: Fleet, shifts: NDArray[np.float64]) -> VehicleSchedule:
    """The blocks with the least deadheading that keep the layovers and the feed's own blocks."""
    return solved(_moved(fleet, shifts))


def fewest_after(fleet: Fleet, shifts: NDArray[np.float64]) -> int:
    """The buses that `blocks` would find."""
    free = _moved(fleet, shifts).with_trips(layover=0 * fleet.linked, successor=fleet.linked)
    return fewest_buses(free.trips, free.deadheads)


def _moved(fleet: Fleet, shifts: NDArray[np.float64]) -> VehicleSchedule:
    trips = fleet.schedule.trips
    seconds = np.rint(60 * np.append(shifts, 0)[fleet.position]).astype(np.int64)
    return fleet.schedule.with_trips(start=trips.start + seconds, end=trips.end + seconds)
