"""`Model`: what the searches and the check are given."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from distsolve.core.errors import some
from distsolve.formats.journey_options import JourneyOptions
from distsolve.formats.journeys import default_day, trips_in_reach, weights_of
from distsolve.kernels.arrays import Ints
from distsolve.problems.retiming.hubs import busiest_stops, hubs_at
from distsolve.problems.retiming.instance import RetimingInstance
from distsolve.problems.retiming.limits.legs import Hub
from distsolve.problems.retiming.limits.limits import Limits, limits_of
from distsolve.problems.retiming.options import LimitOptions
from distsolve.transit.routing.system import Moments, TransitSystem, Weights, moments_of
from distsolve.transit.schedule.calendar import HORIZON
from distsolve.transit.schedule.clock import DAY
from distsolve.transit.schedule.day import ServiceDay
from distsolve.transit.schedule.day_parts import parse_day
from distsolve.transit.schedule.trips import Trip

_LATE_MARGINS = 120, 240, 360  # seconds


@dataclass(frozen=True, eq=False)
class Model:
    system: TransitSystem  # at the published times
    weights: Weights
    moments: Moments
    day: str  # those, as --day takes them
    hubs: Mapping[str, Hub]
    limits: Limits

    @property
    def if_late(self) -> "Model":
        """The same with buses that run later, so that transfers need more time."""
        return replace(self, weights=self.weights._replace(margins=_LATE_MARGINS))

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


def model_of(
    instance: RetimingInstance, options: LimitOptions, journeys: JourneyOptions, notes: list[str]
) -> Model:
    if journeys.day is None and instance.counted_day:
        notes.append(f"Using --day {instance.counted_day}, with shares from the counts.")
    given = instance.counted_day if journeys.day is None else journeys.day
    day = default_day([instance.day], notes) if given is None else str(given)
    weights, moments = weights_of(journeys), moments_of(parse_day(day))
    system = instance.system_of(trips_to_route(instance.day, weights, moments, options.max_shift))
    stops = busiest_stops(system, weights, moments) if options.hubs is None else options.hubs
    hubs = hubs_at(system, stops)
    if hubs and options.max_hold:
        known = system.schedule.stops
        names = [known.name_of(known.by_id[stop]) for stop in hubs]
        notes.append(f"Buses may be held at {some(names, 8)}. See --hubs and --max-hold.")
    limits = limits_of(instance, list(hubs.values()), options, notes)
    return Model(system, weights, moments, day, hubs, limits)


def trips_to_route(
    day: ServiceDay, weights: Weights, moments: Moments, max_shift: float
) -> list[Trip]:
    """Those that `assess` routes, and those of the day before that a shift could add to them."""
    before = (trip for trip in day.chosen_trips if day.days(trip) >> HORIZON - 1 & 1)
    late = (trip for trip in before if DAY - 60 * max_shift < trip.end <= DAY and not trip.is_run)
    return [*trips_in_reach(day, weights, moments), *(trip.on_the_next_day() for trip in late)]
