"""Assessing a plan's written feed beside today's service, which is what its report shows."""

import datetime
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from distsolve.assessment.feeds import AssessedFeed, Operator, operator_of
from distsolve.assessment.files import stored_json
from distsolve.assessment.findings import Findings, Settings, assess_feeds
from distsolve.core.protocols import Notify
from distsolve.formats.gtfs.feed import feed_in_zip
from distsolve.formats.gtfs.read import NoTripsError, read_day
from distsolve.formats.journey_options import JourneyOptions
from distsolve.formats.options import DayOptions
from distsolve.formats.town import town_of
from distsolve.planning.config import PlanConfig
from distsolve.planning.folder import FEED, PlanFolder
from distsolve.planning.hops import trips_of_lines
from distsolve.planning.options import USUAL_DAY
from distsolve.planning.publishing import is_on_earth
from distsolve.transit.network.fixed_lines import fixed_lines_of
from distsolve.transit.routing.warm_up import compile_routers
from distsolve.transit.schedule.calendar import Service
from distsolve.transit.schedule.day import ServiceDay
from distsolve.transit.schedule.schedule import Route, unused_prefix
from distsolve.transit.schedule.trips import Trip

_TODAY, _PLAN = "Today", "The plan"


def source_operator(config: PlanConfig) -> Operator | None:
    """Today's feed, with its shapes cut at the stops."""
    source = config.source_feed
    return operator_of(source, replace(config.day, notes=[])) if source else None


def assess_plan(
    folder: PlanFolder,
    config: PlanConfig,
    before: Operator | None,
    feed: bytes,
    findings: dict[str, Any],
    notify: Notify,
) -> Findings:
    """The passengers are routed over the feed as it was written, and not over the plan's model."""
    source, today = config.source_feed, findings.get("today")
    written = feed_in_zip(feed, Path(FEED), source.encoding if source else None, [])
    dates = findings.get("days", {}).get("dates", ())
    date = config.day.date if not dates or str(config.day.date) in dates else dates[0]
    try:
        day = read_day(written, DayOptions(date if source else None))
    except NoTripsError:  # an earlier release's plan may begin on a later day
        day = read_day(written, DayOptions())
    if before:
        others = config.day.schedule.routes.keys() - config.day.chosen
        plan = operator_of(written, replace(day, chosen=day.schedule.routes.keys() - others))
    else:
        plan, before = (_on_the_network(config, own, day.date) for own in (day, config.day))
    feeds = [AssessedFeed(_TODAY, [before], today["buses"])] if today else []
    feeds.append(AssessedFeed(_PLAN, [plan], findings["summary"]["buses"]))

    behaviour, facts = config.behaviour, folder.stored("zones") if folder.has("zones") else {}
    journeys = JourneyOptions(
        config.options.day or USUAL_DAY, transfer_penalty=behaviour.transfer_penalty
    )
    if config.network.zones:
        journeys = replace(journeys, longest_trip=min(behaviour.longest_trip, 1440))
    compile_routers(notify)
    settings = Settings(journeys, prices_cuts=False)
    return assess_feeds(feeds, town_of(config.network, facts), settings, [], lambda _: None)


def plan_assessment_json(config: PlanConfig, assessed: Findings) -> str:
    ids, has_feed = config.day.stops.ids, config.source_feed is not None
    streets = [] if has_feed else [(ids[a], ids[b]) for a, b in config.network.link_minutes]
    on_earth = has_feed or is_on_earth(config.network)
    return stored_json(
        assessed, streets, on_earth=on_earth, has_week=has_feed, capacity=config.options.capacity
    )


def _on_the_network(config: PlanConfig, day: ServiceDay, date: datetime.date) -> Operator:
    """A day's trips at the network's own stops, with its fixed lines, which no written feed has."""
    network, stops, schedule = config.network, config.day.stops, day.schedule
    prefix = unused_prefix("fixed", schedule.routes) + "-"
    fixed = {f"{prefix}{at}": own for at, own in enumerate(network.fixed_lines)}
    routes = {route: Route(route, own.name, mode="other") for route, own in fixed.items()}
    trips = trips_of_lines(network, zip(fixed, fixed_lines_of(network), strict=True), config.parts)
    trips += [
        replace(trip, stops=_renamed(trip, day.stops.ids, stops.by_id), service="")
        for trip in day.running
    ]
    trips = [replace(trip, row=row) for row, trip in enumerate(trips)]
    kilometres = np.array([stops.hop_metres(trip.stops).sum() / 1000 for trip in trips])
    calendar = {"": Service(added=(date.toordinal(),))}
    whole = replace(
        schedule, stops=stops, trips=trips, routes=routes | dict(schedule.routes), calendar=calendar
    )
    return Operator(ServiceDay(whole, date, schedule.routes.keys(), []), {}, kilometres, {})


def _renamed(trip: Trip, ids: Sequence[str], by_id: dict[str, int]) -> tuple[int, ...]:
    return tuple(by_id[ids[stop]] for stop in trip.stops)
