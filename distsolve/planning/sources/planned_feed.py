"""The feed of a plan: the source feed, with the plan's trips on the days that it is for."""

from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import pairwise

from distsolve.core.errors import counted, some
from distsolve.formats.gtfs.edit import FeedFiles
from distsolve.formats.gtfs.feed import Feed
from distsolve.formats.gtfs.inherit import Successor, inherit
from distsolve.formats.gtfs.publisher import describe_feed
from distsolve.formats.gtfs.references import drop_what_is_gone
from distsolve.formats.gtfs.shapes import Pieces, add_shapes
from distsolve.formats.gtfs.write import write_schedule
from distsolve.planning.config import DayTrips, PlanConfig
from distsolve.planning.names import routes_along
from distsolve.planning.publishing import publisher_of, version_of
from distsolve.planning.sources.old_trips import OldTrips
from distsolve.transit.network.lines import Line
from distsolve.transit.schedule.schedule import Route, Schedule, unused_prefix
from distsolve.transit.schedule.transfers import TIMED
from distsolve.transit.schedule.trips import CLOSED, Trip

_IDS = [("trips", "trip_id"), ("trips", "block_id"), ("shapes", "shape_id")]
_IDS += [("calendar", "service_id"), ("calendar_dates", "service_id")]


def planned_feed(
    config: PlanConfig,
    source: Feed,
    days: Sequence[DayTrips],
    routes: Mapping[str, Sequence[Route]],
    pieces: Pieces,
) -> tuple[bytes, list[str]]:
    """The feed, and notes on what it couldn't keep."""
    before, calendar = config.day.schedule, config.week.calendar
    files = FeedFiles(replace(source, notes=[]))
    prefix = unused_prefix(
        "plan", {name for table, column in _IDS for name in files[table].ids(column)}
    )
    days = [own for own in days if any(len(member.days) for member in own.members)]
    days = [_with_ids(own, prefix + f"-{own.name}" * bool(at)) for at, own in enumerate(days)]
    of_routes = defaultdict[tuple[str, Route], list[Trip]](list)
    for trip in (trip for own in days for trip in own.trips if trip.is_new):
        of_routes[trip.route, routes[trip.route][trip.direction or 0]].append(trip)
    lines = [_successor(config, route, own) for (_, route), own in of_routes.items()]
    new, old = (
        [trip for line in lines for trip in line.trips],
        OldTrips(before, calendar, days, prefix),
    )
    all_routes = {line.route.id: line.route for line in lines} | dict(before.routes)
    write_schedule(
        files,
        before,
        replace(before, routes=all_routes, trips=[*old.trips, *new], calendar=old.calendar),
    )
    if lines:
        inherit(files, lines, config.day)
        _note_timed_transfers(before, new, files.feed.notes)
    _note_routes_that_end(days, new, files.feed.notes)
    if pieces:
        add_shapes(files, new, pieces, config.position)
    drop_what_is_gone(files)
    version, agency = (
        version_of(config.network) * files["trips"].is_changed,
        config.network.source["agency"],
    )
    publisher, has_new_days = publisher_of(config.publisher), calendar is not before.calendar
    describe_feed(files, publisher, agency, version, has_new_days=has_new_days)
    return files.zipped(), old.notes + files.feed.notes


def _with_ids(days: DayTrips, service: str) -> DayTrips:
    trips = [
        replace(
            trip, id=trip.id or f"{service}-{at}", block=f"{service}-{trip.block}", service=service
        )
        for at, trip in enumerate(days.trips, 1)
    ]
    return DayTrips(service, days.members, trips)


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


def _note_routes_that_end(days: Sequence[DayTrips], new: Sequence[Trip], notes: list[str]) -> None:
    members = [member for own in days for member in own.members]
    ended = {trip.route for member in members for trip in member.day.chosen_trips}
    ended -= {trip.route for trips in (new, *(own.trips for own in days)) for trip in trips}
    if names := sorted(members[0].day.schedule.routes[route].name for route in ended):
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
