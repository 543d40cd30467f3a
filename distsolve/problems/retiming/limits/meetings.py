"""The buses that could make each meeting."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from distsolve.core.errors import InputError, counted
from distsolve.formats.meetings import Meeting
from distsolve.kernels.arrays import Ints
from distsolve.problems.retiming.limits.legs import Legs
from distsolve.transit.schedule.clock import short_clock
from distsolve.transit.schedule.day import ServiceDay
from distsolve.transit.schedule.trips import CLOSED


class Chances(NamedTuple):
    """A meeting is made if, for any of these calls, the leg's shift is in the range."""

    meeting: Meeting
    leg: Ints
    time: Ints  # as published
    least: Ints  # minutes
    most: Ints

    def within_reach(self, least: Ints, most: Ints) -> NDArray[np.bool_]:
        """Which calls can make it, if their legs may have these shifts."""
        return np.maximum(self.least, least) <= np.minimum(self.most, most)

    def are_taken(self, shifts: Ints) -> NDArray[np.bool_]:
        """Which calls make it. `shifts` has each leg's minutes."""
        own = np.append(shifts, 0)[self.leg]
        return self.within_reach(own, own)

    def why_out_of_reach(self, max_shift: float) -> str:
        needed = np.maximum(self.least, -self.most).clip(0).astype(float)
        needed[self.least > self.most] = np.inf
        at, asked = int(needed.argmin()), f"--meetings asks that {self.meeting.text}, but"
        if np.isinf(needed[at]):
            return f"{asked} no shift by whole minutes gives such a wait. Raise its most_wait."
        cure = "Raise --max-shift, or its most_wait."
        if needed[at] <= max_shift:
            cure = (
                "That trip can't move so far. It isn't among those chosen, or a headway, a block "
                "or a transfer ties it to one that isn't. Try --free-trips or --reblock."
            )
        return (
            f"{asked} the nearest bus, at {short_clock(int(self.time[at]))}, would have to move by "
            f"{counted(int(needed[at]), 'minute')}. {cure}"
        )


def chances_of(meeting: Meeting, day: ServiceDay, legs: Legs) -> Chances:
    """A trip that has only a headway in frequencies.txt can't be counted on."""
    stops, calls = {day.stops.by_id[stop] for stop in meeting.stops}, list[tuple[int, int]]()
    for trip in (*day.running, *day.overnight):
        if trip.route in meeting.routes and meeting.direction in (None, trip.direction):
            own = slice(1, None) if meeting.is_arrival else slice(-1)
            times, rules = (
                (trip.arrives, trip.drop_off) if meeting.is_arrival else (trip.departs, trip.pickup)
            )
            each = zip(
                legs.of_connections(trip), times[own], trip.stops[own], rules[own], strict=True
            )
            calls += [
                (leg, time)
                for leg, time, stop, rule in each
                if stop in stops and rule != CLOSED and trip.is_exact
            ]
    if not calls:
        raise InputError(
            f"--meetings asks that {meeting.text}, but no such bus is timed there on {day.date}. "
            "Check the stop, which may be the one across the road, the route and the direction."
        )
    (leg, time), (first, last) = np.array(calls).T, meeting.window
    return Chances(meeting, leg, time, -((time - first) // 60), (last - time) // 60)
