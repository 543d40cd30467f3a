"""What a feed needs beyond its trips: an operator, days of service, and places on the Earth."""

import datetime
import re
import zoneinfo
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from distsolve.core.errors import InputError, unknown
from distsolve.display.route_map import layout
from distsolve.formats.gtfs.calendar import date_option
from distsolve.formats.gtfs.publisher import Publisher, new_feed
from distsolve.formats.gtfs.timepoints import mark_timepoints
from distsolve.formats.gtfs.write import write_schedule
from distsolve.planning.options import PublishOptions
from distsolve.transit.network.network import Network
from distsolve.transit.schedule.calendar import Service, Weekly, span_of
from distsolve.transit.schedule.day import ServiceDay
from distsolve.transit.schedule.schedule import Route, Schedule
from distsolve.transit.schedule.stops import Stops
from distsolve.transit.schedule.trips import Trip
from distsolve.transit.streets.earth import RADIUS_METRES, Degrees, are_degrees, mean_speed

_USUAL_METRES_A_MINUTE = 333
MOST_DAYS = 7305
"""A plan changes a feed for at most 20 years."""

_OPEN_SEA = (0.0, -30.0)


def with_default_publisher(
    given: PublishOptions, network: Network, day: ServiceDay | None
) -> PublishOptions:
    """Check the feed's options, and fill in the rest from the source feed or the defaults."""
    theirs = network.source.get("agency", {})
    url = given.url or theirs.get("url") or "https://example.com"
    if given.url and not re.fullmatch(r"https?://[\w-]+(\.[\w-]+)+(:\d+)?([/?#]\S*)?", url):
        raise InputError(
            f'--url must be a whole address, such as https://example.com, not "{url}".'
        )
    timezone = given.timezone or theirs.get("timezone") or "UTC"
    if given.timezone and timezone != "UTC" and timezone not in zoneinfo.available_timezones():
        raise unknown("--timezone", timezone, sorted(zoneinfo.available_timezones()))
    usual = day.date if day else datetime.date.today()
    first = date_option(given.first_day or usual, "--first-day")
    days = 364
    if day and (left := span_of(day.schedule.calendar)[1] - first.toordinal()) >= 0:
        days = min(left, MOST_DAYS - 1)
    usual_end = datetime.date.fromordinal(
        min(first.toordinal() + days, datetime.date.max.toordinal())
    )
    last = date_option(given.last_day or usual_end, "--last-day")
    if last < first:
        raise InputError(
            f"--last-day is {last}, before the first day, {first}. Change one of them."
        )
    name = " ".join((given.agency or theirs.get("name") or network.name).split()) or "Buses"
    return PublishOptions(name, url, timezone, str(first), str(last))


def publisher_of(complete: PublishOptions) -> Publisher:
    days = (
        date_option(day, "a day").toordinal() for day in (complete.first_day, complete.last_day)
    )
    return Publisher(str(complete.agency), str(complete.url), str(complete.timezone), *days)


def is_on_earth(network: Network) -> bool:
    """Whether the stops' coordinates can be true latitudes and longitudes.

    GTFS validators take those near 0, 0 for mistakes, so they don't count.
    """
    position = network.position
    if position is None or not are_degrees(position, network.links, network.minutes):
        return False
    return not (np.abs(position) <= 1).all(axis=1).any()


def stops_of(network: Network) -> Stops:
    numbers = np.arange(len(network.stops))
    ids, names = list(map(str, network.stops)), list(map(network.name_of, numbers.tolist()))
    return Stops(network.name, ids, names, _feed_positions(network), numbers)


def _feed_positions(network: Network) -> Degrees:
    """Where the feed puts the stops.

    Without true coordinates, the map's layout is scaled to a bus's speed and put in the Atlantic.
    """
    if network.position is not None and is_on_earth(network):
        return network.position
    points = layout(network)[:, ::-1]
    metres = (
        points * _USUAL_METRES_A_MINUTE / (mean_speed(points, network.links, network.minutes) or 1)
    )
    return np.degrees(metres / max(RADIUS_METRES, 4 * metres.max())) + _OPEN_SEA


def feed_of_network(
    network: Network,
    stops: Stops,
    trips: Sequence[Trip],
    routes: Sequence[Route],
    publisher: Publisher,
) -> bytes:
    """A new feed, whose service runs every day."""
    served = {stop for trip in trips for stop in trip.stops}
    files = new_feed(stops, served, publisher, version_of(network))
    after = Schedule(
        network.name,
        stops,
        {route.id: route._replace(colour="") for route in routes},
        [replace(trip, id=str(at), service="daily") for at, trip in enumerate(trips, 1)],
        {"daily": _daily(publisher)},
    )
    write_schedule(files, Schedule("", stops, {}, []), after)
    mark_timepoints(files, after.trips, {})
    return files.zipped()


def _daily(publisher: Publisher) -> Service:
    return Service((Weekly((True,) * 7, publisher.first_day, publisher.last_day),))


def version_of(network: Network) -> str:
    return " ".join(f"Plan of {network.label}".split())
