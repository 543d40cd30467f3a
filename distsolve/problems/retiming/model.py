"""`Model`: what the searches and the check are given."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from distsolve.formats.journeys import trips_in_reach
from distsolve.kernels.arrays import Ints
from distsolve.problems.retiming.limits.legs import Hub
from distsolve.problems.retiming.limits.limits import Limits
from distsolve.transit.routing.system import Moments, TransitSystem, Weights
from distsolve.transit.schedule.calendar import HORIZON
from distsolve.transit.schedule.clock import DAY
from distsolve.transit.schedule.day import ServiceDay
from distsolve.transit.schedule.trips import Trip


@dataclass(frozen=True, eq=False)
class Model:
    system: TransitSystem  # at the published times
    weights: Weights
    moments: Moments
    hubs: Mapping[str, Hub]
    limits: Limits

    @cached_property
    def leg_of_connection(self) -> Ints:
        return np.concatenate(list(map(self.limits.legs.of_connections, self.system.trips)))

    @property
    def passengers(self) -> float:
        """The trips that they make in the day."""
        return float(self.system.zones.trips * self.moments.peak_hours.sum())

    def system_at(self, shifts: Ints) -> TransitSystem:
        """`shifts` has each leg's minutes."""
        trips = [self.limits.legs.moved(trip, shifts) for trip in self.system.trips]
        return TransitSystem(self.system.schedule, trips, self.system.zones)


def trips_to_route(
    day: ServiceDay, weights: Weights, moments: Moments, max_shift: float
) -> list[Trip]:
    """Those that `assess` routes, and those of the day before that a shift could add to them."""
    before = (trip for trip in day.chosen_trips if day.days(trip) >> HORIZON - 1 & 1)
    late = (trip for trip in before if DAY - 60 * max_shift < trip.end <= DAY and not trip.is_run)
    return [*trips_in_reach(day, weights, moments), *(trip.on_the_next_day() for trip in late)]
