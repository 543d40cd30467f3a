"""The counts of buses that must not grow, on each kind of day on which a moved trip runs.

These aren't lags, since any chaining of the trips will do.
"""

import datetime
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from distsolve.kernels.arrays import Ints
from distsolve.problems.retiming.limits.buses import DayBuses, keep_turns
from distsolve.problems.retiming.limits.lags import LagList
from distsolve.problems.retiming.limits.legs import Legs
from distsolve.transit.schedule.calendar import HORIZON
from distsolve.transit.schedule.clock import DAY
from distsolve.transit.schedule.day import ServiceDay
from distsolve.transit.schedule.trips import Trip
from distsolve.transit.vehicles.blocks import chains_of
from distsolve.transit.vehicles.solve import buses_needed
from distsolve.transit.vehicles.vehicle_schedule import TripEnds, VehicleSchedule


class DayFleet(NamedTuple):
    """A day's trips, with the layovers and the turns that their buses must keep."""

    date: datetime.date
    schedule: VehicleSchedule  # at the published times
    first_leg: Ints  # of each of its trips, and then of each of the day before's
    last_leg: Ints
    buses: int  # the fewest that can run it as published

    def moved(self, shifts: Ints) -> VehicleSchedule:
        seconds, count = 60 * np.append(shifts, 0), len(self.schedule.trips.start)

        def later(trips: TripEnds, own: slice) -> TripEnds:
            start = trips.start + seconds[self.first_leg[own]]
            return trips._replace(start=start, end=trips.end + seconds[self.last_leg[own]])

        overnight = self.schedule.overnight and later(self.schedule.overnight, slice(count, None))
        trips = later(self.schedule.trips, slice(count))
        return replace(self.schedule, trips=trips, overnight=overnight)


def fleet_of(buses: DayBuses, schedule: VehicleSchedule, legs: Legs, lags: LagList) -> DayFleet:
    ends = legs.ends(buses.positions(lags))
    return DayFleet(buses.day.date, schedule, *ends, buses_needed(schedule))


def keep_fleets(buses: DayBuses, legs: Legs, lags: LagList, *, reblock: bool) -> list[DayFleet]:
    """The fewest buses, and the fewest that keep the layovers. Turns that must stay become lags."""
    schedules = [buses.free]
    if buses.layover or buses.own_turns:
        schedules.append(buses.to_chain_anew if reblock else buses.with_layovers)
    for schedule in schedules:
        keep_turns(buses, replace(schedule, blocks=[*chains_of(schedule.trips.successor)]), lags)
    return [fleet_of(buses, schedule, legs, lags) for schedule in schedules]


def kinds_of_day(day: ServiceDay, moving: Sequence[Trip]) -> Iterator[ServiceDay]:
    """That day, and one for each other set of trips with which some that may move are out."""
    everything = day.schedule.trips
    late = {trip.service for trip in everything if trip.end > DAY or trip.frequencies}
    own = {name: _as_flags(days) for name, days in day.days_of.items()}
    before = {name: _as_flags(day.days_of[name] << 1) for name in sorted(late)}
    is_touched = np.any([own[name] for name in {trip.service for trip in moving}], axis=0)
    for name in {trip.service for trip in moving if trip.end > DAY}:
        is_touched |= before[name]
    services = np.array(
        [*(own[name] for name in {t.service for t in everything}), *before.values()]
    )
    touched = sorted(np.flatnonzero(is_touched).tolist(), key=lambda at: abs(at - HORIZON))
    first = {services[:, at].tobytes(): at for at in reversed(touched)}
    yield day
    for at in sorted(set(first.values()) - {HORIZON}):
        other = replace(day, date=day.date + datetime.timedelta(at - HORIZON), notes=[])
        if other.chosen_trips:
            yield other


def _as_flags(days: int) -> np.ndarray:
    bits = np.frombuffer(days.to_bytes(HORIZON // 4 + 1, "little"), np.uint8)
    return np.unpackbits(bits, count=2 * HORIZON, bitorder="little").astype(bool)
