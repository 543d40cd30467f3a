"""Assessing some feeds on one demand. The findings are plain data, as assessment.json has them."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from distsolve.assessment import check, figures
from distsolve.assessment.calls import stop_rows
from distsolve.assessment.changes import add_changes, differences, gains_and_losses
from distsolve.assessment.cuts import Cut, Loss, as_groups, cut_rows, cuts_of, losses_of
from distsolve.assessment.drivers import Drivers
from distsolve.assessment.feeds import AssessedFeed
from distsolve.assessment.figures import Row
from distsolve.assessment.groups import group_rows
from distsolve.assessment.lines import RouteFigures, route_figures
from distsolve.assessment.matching import SharedRoute, SharedStop, shared_routes, shared_stops
from distsolve.assessment.options import RateOptions
from distsolve.assessment.passengers import Passengers, route_passengers
from distsolve.assessment.resources import days_of_the_week, whole_week
from distsolve.core.errors import EngineError, counted
from distsolve.engine.cpus import usable_cpus
from distsolve.formats.estimate_files import fit_in_json
from distsolve.formats.folders import ASSESSMENT_FORMAT
from distsolve.formats.journey_options import JourneyOptions
from distsolve.formats.journeys import default_day, trips_in_reach, weights_of
from distsolve.formats.options import BlockOptions
from distsolve.formats.town import Town
from distsolve.kernels.arrays import Array
from distsolve.transit.routing.router import Router
from distsolve.transit.routing.system import TransitSystem, moments_of
from distsolve.transit.schedule.day_parts import DayPart, parse_day
from distsolve.transit.schedule.trips import revenue_hours
from distsolve.transit.streets.earth import Degrees


@dataclass(frozen=True)
class Settings:
    journeys: JourneyOptions
    vehicles: BlockOptions = BlockOptions()
    rates: RateOptions = RateOptions()
    drivers: Drivers | None = None
    prices_cuts: bool = True
    workers: int | None = None

    @property
    def cpus(self) -> int:
        return usable_cpus() if self.workers is None else max(1, self.workers)


class Assessed(NamedTuple):
    """All that was found of one feed."""

    feed: AssessedFeed
    passengers: Passengers
    routes: list[RouteFigures]
    shared_routes: dict[str, SharedRoute]
    shared_stops: dict[int, int]  # each of its stops' position in `Findings.stops`


class Findings(NamedTuple):
    document: dict[str, Any]  # the JSON
    tables: dict[str, list[Row]]  # each row has its feed's name
    feeds: list[Assessed]
    stops: list[SharedStop]
    town: Town
    points: Degrees  # the positions of the town's

    def between_zones(self, between_points: Array) -> Array:
        """The mean for each two zones."""
        return self.town.mean_by_zone(self.town.mean_by_zone(between_points).T).T


def assess_feeds(
    feeds: Sequence[AssessedFeed],
    town: Town,
    settings: Settings,
    notes: list[str],
    progress: Callable[[str], None],
) -> Findings:
    weights = weights_of(settings.journeys)
    day = settings.journeys.day or default_day([feed.day for feed in feeds], notes, town.course)
    assessor = _Assessor(feeds, town, settings, parse_day(day), notes, progress)
    summaries = [assessor.assess(at) for at in range(len(feeds))]
    first, *later = assessor.assessed
    for summary, (_, passengers, *_) in zip(summaries[1:], later, strict=True):
        who = gains_and_losses(first.passengers, passengers, town.zones.demand)
        summary["change"] = differences(summaries[0], summary) | who
    if later:
        add_changes(assessor.tables, first.feed.name, list(summaries[0]["reach"]))
    document = {
        "format": ASSESSMENT_FORMAT,
        "day": day,
        "estimated_demand": town.is_estimated,
        **fit_in_json(town.fit),
        "zones": len(town.zone_ids),
        "weights": weights._asdict() | {"margins": [margin / 60 for margin in weights.margins]},
        "feeds": summaries,
        "notes": list(dict.fromkeys(notes)),
    }
    tables = dict(assessor.tables)
    return Findings(document, tables, assessor.assessed, assessor.stops, town, assessor.positions)


class _Assessor:
    """It has what the feeds share, and gathers their rows."""

    def __init__(
        self,
        feeds: Sequence[AssessedFeed],
        town: Town,
        settings: Settings,
        parts: Sequence[DayPart],
        notes: list[str],
        progress: Callable[[str], None],
    ) -> None:
        self._feeds, self._town, self._settings = feeds, town, settings
        self._parts, self._moments, self._progress = parts, moments_of(parts), progress
        days = [feed.day for feed in feeds]
        self._weights = weights_of(settings.journeys)
        self.systems = [
            town.system_of(day, trips_in_reach(day, self._weights, self._moments)) for day in days
        ]
        self.stops, self._stop_numbers = shared_stops(days)
        self._routes, self.positions = shared_routes(days), town.positions(self.systems)
        self._stop_ids = {
            stop for feed in feeds for own in feed.operators for stop in own.day.stops.ids
        }
        self._zone_names = town.names(self.positions, days[0])
        self._without_a_stop = [
            town.share_without_a_stop(feed.name, system, self._zone_names, notes)
            for feed, system in zip(feeds, self.systems, strict=True)
        ]
        self.assessed, self.tables = list[Assessed](), defaultdict[str, list[Row]](list)

    def assess(self, at: int) -> Row:
        """Add one feed's rows to the tables, and return its summary."""
        feed, system, town, parts = self._feeds[at], self.systems[at], self._town, self._parts
        passengers, cuts, losses = self._route(feed, system)
        routes = route_figures(
            feed, system, passengers, parts, self._routes[at], self._stop_numbers[at]
        )
        self.assessed.append(
            Assessed(feed, passengers, routes, self._routes[at], self._stop_numbers[at])
        )
        reach = figures.reach_from_zones(passengers, town)
        settings = self._settings
        if settings.drivers:
            self._progress(f"Finding duties for the drivers of {feed.name}")
        days = days_of_the_week(
            feed, settings.vehicles, settings.rates, self._stop_ids, settings.drivers
        )
        old = self.assessed[0].routes
        tables: dict[str, Iterable[Row]] = {
            "periods": figures.period_rows(passengers, parts),
            "zones": figures.zone_rows(passengers, town, self._zone_names, reach),
            "zone_periods": figures.zone_period_rows(passengers, town, self._zone_names, parts),
            "stops": stop_rows(feed.day, self.stops, self._stop_numbers[at]),
            "routes": (own.row | {"status": own.status(old) if at else None} for own in routes),
            "route_periods": (row for route in routes for row in route.periods),
            "cuts": cut_rows(cuts, losses, routes, system),
            "trips": (row for route in routes for row in route.trips),
            "days": days,
        }
        if town.facts.groups:
            first = self.assessed[0].passengers if at else None
            tables["groups"] = group_rows(passengers, first, town, reach)
        for name, rows in tables.items():
            self.tables[name] += ({"feed": feed.name} | row for row in rows)
        means = {
            name: float(np.average(own, weights=town.residents)) for name, own in reach.items()
        }
        outside = (
            trip
            for trip in feed.day.chosen_trips
            if not any(part.has(trip.start) for part in parts)
        )
        has_depot = any(own.garage is not None for own in feed.operators)
        return _summary(feed, passengers, days) | {
            **({"has_depot": True} if has_depot else {}),
            "hours_outside_the_day": revenue_hours(outside),
            "without_a_stop": self._without_a_stop[at],
            "reach": means,
        }

    def _route(
        self, feed: AssessedFeed, system: TransitSystem
    ) -> tuple[Passengers, list[Cut], list[Loss]]:
        settings, is_chosen = self._settings, list(map(feed.day.is_chosen, feed.day.running))
        self._progress(f"Routing the passengers of {feed.name}")
        router = Router(system, self._weights, self._moments, cpus=settings.cpus)
        cuts = cuts_of(system.trips, is_chosen, self._parts) if settings.prices_cuts else []
        groups = as_groups(cuts, len(system.trips))
        passengers = route_passengers(router, groups, check.sample_of(system))
        if cuts:
            self._progress(f"Finding what {counted(len(cuts), 'cut')} would cost them")
        losses = losses_of(cuts, router, passengers)
        if faults := check.faults(router, passengers, cuts, losses):
            raise EngineError(
                f"the figures of {feed.name} failed their check: {'; '.join(faults[:3])}. This is "
                "a fault in distsolve: please report it."
            )
        return passengers, cuts, losses


def _summary(feed: AssessedFeed, passengers: Passengers, days: Sequence[Row]) -> Row:
    own = days[feed.day.date.weekday()]
    return {
        "name": feed.name,
        "agency": feed.operators[0].agency.get("name", ""),
        "date": str(feed.day.date),
        "modes": ",".join(sorted(set(map(feed.day.mode_of, feed.day.chosen_trips)))),
        **figures.means(np.sum(passengers.day_sums, axis=1), passengers.trips_from.sum()),
        "passengers": passengers.in_a_day,
        "riders": float(passengers.riders.sum()),
        **{name: value for name, value in own.items() if name not in ("weekday", "date")},
        "week": whole_week(days),
        "checked_zones": len(passengers.sampled),
    }
