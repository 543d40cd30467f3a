"""A feed's day as a timetable instance, whose even timetable is the published one.

A line is a route's pattern of stops. Each trip is a period of its own, centred on its published
departure. That keeps every trip's own running times, so that synchronisations are counted exactly
as they will be in the feed. All that ties one trip to another is a lag.
"""

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import compress

from distsolve.core.errors import InputError, counted
from distsolve.core.options import first_given
from distsolve.formats.deadheads import read_deadheads
from distsolve.formats.gtfs.feed import Feed
from distsolve.formats.options import DemandOptions, SyncOptions, ZoneOptions
from distsolve.problems.retiming.limits.buses import DayBuses, keep_buses
from distsolve.problems.retiming.limits.connections import keep_connections
from distsolve.problems.retiming.limits.headways import even_headways, keep_headways
from distsolve.problems.retiming.limits.lags import LagList, note_repeated_trips, slack_of
from distsolve.problems.retiming.synchronising.syncs import SyncMaker
from distsolve.problems.timetable.instance import Line, Period, SourceFeed, TimetableInstance
from distsolve.transit.schedule.day import ServiceDay
from distsolve.transit.schedule.trips import Trip, TripPattern, patterns_of

_MARGIN = 60  # seconds of a period into which its trip can't move


def synchronising_instance(feed: Feed, day: ServiceDay, options: SyncOptions) -> TimetableInstance:
    window, places = parse_waits(options.transfer_window), day.places(options.merge_within)
    patterns = sorted(
        (part for own in patterns_of(places.trips) for part in own.apart()), key=_rank
    )
    trips = [trip for pattern in patterns for trip in pattern.trips]
    lags = _new_lags(day, trips, options)
    maker = SyncMaker(day, places, patterns, lags, window, options.transfer_stops)
    if options.demand is None:
        if flag := first_given(DemandOptions, options) or first_given(ZoneOptions, options):
            raise InputError(f"{flag} is about the demand. Give --demand too, or leave it out.")
        syncs, journeys = maker.where_lines_part(), None
    else:
        # These need Numba.
        from distsolve.problems.retiming.synchronising.journeys import journeys_of
        from distsolve.problems.retiming.synchronising.passengers import find_transfers

        syncs = maker.for_passengers(find_transfers(day, places, patterns, options))
        journeys = journeys_of(feed, day, options)
    _note_what_moves(day, trips, lags)
    keep_headways(day, places.place, lags, options.flexibility, keep_even=options.keep_regular)
    keep_connections(day, lags, window[1])
    deadheads = read_deadheads(day, options)
    buses = DayBuses(day, deadheads, options.layover, interlining=not options.no_interlining)
    source = SourceFeed(
        fleet=keep_buses(buses, lags, options.extra_buses),
        feed=feed.zipped(),
        encoding=feed.encoding,
        trips=tuple(tuple(trip.id for trip in pattern.trips) for pattern in patterns),
        resolution=1 / 60 if any(trip.start % 60 for trip in trips) else 1.0,
        even_headways=tuple(
            lags.positions(own) for own in even_headways(day) if any(lags.slack(own))
        ),
        journeys=journeys,
    )
    return TimetableInstance(
        name=feed.name,
        lines=tuple(_lines(day, patterns, lags)),
        syncs=tuple(syncs),
        notes=tuple(dict.fromkeys(day.notes)),
        source=source,
        lags=lags.finished(),
        estimated=options.estimates_demand,
    )


def _rank(pattern: TripPattern) -> tuple[int, str, int, int]:
    """It mustn't depend on times, or a retimed feed would get other syncs."""
    first_row = min(trip.row for trip in pattern.trips)
    return len(pattern.route), pattern.route, -len(pattern.trips), first_row


def parse_waits(text: str) -> tuple[float, float]:
    found = re.fullmatch(r"\s*(\d{1,3}(?:\.\d+)?)\s*[-,]\s*(\d{1,3}(?:\.\d+)?)\s*", str(text))
    if not found or float(found[1]) > float(found[2]):
        raise InputError(
            "--transfer-window is the least and the most wait in minutes, such as 2-8, "
            f'not "{text}".'
        )
    return float(found[1]), float(found[2])


def _new_lags(day: ServiceDay, trips: Sequence[Trip], options: SyncOptions) -> LagList:
    """A trip of the day before stays, unless it is also one of this day's, and so moves as that."""
    own = {trip.row: trip for trip in trips if not trip.is_overnight and not trip.is_run}
    slack = [slack_of(day, trip, options.max_shift) * (trip.row in own) for trip in trips]
    lags = LagList(trips, slack)
    for trip in trips:
        if trip.is_overnight and trip.row in own:
            lags.add(trip, own[trip.row], "being one trip", less=0, more=0)
    return lags


def _lines(day: ServiceDay, patterns: Sequence[TripPattern], lags: LagList) -> Iterator[Line]:
    numbers = Counter[str]()
    for pattern in patterns:
        numbers[pattern.route] += 1
        trips = zip(pattern.trips, lags.slack(pattern.trips), strict=True)
        periods = (Period.around(trip.start, slack, _MARGIN) for trip, slack in trips)
        yield Line(f"{day.route_names[pattern.route]} ({numbers[pattern.route]})", tuple(periods))


def _note_what_moves(day: ServiceDay, trips: list[Trip], lags: LagList) -> None:
    if any(map(day.is_chosen, trips)):
        day.note_others(trips, "will not move, but transfers to and from them count")
    else:
        day.notes.append(f"Nothing will move. {day.nothing_chosen()}")
    note_repeated_trips(day, trips)
    if days := day.other_days(compress(trips, lags.slack(trips))):
        day.notes.append(
            f"Some of these trips run on {counted(days, 'other day')} too, and will move on "
            f"those. The count of buses holds for {day.date}."
        )
