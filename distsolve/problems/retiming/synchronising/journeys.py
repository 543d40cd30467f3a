"""What a timetable that was retimed for its synchronisations does to its passengers' journeys."""

import logging
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property

from distsolve.core.errors import InputError
from distsolve.formats.gtfs.feed import Feed
from distsolve.formats.journeys import default_day
from distsolve.formats.options import AgencyOptions, SyncOptions
from distsolve.problems.retiming.instance import RetimingInstance
from distsolve.problems.retiming.reading import instance_of_day
from distsolve.transit.routing.system import Weights, moments_of
from distsolve.transit.schedule.day import ServiceDay
from distsolve.transit.schedule.day_parts import parse_day


@dataclass(frozen=True, eq=False)
class Journeys:
    """They are routed as `assess` does by default."""

    retiming: RetimingInstance

    def figures(self, seconds: Mapping[str, int]) -> dict[str, float]:
        """`seconds` has the shift of each moved trip, by its id."""
        return {"minutes_before": self._published, "minutes_after": self._minutes(seconds)}

    @cached_property
    def _published(self) -> float:
        return self._minutes({})

    def _minutes(self, seconds: Mapping[str, int]) -> float:
        # Imported here, so that bad input is refused before Numba is loaded.
        from distsolve.problems.retiming.model import trips_to_route
        from distsolve.transit.routing.means import mean_minutes
        from distsolve.transit.routing.warm_up import compile_routers

        compile_routers(logging.getLogger("distsolve").warning)
        day, longest = self.retiming.day, max(map(abs, seconds.values()), default=0) / 60
        weights, moments = Weights(), moments_of(parse_day(default_day([day], [])))
        trips = trips_to_route(day, weights, moments, longest)
        moved = [trip.moved(seconds.get(trip.id, 0)) for trip in trips]
        return mean_minutes(self.retiming.system_of(moved), weights, moments)


def journeys_of(feed: Feed, day: ServiceDay, options: SyncOptions) -> Journeys | None:
    """None, with a note, for a demand that only the synchronisations can use."""
    try:
        return Journeys(instance_of_day(feed, replace(day, notes=[]), options, AgencyOptions()))
    except InputError as error:
        day.notes.append(f"The passengers' journeys can't be compared: {error}")
        return None
