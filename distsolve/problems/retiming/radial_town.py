"""A made-up town whose half-hourly lines all meet in the centre, but not at the same time.

One line crosses the town, and the others end in the centre. Each bus has eight minutes to spare in
every half hour, which is enough for a pulse.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial
from itertools import permutations
from typing import NamedTuple

import numpy as np
import pandas as pd

from distsolve.core.errors import InputError
from distsolve.formats.gtfs.feed import Feed
from distsolve.formats.tabular.cells import csv_text
from distsolve.problems.retiming.instance import RetimingInstance
from distsolve.problems.retiming.options import InstanceOptions
from distsolve.problems.retiming.reading import instance_of
from distsolve.transit.schedule.clock import clock_text

CENTRE = "centre"

_ARMS = "West", "East", "North", "South", "Harbour"  # the first two have the crossing line
_BEARINGS = 270, 90, 0, 200, 140
_PLACES = "Market", "School", "Estate"  # along each arm, from the centre
_MINUTES = 0, 4, 8, 11  # from the centre to each
_DEGREES_A_MINUTE = 0.004
_HEADWAY, _AT_THE_END = 30, 3
_FIRST = 6 * 60 + 30
_TRIPS_TO_THE_CENTRE, _OTHER_TRIPS = 6.0, 1.0  # an hour, between two stops


class _Trip(NamedTuple):
    route: int
    direction: int
    block: str
    calls: list[tuple[str, int]]  # each stop, and the minute of the day


def radial_town(
    options: InstanceOptions, minutes_past: Sequence[int] = (1, 7, 0, 8), hours: int = 12
) -> RetimingInstance:
    """`minutes_past` says when each line reaches the centre, for up to four lines."""
    feed = radial_feed(minutes_past, hours)
    if options.demand is None and options.boardings is None:
        if options.zones is not None:
            raise InputError("--zones are those of the demand. Give --demand too, or leave it out.")
        stops = [stop for stop, *_ in _stops(len(minutes_past))]
        trips = [
            (*ends, _TRIPS_TO_THE_CENTRE if CENTRE in ends else _OTHER_TRIPS)
            for ends in permutations(stops, 2)
        ]
        options = replace(options, demand=pd.DataFrame(trips, columns=["from", "to", "demand"]))
    return instance_of(feed, options)


def radial_feed(minutes_past: Sequence[int], hours: int) -> Feed:
    trips = {
        f"{trip.route}-{trip.direction}-{number + 1}": trip
        for line, past in enumerate(minutes_past)
        for number in range(60 * hours // _HEADWAY)
        for trip in _trips_through_the_centre(line, number, _FIRST + past + number * _HEADWAY)
    }
    names = [" - ".join(_ARMS[:2]), *_ARMS[2:]][: len(minutes_past)]
    tables: dict[str, tuple[str, Sequence[Sequence[object]]]] = {
        "agency": (
            "agency_id agency_name agency_url agency_timezone",
            [("demo", "Made-up Transit", "https://example.com", "UTC")],
        ),
        "calendar": (
            "service_id monday tuesday wednesday thursday friday saturday sunday start_date "
            "end_date",
            [("weekdays", 1, 1, 1, 1, 1, 0, 0, 20270104, 20271231)],
        ),
        "stops": ("stop_id stop_name stop_lat stop_lon", _stops(len(minutes_past))),
        "routes": (
            "route_id agency_id route_short_name route_long_name route_type",
            [(line, "demo", line, name, 3) for line, name in enumerate(names, 1)],
        ),
        "trips": (
            "route_id service_id trip_id direction_id block_id",
            [
                (own.route, "weekdays", name, own.direction, own.block)
                for name, own in trips.items()
            ],
        ),
        "stop_times": (
            "trip_id arrival_time departure_time stop_id stop_sequence",
            [
                (name, clock_text(minute), clock_text(minute), stop, sequence)
                for name, trip in trips.items()
                for sequence, (stop, minute) in enumerate(trip.calls, 1)
            ],
        ),
    }
    files = {
        f"{name}.txt": partial(str.encode, csv_text(columns.split(), rows))
        for name, (columns, rows) in tables.items()
    }
    return Feed("demo", "demo", files, None, [])


def _stops_along(arm: int) -> list[str]:
    return [CENTRE, *(f"{_ARMS[arm]}-{place}".lower() for place in _PLACES)]


def _stops(lines: int) -> list[tuple[str, str, float, float]]:
    stops = [(CENTRE, "Centre", 45.0, 10.0)]
    for arm, bearing in enumerate(np.radians(_BEARINGS[: lines + 1]).tolist()):
        for stop, place, minutes in zip(_stops_along(arm)[1:], _PLACES, _MINUTES[1:], strict=True):
            north, east = _DEGREES_A_MINUTE * minutes * np.array([np.cos(bearing), np.sin(bearing)])
            position = round(float(45 + north), 5), round(float(10 + east * 2**0.5), 5)
            stops.append((stop, f"{_ARMS[arm]} {place}", *position))
    return stops


def _trips_through_the_centre(line: int, number: int, arrives: int) -> Iterator[_Trip]:
    def outward(arm: int, leaves: int) -> list[tuple[str, int]]:
        return [(stop, leaves + at) for stop, at in zip(_stops_along(arm), _MINUTES, strict=True)]

    def inward(arm: int) -> list[tuple[str, int]]:
        return [(stop, arrives - at) for stop, at in reversed(outward(arm, 0))]

    if line == 0:
        for direction in 0, 1:
            calls = inward(direction) + outward(1 - direction, arrives)[1:]
            yield _Trip(1, direction, f"1{'ab'[(number + direction) % 2]}", calls)
    else:
        stands = _HEADWAY - 2 * _MINUTES[-1] - _AT_THE_END
        yield _Trip(line + 1, 0, str(line + 1), inward(line + 1))
        yield _Trip(line + 1, 1, str(line + 1), outward(line + 1, arrives + stands))
