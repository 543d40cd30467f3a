"""A feed's day as a timetable instance, whose even timetable is the published one.

A line is a route's pattern of stops. Each trip is a period of its own, centred on its published
departure. That keeps every trip's own running times, so that synchronisations are counted exactly
as they will be in the feed. All that ties one trip to another is a lag.
"""

import re

from distsolve.core.errors import InputError, counted, some
from distsolve.core.options import first_given
from distsolve.formats.gtfs.day import Day, read_day
from distsolve.formats.gtfs.feed import Feed
from distsolve.formats.gtfs.places import find_places
from distsolve.formats.gtfs.transfers import TransferRules
from distsolve.formats.gtfs.trips import Trip
from distsolve.formats.options import DemandOptions, RetimeOptions, ZoneOptions
from distsolve.problems.retiming.buses import keep_buses
from distsolve.problems.retiming.connections import keep_connections
from distsolve.problems.retiming.headways import even_headways, keep_headways
from distsolve.problems.retiming.lags import LagList
from distsolve.problems.retiming.patterns import PatternTrips, find_patterns
from distsolve.problems.retiming.syncs import SyncMaker
from distsolve.problems.timetable.instance import Line, Period, SourceFeed, TimetableInstance

_MARGIN = 60  # seconds of a period into which its trip can't move


def read_feed_timetable(feed: Feed, options: RetimeOptions) -> TimetableInstance:
    window = parse_waits(options.transfer_window)
    day = read_day(feed, options, with_other_days=True)
    places, rules = find_places(day, options.merge_within), TransferRules(day)
    patterns = find_patterns(day, places)
    trips = [trip for pattern in patterns for trip in pattern.trips]
    lags = LagList({trip: _room(day, trip, options) for trip in trips})
    maker = SyncMaker(day, places, patterns, rules, lags, window, options.transfer_stops)
    if options.demand is None:
        if flag := first_given(DemandOptions, options) or first_given(ZoneOptions, options):
            raise InputError(f"{flag} is about the demand. Give --demand too, or leave it out.")
        syncs = maker.where_lines_part()
    else:
        from distsolve.problems.retiming.passengers import find_transfers  # it needs Numba

        syncs = maker.for_passengers(find_transfers(day, places, patterns, options))
    _note_what_moves(day, lags)
    keep_headways(day, places, lags, options)
    keep_connections(day, rules, lags, window[1])
    source = SourceFeed(
        fleet=keep_buses(day, rules, lags, options),
        feed=feed.zipped({}),
        encoding=feed.encoding,
        trips=tuple(tuple(day.trip_ids[trip.row] for trip in each.trips) for each in patterns),
        resolution=1 / 60 if any(trip.start % 60 for trip in trips) else 1.0,
        even_headways=tuple(
            lags.positions(each) for each in even_headways(day) if lags.can_move(*each)
        ),
    )
    return TimetableInstance(
        name=feed.name,
        lines=tuple(_line(pattern, lags) for pattern in patterns),
        syncs=tuple(syncs),
        notes=tuple(dict.fromkeys(feed.notes)),
        source=source,
        lags=lags.finished(),
        estimated=options.estimates_demand,
    )


def parse_waits(text: str) -> tuple[float, float]:
    found = re.fullmatch(r"\s*(\d{1,3}(?:\.\d+)?)\s*[-,]\s*(\d{1,3}(?:\.\d+)?)\s*", str(text))
    if not found or float(found[1]) > float(found[2]):
        raise InputError(
            "--transfer-window is the least and the most wait in minutes, such as 2-8, "
            f'not "{text}".'
        )
    return float(found[1]), float(found[2])


def _room(day: Day, trip: Trip, options: RetimeOptions) -> float:
    """The seconds by which a trip may move. No time of it may come before the day's start."""
    if trip.repeated or not day.is_chosen(trip):
        return 0.0
    return float(min(60 * options.max_shift, trip.arrives[0] - trip.lead))


def _line(pattern: PatternTrips, lags: LagList) -> Line:
    """A period's one trip may be its flexibility times half its length from its middle."""
    halves = [(trip.start, lags.room[trip] + _MARGIN) for trip in pattern.trips]
    periods = (
        Period((start - half) / 60, (start + half) / 60, 1, 1 - _MARGIN / half)
        for start, half in halves
    )
    return Line(pattern.name, tuple(periods))


def _note_what_moves(day: Day, lags: LagList) -> None:
    notes, trips = day.feed.notes, list(lags.room)
    if not any(map(day.is_chosen, trips)):
        notes.append(f"Nothing will move. {day.nothing_chosen()}")
    elif others := [trip for trip in trips if not day.is_chosen(trip)]:
        notes.append(
            f"{counted(len(others), 'trip')} of other routes will not move "
            f"({some(sorted(set(map(day.mode_of, others))))}), but transfers to and from them "
            "count. See --modes, --agencies and --only-routes."
        )
    if repeated := {trip.row for trip in trips if trip.repeated and day.is_chosen(trip)}:
        notes.append(
            f"{counted(len(repeated), 'trip')} in frequencies.txt will not move. `distsolve "
            "blocks` writes them out as single trips, which can."
        )
    if days := day.other_days(filter(lags.can_move, trips)):
        notes.append(
            f"Some of these trips run on other days too ({days:,}), and will move on those. The "
            f"count of buses holds for {day.calendar.date}."
        )
