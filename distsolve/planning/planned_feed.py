"""The feed of a plan: the source feed, with the plan's trips on the days that it is for."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise

from distsolve.core.errors import counted, some
from distsolve.formats.gtfs.edit import FeedFiles
from distsolve.formats.gtfs.inherit import Successor, inherit
from distsolve.formats.gtfs.publisher import Publisher, describe_feed, new_feed
from distsolve.formats.gtfs.references import drop_what_is_gone
from distsolve.formats.gtfs.shapes import Pieces, add_shapes
from distsolve.formats.gtfs.write import write_schedule
from distsolve.planning.config import PlanConfig
from distsolve.planning.names import routes_along
from distsolve.planning.old_trips import OldTrips
from distsolve.planning.planned_days import PlannedDays
from distsolve.planning.publishing import publisher_of
from distsolve.transit.network.lines import Line
from distsolve.transit.network.network import Network
from distsolve.transit.schedule.calendar import Service, Weekly
from distsolve.transit.schedule.day import ServiceDay
from distsolve.transit.schedule.schedule import Route, Schedule, unused_prefix
from distsolve.transit.schedule.stops import Stops
from distsolve.transit.schedule.transfers import TIMED
from distsolve.transit.schedule.trips import CLOSED, Trip

_IDS = [("trips", "trip_id"), ("trips", "block_id"), ("shapes", "shape_id")]
_IDS += [("calendar", "service_id"), ("calendar_dates", "service_id")]


def planned_feed(
    config: PlanConfig,
    days: PlannedDays | None,
    trips: Sequence[Trip],
    routes: Sequence[Route],
    pieces: Pieces,
) -> tuple[bytes, list[str]]:
    """The feed, and notes on what it couldn't keep. `routes` are those of the new lines."""
    route_of = {config.line_route(at): route for at, route in enumerate(routes, 1)}
    before, publisher = config.day.schedule, publisher_of(config.publisher)
    if not (config.source_feed and days):
        named = [replace(trip, route=route_of[trip.route].id) for trip in trips]
        return feed_of_network(config.network, before.stops, named, routes, publisher), []
    files = FeedFiles(replace(config.source_feed, notes=[]))
    prefix = unused_prefix(
        "plan", {name for table, column in _IDS for name in files[table].ids(column)}
    )
    trips = [
        replace(trip, id=trip.id or f"{prefix}-{at}", block=f"{prefix}-{trip.block}")
        for at, trip in enumerate(trips, 1)
    ]
    lines = [
        _successor(config, route, [replace(trip, service=prefix) for trip in own])
        for line, route in route_of.items()
        if (own := [trip for trip in trips if trip.route == line])
    ]
    new = [trip for line in lines for trip in line.trips]
    old = OldTrips(config.day, days, prefix, [trip for trip in trips if not trip.is_new])
    all_routes = {route.id: route for route in routes} | dict(before.routes)
    write_schedule(
        files,
        before,
        replace(before, routes=all_routes, trips=[*old.trips, *new], calendar=old.calendar),
    )
    if lines:
        inherit(files, lines, config.day.chosen_trips, before.stops)
        _note_timed_transfers(before, new, files.feed.notes)
        _note_routes_that_end(config.day, [*trips, *new], files.feed.notes)
    if pieces:
        add_shapes(files, new, pieces, config.position)
    drop_what_is_gone(files)
    agency, version = (
        config.network.source["agency"],
        _version(config.network) * files["trips"].is_changed,
    )
    describe_feed(
        files, publisher, agency, version, has_new_days=days.calendar is not before.calendar
    )
    return files.zipped(), old.notes + files.feed.notes


def _successor(config: PlanConfig, route: Route, trips: Sequence[Trip]) -> Successor:
    """Each of a line's patterns gets the direction that today's trips have along it.

    If it takes over a route, only that route's trips count. Its ends are closed if all today's are.
    """
    patterns = {trip.direction or 0: trip.stops for trip in trips}
    replaces = routes_along(config, Line(tuple(patterns.values())), route.id)
    guides = [route.id] if route.id in replaces else replaces
    ways = Counter(
        (trip.stops, trip.direction)
        for trip in config.day.chosen_trips
        if trip.route in guides and trip.direction is not None
    )
    agreement = sum(
        count * len(set(pairwise(stops)) & set(pairwise(own))) * (1 if direction == way else -1)
        for (stops, direction), count in ways.items()
        for way, own in patterns.items()
    )
    directions = (1, 0) if agreement < 0 else (0, 1)
    named = [
        replace(trip, route=route.id, direction=directions[trip.direction or 0]) for trip in trips
    ]
    if all(trip.pickup[-1] == trip.drop_off[0] == CLOSED for trip in config.day.chosen_trips):
        closed = bytes([CLOSED])
        named = [
            replace(own, pickup=own.pickup[:-1] + closed, drop_off=closed + own.drop_off[1:])
            for own in named
        ]
    return Successor(route, named, replaces)


def _note_routes_that_end(day: ServiceDay, trips: Sequence[Trip], notes: list[str]) -> None:
    ended = {trip.route for trip in day.chosen_trips} - {trip.route for trip in trips}
    if names := sorted(day.schedule.routes[route].name for route in ended):
        notes.append(f"These routes don't run on the plan's days: {some(names, 40)}.")


def _note_timed_transfers(schedule: Schedule, new: Sequence[Trip], notes: list[str]) -> None:
    """They stay, since they hold for other days and other routes."""
    stops, routes = schedule.stops, {None, *(trip.route for trip in new)}
    served = {stop for pattern in {trip.stops for trip in new} for stop in pattern}
    touched = [
        rule.stops[0]
        for rule in schedule.rules
        if rule.type == TIMED and all(rule.stops)
        if any(
            side in routes and not served.isdisjoint(stops.members[stops.by_id[stop]])
            for side, stop in zip((rule.arriving, rule.leaving), rule.stops, strict=True)
        )
    ]
    if touched:
        notes.append(
            f"transfers.txt has {counted(len(touched), 'timed transfer')} at stops of the new "
            f"lines ({some(sorted(set(touched)), 5)}). They stay, but the lines aren't timed for "
            "them."
        )


def feed_of_network(
    network: Network,
    stops: Stops,
    trips: Sequence[Trip],
    routes: Sequence[Route],
    publisher: Publisher,
) -> bytes:
    """A new feed, whose service runs every day."""
    served = {stop for trip in trips for stop in trip.stops}
    files = new_feed(stops, served, publisher, _version(network))
    after = Schedule(
        network.name,
        stops,
        {route.id: route._replace(colour="") for route in routes},
        [replace(trip, id=str(at), service="daily") for at, trip in enumerate(trips, 1)],
        {"daily": _daily(publisher)},
    )
    write_schedule(files, Schedule("", stops, {}, []), after)
    return files.zipped()


def _daily(publisher: Publisher) -> Service:
    return Service((Weekly((True,) * 7, publisher.first_day, publisher.last_day),))


def _version(network: Network) -> str:
    return " ".join(f"Plan of {network.label}".split())
