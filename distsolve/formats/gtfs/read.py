"""Reading a feed into a `Schedule`, and choosing the day to work on.

A fault in a trip of that day is an error or gets a note. Another day's faulty trips are passed over
in silence, and are written again as they are.
"""

import datetime
from collections import Counter
from collections.abc import Collection, Set

import numpy as np

from distsolve.core.errors import InputError, counted
from distsolve.formats.gtfs.calendar import date_option, read_calendar
from distsolve.formats.gtfs.feed import Feed, index_of, spellings
from distsolve.formats.gtfs.frequencies import Frequencies
from distsolve.formats.gtfs.routes import chosen_routes, read_routes
from distsolve.formats.gtfs.trips import read_trips
from distsolve.formats.options import DayOptions
from distsolve.formats.tabular.table import Table
from distsolve.kernels.arrays import Ints
from distsolve.transit.schedule.calendar import (
    days_of,
    span_of,
    trips_a_day,
    usual_weekday,
)
from distsolve.transit.schedule.clock import clock_seconds
from distsolve.transit.schedule.day import ServiceDay
from distsolve.transit.schedule.plausibility import with_plausible_positions
from distsolve.transit.schedule.schedule import Schedule
from distsolve.transit.schedule.stops import Stops
from distsolve.transit.schedule.transfers import RECOMMENDED, Rule

_UNKNOWN, _BLANK = -1, -2

_TRIP_COLUMNS = "route_id service_id trip_id", "direction_id block_id"
_STOP_COLUMNS = "stop_id stop_lat stop_lon", "stop_name stop_code parent_station"


class NoTripsError(InputError):
    """A feed has no trips on the date that was asked for."""


def read_day(
    feed: Feed, options: DayOptions, *, only_window: bool = False, all_routes: bool = False
) -> ServiceDay:
    """`only_window` is for a caller that doesn't need every trip outside the window.

    With `all_routes`, the default date is usual for the whole feed, and not just the chosen routes.
    """
    window = None if options.window is None else _parse_span(options.window)
    reader = _Reader(feed)
    chosen = chosen_routes(feed, reader.routes, options)
    date = reader.date(options.date, reader.routes.keys() if all_routes else chosen)
    day = ServiceDay(reader.schedule(date), date, chosen, feed.notes, window, only_window)
    if not day.running:
        raise InputError(f"{feed.location} has no usable trip on {date}. Check its stop times.")
    day.note_unusual_trips()
    return with_plausible_positions(day)


def read_schedule(feed: Feed) -> Schedule:
    return _Reader(feed).schedule(datetime.date.min)


class _Reader:
    """It first reads the small files, from which the day is chosen."""

    def __init__(self, feed: Feed) -> None:
        self._feed = feed
        self.listing = feed.table("trips.txt", *_TRIP_COLUMNS)
        self._stops = feed.table("stops.txt", *_STOP_COLUMNS)
        self.calendar = read_calendar(feed, sorted(set(self.listing.texts("service_id"))))
        self.routes = read_routes(feed, self.listing.cells("route_id").texts)
        self.frequencies = Frequencies(feed, self.listing)

    def date(self, wanted: object, chosen: Set[str]) -> datetime.date:
        """By default it is a usual weekday for the chosen routes, if they ever run."""
        feed, calendar = self._feed, self.calendar
        date = None if wanted is None else date_option(wanted, "--date")
        if date and self._trips_on(np.array([date.toordinal()]), self.routes.keys()).any():
            return date
        if not len(days := days_of(calendar)):
            raise InputError(
                f"{feed.location}: no trip's service_id runs on any day. Check its calendar."
            )
        if not (trips := self._trips_on(days, chosen)).any():
            trips = self._trips_on(days, self.routes.keys())
        first, last, usual = map(
            datetime.date.fromordinal, (*span_of(calendar), usual_weekday(days, trips))
        )
        if date:
            raise NoTripsError(
                f"{feed.location} has no trips on {date}. It has some from {first} to {last}, as "
                f"with --date {usual}."
            )
        why = "with the feed's usual service."
        weekday = usual_weekday(days, self._trips_on(days, self.routes.keys()))
        if weekday != usual.toordinal() and not self._trips_on(np.array([weekday]), chosen).any():
            why = (
                "on which the chosen routes run. They don't on the feed's usual weekday, "
                f"{datetime.date.fromordinal(weekday)}, so this may be a holiday. See --modes."
            )
        feed.notes.append(f"Using --date {usual}, a {usual:%A} {why}")
        return usual

    def _trips_on(self, days: Ints, routes: Set[str]) -> Ints:
        counts, columns = Counter[str](), map(self.listing.texts, ("route_id", "service_id"))
        for row, (route, service) in enumerate(zip(*columns, strict=True)):
            if route in routes:
                counts[service] += sum(map(len, self.frequencies.of_trip.get(row, [range(1)])))
        return trips_a_day(self.calendar, counts, days)

    def schedule(self, date: datetime.date) -> Schedule:
        feed, listing, stops = self._feed, self.listing, _read_stops(self._stops)
        day = np.array([date.toordinal()])
        runs = {name: int(service.runs(day)[0]) for name, service in self.calendar.items()}
        running = listing.look_up("service_id", runs) == 1
        trips, unread = read_trips(feed, listing, stops, self.frequencies, running)
        self.frequencies.note_faults(running)
        is_idle = np.ones(len(stops.ids), bool)
        is_idle[[stop for trip in trips if running[trip.row] for stop in trip.stops]] = False
        for at, (column, most) in enumerate([("stop_lat", 90), ("stop_lon", 180)]):
            is_good = is_idle | (np.abs(stops.position[:, at]) <= most)
            self._stops.require(column, is_good, f"from -{most} to {most}")
        rules = _read_rules(feed, listing, stops, self.routes)
        return Schedule(feed.name, stops, self.routes, trips, self.calendar, rules, unread)


def _read_stops(table: Table) -> Stops:
    position = np.column_stack(
        [table.numbers(column, signed=True, blanks=True) for column in ("stop_lat", "stop_lon")]
    )
    row_of = index_of(table, "stop_id")
    parent = table.look_up("parent_station", row_of)
    has_parent = (parent >= 0) & ~np.isnan(position[parent]).any(axis=1)
    station = np.where(has_parent, parent, np.arange(len(table)))
    station = station[station]  # a boarding area's parent is a platform
    names, codes = table.texts("stop_name"), table.texts("stop_code")
    return Stops(table.name, list(row_of), names, position, station, codes)


def _read_rules(feed: Feed, listing: Table, stops: Stops, routes: Collection[str]) -> list[Rule]:
    """`listing` is trips.txt."""
    ends = [f"{side}_{what}_id" for what in ("stop", "trip", "route") for side in ("from", "to")]
    optional = " ".join([*ends, "min_transfer_time"])
    if not (table := feed.optional_table("transfers.txt", "transfer_type", optional)):
        return []
    types = table.look_up("transfer_type", {"": RECOMMENDED} | spellings(*range(6)))
    table.require("transfer_type", types >= 0, "from 0 to 5")
    least = np.zeros(len(table))
    if "min_transfer_time" in table.columns:
        least = np.nan_to_num(table.numbers("min_transfer_time", blanks=True)).clip(max=86_400)
    ids = stops.by_id, index_of(listing, "trip_id"), dict.fromkeys(routes, 0)
    found = np.array(
        [table.look_up(end, ids[at // 2] | {"": _BLANK}) for at, end in enumerate(ends)]
    ).T
    known = (found != _UNKNOWN).all(axis=1)
    known &= (found[:, :2] >= 0).all(axis=1) | (found[:, 2:4] >= 0).all(axis=1)
    if not known.all():
        feed.notes.append(
            f"{table.location(int(known.argmin()))}: the rule lacks a stop, or names a stop, route "
            f"or trip that isn't in the feed. {counted(int(np.sum(~known)), 'such rule')} left out."
        )
    texts, rules = list(zip(*map(table.texts, ends), strict=True)), []
    for row in np.flatnonzero(known).tolist():
        sides = zip(found[row, 2:4].tolist(), texts[row][4:], strict=True)
        arriving, leaving = (trip if trip >= 0 else route or None for trip, route in sides)
        rules.append(Rule(int(types[row]), int(least[row]), arriving, leaving, texts[row][:2]))
    return rules


def _parse_span(text: str) -> tuple[int, int]:
    start, _, end = (clock_seconds(part) for part in str(text).partition("-"))
    if not start < end:
        raise InputError(
            f'--window needs a start and a later end, such as 07:00-09:00, not "{text}". Past '
            "midnight, count on from 24:00."
        )
    return int(start), int(end)
