"""The trips that a feed runs on one service day, within a window of time."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from distsolve.core.errors import InputError, counted
from distsolve.formats.gtfs.calendar import Calendar, read_calendar
from distsolve.formats.gtfs.feed import Feed, clock_seconds
from distsolve.formats.gtfs.places import Places, find_places
from distsolve.formats.gtfs.trips import Trip, read_trips
from distsolve.formats.options import FeedOptions
from distsolve.formats.tabular.cells import clock_text
from distsolve.formats.tabular.table import Table

_SHORTEST_DAY = 3600  # seconds


@dataclass(frozen=True, eq=False)
class Day:
    feed: Feed
    calendar: Calendar
    window: tuple[int, int]  # seconds
    trips: list[Trip]  # those that start in the window, in order, with places for stops
    around: list[Trip]  # those, the rest of the day's, and any that share a vehicle's block
    places: Places
    listing: Table  # trips.txt

    @cached_property
    def route_of(self) -> list[str]:
        """The route_id of each row of trips.txt."""
        return self.listing.texts("route_id")

    @cached_property
    def route_names(self) -> dict[str, str]:
        """What passengers call each route, if that tells it from the others. Otherwise its id."""
        routes = self.feed.optional_table("routes.txt", "route_id", "route_short_name")
        names = (
            dict(zip(routes.texts("route_id"), routes.texts("route_short_name"), strict=True))
            if routes
            else {}
        )
        running = {self.route_of[each.row] for each in self.trips}
        chosen = {route: names.get(route) or route for route in running}
        return (
            chosen if len(set(chosen.values())) == len(chosen) else {each: each for each in running}
        )


def parse_span(text: str, flag: str) -> tuple[int, int]:
    """`07:00-09:00` in seconds."""
    start, _, end = (clock_seconds(each) for each in str(text).partition("-"))
    if not start < end:
        raise InputError(
            f'{flag} needs a start and a later end, such as 07:00-09:00, not "{text}". Past '
            "midnight, count on from 24:00."
        )
    return int(start), int(end)


def read_day(feed: Feed, options: FeedOptions) -> Day:
    window = None if options.window is None else parse_span(options.window, "--window")
    listing = feed.table("trips.txt", "route_id service_id trip_id", "direction_id block_id")
    stops = feed.table("stops.txt", "stop_id stop_lat stop_lon", "stop_name parent_station")
    calendar = read_calendar(feed, listing, options.date)
    running = calendar.runs[listing.cells("service_id").codes, calendar.day]
    blocks = listing.cells("block_id").codes
    sharing = np.isin(blocks, blocks[running]) & (listing.look_up("block_id", {"": 0}) < 0)
    around = sorted(read_trips(feed, listing, stops, running, sharing), key=lambda each: each.start)
    if not (today := [each for each in around if running[each.row]]):
        raise InputError(
            f"{feed.location} has no usable trip on {calendar.date}. Check its stop times."
        )
    start, end = window or (
        today[0].start,
        max(today[-1].start + 60, today[0].start + _SHORTEST_DAY),
    )
    places = find_places(stops, today, options.merge_within, feed.notes)
    trips = [places.merged(each) for each in today if start <= each.start < end]
    if not (trips := [each for each in trips if len(each.stops) > 1]):
        first, last = (clock_text(today[at].start / 60) for at in (0, -1))
        raise InputError(
            f"{feed.location} has no trip between two places that starts in that window. On "
            f"{calendar.date} trips start from {first} to {last}. Choose another --window."
        )
    span = "-".join(clock_text(each / 60)[:-3] for each in (start, end))
    feed.notes.append(f"{feed.location}: {counted(len(trips), 'trip')} on {calendar.date}, {span}.")
    return Day(feed, calendar, (start, end), trips, around, places, listing)
