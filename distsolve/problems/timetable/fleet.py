"""The blocks of a feed that has been retimed, and how many buses it needs.

`shifts` are the minutes by which each trip of the instance moves.
"""

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from distsolve.kernels.arrays import Ints
from distsolve.problems.timetable.instance import Fleet
from distsolve.transit.vehicles.solve import buses_needed, solved
from distsolve.transit.vehicles.vehicle_schedule import TripEnds, VehicleSchedule


def schedule_after(fleet: Fleet, shifts: NDArray[np.float64]) -> VehicleSchedule:
    """The blocks with the least deadheading that keep the layovers and the feed's own blocks."""
    return solved(_moved(fleet, shifts))


def fewest_after(fleet: Fleet, shifts: NDArray[np.float64]) -> int:
    """The buses that `blocks` would find."""
    free = _moved(fleet, shifts).with_trips(layover=0 * fleet.linked, successor=fleet.linked)
    return buses_needed(free)


def _moved(fleet: Fleet, shifts: NDArray[np.float64]) -> VehicleSchedule:
    def later(trips: TripEnds, seconds: Ints) -> TripEnds:
        return trips._replace(start=trips.start + seconds, end=trips.end + seconds)

    seconds = np.rint(60 * np.append(shifts, 0)[fleet.position]).astype(np.int64)
    schedule, count = fleet.schedule, len(fleet.linked)
    overnight = schedule.overnight and later(schedule.overnight, seconds[count:])
    return replace(schedule, trips=later(schedule.trips, seconds[:count]), overnight=overnight)
