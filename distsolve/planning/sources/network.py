"""A plan of a network that has no feed. It has one kind of day, and its feed is a new one."""

import datetime
import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import Any, ClassVar

import numpy as np

from distsolve.assessment.feeds import Operator
from distsolve.core.errors import InputError
from distsolve.formats.gtfs.feed import Feed, feed_in_zip
from distsolve.formats.gtfs.publisher import NEW_AGENCY
from distsolve.formats.gtfs.read import read_day
from distsolve.formats.options import DayOptions
from distsolve.planning.check.plain_feed import PlainFeed
from distsolve.planning.check.service import Limits, service_faults
from distsolve.planning.config import DayTrips, Outline, PlanConfig
from distsolve.planning.defaults import with_service
from distsolve.planning.folder import FEED
from distsolve.planning.options import USUAL_DAY
from distsolve.planning.publishing import feed_of_network, is_on_earth, publisher_of
from distsolve.planning.scenario.scenario import GivenLine
from distsolve.planning.sources.hops import trips_of_lines
from distsolve.planning.sources.network_outline import outline_of_network
from distsolve.planning.today.division import Division
from distsolve.planning.today.week import DayKind, Week, every_day
from distsolve.problems.design.problem import DesignProblem
from distsolve.problems.routes.problem import RouteProblem
from distsolve.transit.network.fixed_lines import fixed_lines_of
from distsolve.transit.network.lines import DEFAULT_HEADWAYS, Line
from distsolve.transit.schedule.calendar import Service
from distsolve.transit.schedule.day import ServiceDay
from distsolve.transit.schedule.day_parts import DayPart
from distsolve.transit.schedule.schedule import Route, unused_prefix
from distsolve.transit.schedule.trips import Trip
from distsolve.transit.vehicles.buses import Resources

_SEEDS, _SEEDS_OF_A_FRONT = 6, 17


@dataclass(frozen=True, eq=False)
class NetworkConfig(PlanConfig):
    is_feed: ClassVar[bool] = False

    def with_defaults(self, notes: list[str]) -> "NetworkConfig":
        if not is_on_earth(self.network):
            notes.append("The stops have no true positions, so the feed puts them in the Atlantic.")
        losses = (own.most_loss is not None for own in self.scenario.policies.values())
        if any(losses) and not self.day.chosen_trips:
            raise InputError(
                f"{self.scenario.file}: most_loss needs today's service. Plan a feed, or take it "
                "out."
            )
        usual = self.network.options_for("frequencies", {}, searching=True)
        period, day = min(part.minutes for part in self.parts), self.options.day or USUAL_DAY
        return with_service(self, day, usual.get("headways", DEFAULT_HEADWAYS), period, notes)

    @property
    def turn_within(self) -> float:
        return 0

    @cached_property
    def division(self) -> Division:
        return Division(self.network)

    @cached_property
    def staying(self) -> list[Trip]:
        return []

    @cached_property
    def week(self) -> Week:
        return every_day(self.day, self.options.day or USUAL_DAY, self.today)

    @property
    def todays_lines(self) -> list[GivenLine]:
        return []

    def outline(self) -> Outline:
        return outline_of_network(self)

    def design_search(self, problem: DesignProblem | RouteProblem) -> dict[str, Any]:
        seeds = _SEEDS if isinstance(problem, DesignProblem) else _SEEDS_OF_A_FRONT
        return self.options.search(seeds, None, may_raise=True)

    def limits(self, today: Resources) -> Resources:
        return Resources(self.most_hours, math.inf, self.fleet)

    def slowness(self, day: ServiceDay, parts: Sequence[DayPart]) -> tuple[float, ...]:
        return (1.0,) * len(parts)

    @cached_property
    def _fixed_routes(self) -> dict[str, Route]:
        prefix = unused_prefix("fixed", self.day.schedule.routes) + "-"
        names = (own.name for own in self.network.fixed_lines)
        return {
            f"{prefix}{at}": Route(f"{prefix}{at}", own, mode="other")
            for at, own in enumerate(names)
        }

    def other_trips(self, kind: DayKind) -> list[Trip]:
        lines = zip(self._fixed_routes, fixed_lines_of(self.network), strict=True)
        return trips_of_lines(self.network, lines, self.parts)

    @property
    def old_routes(self) -> list[Route]:
        return []

    def new_route(self, name: str, line: Line) -> Route:
        return Route(name, name, agency=NEW_AGENCY)

    def feed_with(
        self, days: Sequence[DayTrips], routes: Mapping[str, Sequence[Route]]
    ) -> tuple[Feed, bytes, list[str]]:
        trips = [replace(trip, route=routes[trip.route][0].id) for trip in days[0].trips]
        own, publisher = [own[0] for own in routes.values()], publisher_of(self.publisher)
        feed = feed_of_network(self.network, self.day.stops, trips, own, publisher)
        return feed_in_zip(feed, Path(FEED), None, []), feed, []

    def faults(self, written: Feed, days: Sequence[DayTrips]) -> Iterator[str]:
        plain, stops = PlainFeed(written), self.day.stops
        links = {
            (stops.ids[a], stops.ids[b]): 60 * own
            for (a, b), own in self.network.link_minutes.items()
        }
        position = dict(zip(stops.ids, stops.position.tolist(), strict=True))
        limits = Limits(
            self.fleet, self.most_hours, 60 * self.layover, plain.span[0], position, links=links
        )
        return service_faults(plain, None, limits)

    def operators(self, written: Feed, date: datetime.date) -> tuple[Operator, Operator]:
        day = read_day(written, DayOptions())
        return self._on_the_network(self.day, day.date), self._on_the_network(day, day.date)

    def _on_the_network(self, day: ServiceDay, date: datetime.date) -> Operator:
        """A day's trips at the network's own stops, with its fixed lines, which no feed has."""
        stops, schedule = self.day.stops, day.schedule
        trips = self.other_trips(self.main_kind)
        for trip in day.running:
            own = tuple(stops.by_id[day.stops.ids[stop]] for stop in trip.stops)
            trips.append(replace(trip, stops=own, service=""))
        trips = [replace(trip, row=row) for row, trip in enumerate(trips)]
        kilometres = np.array([stops.hop_metres(trip.stops).sum() / 1000 for trip in trips])
        calendar, routes = (
            {"": Service(added=(date.toordinal(),))},
            {**self._fixed_routes, **schedule.routes},
        )
        whole = replace(schedule, stops=stops, trips=trips, routes=routes, calendar=calendar)
        return Operator(ServiceDay(whole, date, schedule.routes.keys(), []), {}, kilometres, {})
