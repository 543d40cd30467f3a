"""Writing a new feed, from a network's stops and a list of trips."""

import csv
import datetime
import io
from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

from distsolve.formats.compressed import zip_of
from distsolve.formats.gtfs.calendar import WEEKDAYS
from distsolve.formats.gtfs.trips import Trip
from distsolve.formats.tabular.cells import clock_text, csv_text
from distsolve.transit.network.network import Network
from distsolve.transit.streets.earth import Degrees

_BUS = 3  # route_type
_SERVICE = "daily"


class Publisher(NamedTuple):
    name: str
    url: str
    timezone: str
    first_day: datetime.date
    last_day: datetime.date


class Journey(NamedTuple):
    """One trip of a vehicle. A trip alone could be taken for a passenger's."""

    route: int | str  # a plan's line, counted from 1; or the id of one of today's routes
    direction: int
    bus: int
    stops: Sequence[int]  # positions in the network
    seconds: Sequence[int]  # when it leaves each of them, and reaches the last
    source: Trip | None = None  # the feed's trip that it is

    @property
    def start(self) -> int:
        return self.seconds[0]

    @property
    def end(self) -> int:
        return self.seconds[-1]


def write_feed(
    network: Network, position: Degrees, journeys: Sequence[Journey], publisher: Publisher
) -> bytes:
    """A zipped feed whose service runs every day.

    Programs read it, so its text gets no apostrophes against a spreadsheet's formulas.
    """
    ids = network.stops
    names = [" ".join(network.name_of(stop).split()) for stop in range(len(ids))]
    served = sorted({stop for each in journeys for stop in each.stops})
    outward = {each.route: each.stops for each in journeys if each.direction == 0}
    days = [f"{each:%Y%m%d}" for each in (publisher.first_day, publisher.last_day)]
    tables = {
        "agency": _table("agency_id agency_name agency_url agency_timezone", [(1, *publisher[:3])]),
        "stops": _table(
            "stop_id stop_name stop_lat stop_lon",
            ((ids[at], names[at], *(f"{each:.6f}" for each in position[at])) for at in served),
        ),
        "routes": _table(
            "route_id agency_id route_short_name route_long_name route_type",
            (
                (route, 1, route, f"{names[stops[0]]} - {names[stops[-1]]}", _BUS)
                for route, stops in sorted(outward.items())
            ),
        ),
        "trips": _table(
            "route_id service_id trip_id trip_headsign direction_id block_id",
            (
                (each.route, _SERVICE, trip, names[each.stops[-1]], each.direction, each.bus)
                for trip, each in enumerate(journeys, 1)
            ),
        ),
        "stop_times": _table(
            "trip_id arrival_time departure_time stop_id stop_sequence timepoint",
            (
                (trip, clock := clock_text(second / 60), clock, ids[stop], number, 1)
                for trip, each in enumerate(journeys, 1)
                for number, (stop, second) in enumerate(
                    zip(each.stops, each.seconds, strict=True), 1
                )
            ),
        ),
        "calendar": _table(
            f"service_id {' '.join(WEEKDAYS)} start_date end_date", [(_SERVICE, *[1] * 7, *days)]
        ),
        "feed_info": _table(
            "feed_publisher_name feed_publisher_url feed_lang feed_start_date feed_end_date "
            "feed_version",
            [(*publisher[:2], "mul", *days, " ".join(f"Plan of {network.label}".split()))],
        ),
    }
    return zip_of({f"{name}.txt": content for name, content in tables.items()})


def _table(header: str, rows: Iterable[Iterable[object]]) -> bytes:
    buffer = io.StringIO()
    csv.writer(buffer).writerows([header.split(), *rows])
    return buffer.getvalue().encode()


def timetable_csv(
    network: Network, journeys: Sequence[Journey], names: Mapping[int | str, str] | None = None
) -> str:
    """Each journey's ends, for a spreadsheet. `names` are the routes'."""
    rows = (
        (
            (names or {}).get(each.route, each.route),
            each.bus,
            network.name_of(each.stops[0]),
            clock_text(each.start / 60),
            network.name_of(each.stops[-1]),
            clock_text(each.end / 60),
        )
        for each in journeys
    )
    return csv_text(["line", "bus", "from", "departure", "to", "arrival"], rows)
