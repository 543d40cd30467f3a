"""The feed of a plan: today's schedule, with the plan's trips in place of the chosen routes'."""

from collections.abc import Sequence
from dataclasses import replace

from distsolve.formats.gtfs.edit import FeedFiles
from distsolve.formats.gtfs.publisher import Publisher, describe_feed, new_feed
from distsolve.formats.gtfs.shapes import Pieces, add_shapes
from distsolve.formats.gtfs.write import write_schedule
from distsolve.planning.config import PlanConfig
from distsolve.planning.publishing import publisher_of
from distsolve.transit.network.network import Network
from distsolve.transit.schedule.calendar import Service, Weekly
from distsolve.transit.schedule.schedule import Route, Schedule, unused_prefix
from distsolve.transit.schedule.stops import Stops
from distsolve.transit.schedule.trips import Trip


def planned_feed(
    config: PlanConfig, trips: Sequence[Trip], routes: Sequence[Route], pieces: Pieces
) -> bytes:
    """`routes` are those of the new lines."""
    route_of = {config.line_route(at): route.id for at, route in enumerate(routes, 1)}
    trips = [replace(trip, route=route_of.get(trip.route, trip.route)) for trip in trips]
    before, publisher = config.day.schedule, publisher_of(config.publisher)
    if not config.source_feed:
        return feed_of_network(config.network, before.stops, trips, routes, publisher)
    taken = {name for trip in before.all_trips for name in (trip.id, trip.service, trip.block)}
    prefix, files = unused_prefix("plan", taken), FeedFiles(config.source_feed)
    trips = [
        replace(
            trip, id=trip.id or f"{prefix}-{at}", service=prefix, block=f"{prefix}-{trip.block}"
        )
        for at, trip in enumerate(trips, 1)
    ]
    after = replace(
        before,
        routes={route.id: route for route in routes} | dict(before.routes),
        trips=[*(trip for trip in before.trips if not config.day.is_chosen(trip)), *trips],
        calendar={**before.calendar, prefix: _daily(publisher)},
    )
    write_schedule(files, before, after)
    if pieces:
        add_shapes(files, trips, pieces, config.position)
    describe_feed(files, publisher, config.network.source["agency"], _version(config.network))
    return files.zipped()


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
