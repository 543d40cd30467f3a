"""A plan of a feed. Its limits are measured on today's service, and its feed is an edited copy."""

import datetime
import math
import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import Any, ClassVar

import numpy as np

from distsolve.assessment.feeds import Operator, operator_of
from distsolve.core.errors import counted
from distsolve.formats.gtfs.feed import Feed, feed_in_zip
from distsolve.formats.gtfs.read import NoTripsError, read_day
from distsolve.formats.gtfs.routes import listed_names, routes_named
from distsolve.formats.journeys import trips_in_reach, weights_of
from distsolve.formats.options import DayOptions
from distsolve.planning.check.plain_feed import PlainFeed
from distsolve.planning.check.service import Limits, service_faults
from distsolve.planning.check.untouched import untouched_faults
from distsolve.planning.config import DayTrips, Outline, PlanConfig
from distsolve.planning.defaults import with_service
from distsolve.planning.folder import FEED
from distsolve.planning.names import routes_along
from distsolve.planning.publishing import MOST_DAYS, publisher_of
from distsolve.planning.scenario.scenario import MAIN, GivenLine
from distsolve.planning.scenario.today import described
from distsolve.planning.sources.feed_outline import outline_of_feed
from distsolve.planning.sources.hops import untried_in
from distsolve.planning.sources.planned_feed import planned_feed
from distsolve.planning.sources.unchanged_lines import unchanged_lines
from distsolve.planning.today.dates import date_of
from distsolve.planning.today.division import Division, divide
from distsolve.planning.today.lines import TodaysLine
from distsolve.planning.today.slowness import slowness
from distsolve.planning.today.week import DayKind, Week, week_of
from distsolve.problems.design.problem import DesignProblem
from distsolve.problems.routes.problem import RouteProblem
from distsolve.transit.network.lines import Line
from distsolve.transit.routing.system import moments_of
from distsolve.transit.schedule.day import ServiceDay
from distsolve.transit.schedule.day_parts import DayPart, parse_day
from distsolve.transit.schedule.periods import periods_of
from distsolve.transit.schedule.schedule import Route, unused_prefix
from distsolve.transit.schedule.trips import Trip
from distsolve.transit.vehicles.buses import Resources
from distsolve.transit.vehicles.solve import solved

_CLOCK_FACE = 120, 60, 30, 20, 15, 12, 10, 6, 5, 4, 3, 2
_LONGEST_LAYOVER = 10  # minutes, of a default
_WORK = 160_000_000  # evaluations times stops, which is what the time of a design follows
_EVALUATIONS, _EVALUATIONS_A_STOP = (50_000, 400_000), 2_000


@dataclass(frozen=True, eq=False)
class FeedConfig(PlanConfig):
    feed: Feed

    is_feed: ClassVar[bool] = True

    def with_defaults(self, notes: list[str]) -> "FeedConfig":
        day, given = self.day, self.options
        layovers = solved(self.todays_buses(day).unchained(day.chosen_trips)).turns.layover
        short = math.ceil(np.quantile(layovers, 0.1, method="lower") / 60) if len(layovers) else 0
        defaults: dict[str, Any] = {
            "fleet": int(self.today.buses),
            "hours": "100%",
            "layover": min(short, _LONGEST_LAYOVER),
            "day": self._usual_periods,
        }
        if chosen := {name: own for name, own in defaults.items() if getattr(given, name) is None}:
            flags = " ".join(f"--{name} {value}" for name, value in chosen.items())
            notes.append(f"Using {flags}, from today's service.")
        periods = str((options := replace(given, **chosen)).day)
        config = replace(self, options=options, whole_periods=periods)
        # Where people walk, a line needn't run in every period.
        period = (min if given.headways else max)(part.minutes for part in config.parts)
        return with_service(config, periods, _CLOCK_FACE, period, notes)

    @cached_property
    def _usual_periods(self) -> str:
        return periods_of(self.day.chosen_in_window, self.day.asked_window)

    @property
    def turn_within(self) -> float:
        return self._whole_division.turn_within

    @cached_property
    def _whole_division(self) -> Division:
        """Before a scenario has had its say."""
        keep, kept = self.line_options.keep, set[str]()
        if keep is not None and self.line_options.start is None:
            names = keep if isinstance(keep, str) else listed_names(keep, "--keep")
            kept = routes_named(self.day.schedule.routes, names, "--keep")
        can_spare = self.fleet >= 0.75 * self.today.buses
        return divide(self.network, self.day, self.parts, kept, can_spare=can_spare)

    @cached_property
    def _described(self) -> dict[TodaysLine, GivenLine]:
        """In the periods that the scenario was written from, so that its lines are recognised."""
        parts = parse_day(self.whole_periods or self._usual_periods)
        return described(self._whole_division.lines, self.day.schedule.routes, parts)

    @cached_property
    def division(self) -> Division:
        division = self._division_on(MAIN)
        if same := len(division.unchanged):
            note = f"The scenario has {counted(same, 'line')} as today, whose trips stay."
            return replace(division, notes=[*division.notes, note])
        return division

    def _division_on(self, kind: str) -> Division:
        whole, same = self._whole_division, unchanged_lines(self, self._described, kind)
        return replace(whole, lines=[own for own in whole.lines if own not in same], unchanged=same)

    def unchanged_on(self, kind: str) -> set[str]:
        return {self._described[own].name for own in self._division_on(kind).unchanged}

    @cached_property
    def week(self) -> Week:
        *_, first, last = publisher_of(self.publisher)
        span, scenario = np.arange(first, min(last + 1, first + MOST_DAYS)), self.scenario
        week = week_of(self.day, span, self._whole_division, self._periods_of)
        main, *others = week.kinds
        kinds = [main.divided(self.division, main.periods)]
        for kind in others:
            periods = scenario.periods(
                scenario.policies_on(kind.name).day or kind.periods, kind.name
            )
            kinds.append(kind.divided(self._division_on(kind.name), periods))
        return week._replace(kinds=kinds)

    def _periods_of(self, day: ServiceDay) -> str | None:
        """Other days have their own, but they keep within a --day that has unusual times."""
        if day is self.day:
            return self.options.day
        trips, window = day.chosen_in_window, day.asked_window
        given, usual = (
            re.sub(r"=[^,]*", "", str(own)) for own in (self.whole_periods, self._usual_periods)
        )
        if given != usual:
            window = round(self.parts[0].seconds[0]), round(self.parts[-1].seconds[1])
            trips = [trip for trip in trips if window[0] <= trip.start < window[1]]
        return periods_of(trips, window) if trips else None

    @property
    def todays_lines(self) -> list[GivenLine]:
        return list(self._described.values())

    def outline(self) -> Outline:
        return outline_of_feed(self, self._described)

    def design_search(self, problem: DesignProblem | RouteProblem) -> dict[str, Any]:
        stops, (fewest, most) = len(problem.network.stops), _EVALUATIONS
        evaluations = min(max(fewest, _WORK // stops), most, _EVALUATIONS_A_STOP * stops)
        return self.options.search(2, evaluations, may_raise=True)

    def limits(self, today: Resources) -> Resources:
        """Every day gets the share of its hours that the day read gets, and as many more buses."""
        share = self.hours_share or self.most_hours / self.today.hours
        hours, more = share * today.hours, self.fleet - self.today.buses
        buses = (
            min(today.buses + more, max(self.fleet, today.buses))
            if more >= 0
            else min(today.buses, self.fleet)
        )
        hours = hours if self.hours_share else min(hours, self.most_hours)
        return Resources(hours, share * today.vehicle_hours, buses)

    def slowness(self, day: ServiceDay, parts: Sequence[DayPart]) -> tuple[float, ...]:
        return tuple(slowness(self.network, day.chosen_trips, part) for part in parts)

    def other_trips(self, kind: DayKind) -> list[Trip]:
        own = set(kind.day.chosen_trips)
        trips = trips_in_reach(kind.day, weights_of(self.journeys), moments_of(kind.parts))
        return [trip for trip in trips if trip not in own]

    @property
    def old_routes(self) -> list[Route]:
        return [own for own in self.day.schedule.routes.values() if own.id in self.day.chosen]

    def new_route(self, name: str, line: Line) -> Route:
        routes = self.day.schedule.routes
        like, prefix = routes[routes_along(self, line)[0]], unused_prefix("plan", routes)
        return like._replace(id=f"{prefix}-{name}", short_name=name, colour="")

    @cached_property
    def _operator(self) -> Operator:
        """Today's feed, with its shapes cut at the stops."""
        return operator_of(self.feed, replace(self.day, notes=[]))

    def feed_with(
        self, days: Sequence[DayTrips], routes: Mapping[str, Sequence[Route]]
    ) -> tuple[Feed, bytes, list[str]]:
        untried = {hop: np.array(own["line"]) for hop, own in untried_in(self.network).items()}
        pieces = {**self._operator.pieces, **untried}
        feed, notes = planned_feed(self, self.feed, days, routes, pieces)
        return feed_in_zip(feed, Path(FEED), self.feed.encoding, []), feed, notes

    def faults(self, written: Feed, days: Sequence[DayTrips]) -> Iterator[str]:
        plain, source, stops = PlainFeed(written), PlainFeed(self.feed), self.day.stops
        position = dict(zip(stops.ids, stops.position.tolist(), strict=True))
        id_of = {trip.row: trip.id for trip in self.day.schedule.trips}
        members = [member for own in days for member in own.members if len(member.days)]
        driven, replaced = {id_of[trip.row] for trip in self.day.chosen_trips}, set[str]()
        hops = untried_in(self.network).values()
        untried = {(hop["from"], hop["to"]): 60 * hop["minutes"] for hop in hops}
        for member in members:
            replaced |= (today := {id_of[trip.row] for trip in member.day.chosen_trips})
            most, date = self.limits(member.today), date_of(member.days[0])
            limits = Limits(
                int(most.buses), most.hours, 60 * self.layover, date, position, today, driven
            )._replace(untried=untried, roads=self.network.driving)
            yield from (f"on {date}, {fault}" for fault in service_faults(plain, source, limits))
        dates = [date_of(day) for member in members for day in member.days.tolist()]
        yield from untouched_faults(plain, source, dates, replaced)

    def operators(self, written: Feed, date: datetime.date) -> tuple[Operator, Operator]:
        try:
            day = read_day(written, DayOptions(date))
        except NoTripsError:  # an earlier release's plan may begin on a later day
            day = read_day(written, DayOptions())
        others = self.day.schedule.routes.keys() - self.day.chosen
        chosen = day.schedule.routes.keys() - others
        return self._operator, operator_of(written, replace(day, chosen=chosen))
