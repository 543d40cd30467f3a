"""Reading several feeds' days with one set of options: which date, and which routes, for each."""

import datetime
import zlib
from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import replace
from itertools import chain, product
from typing import Any

import numpy as np

from distsolve.core.errors import InputError, counted
from distsolve.formats.gtfs.calendar import date_option
from distsolve.formats.gtfs.feed import Feed
from distsolve.formats.gtfs.read import NoTripsError, read_day
from distsolve.formats.gtfs.routes import chosen_routes, listed_names, read_routes
from distsolve.formats.options import DayOptions
from distsolve.kernels.arrays import Ints
from distsolve.transit.schedule.calendar import WEEKDAYS, days_of, trips_a_day, weekday_of
from distsolve.transit.schedule.day import ServiceDay

_SATURDAY = WEEKDAYS.index("saturday")


def read_days(
    feeds: Sequence[Sequence[Feed]], options: DayOptions, notes: list[str]
) -> list[list[ServiceDay]]:
    """Of each service's operators. By default it is the first one's usual weekday.

    A proposal often begins later than its feed does. So if two services are the same on that day,
    the first such weekday on which they differ is taken.
    """
    dates, choices = _dates(options.date, len(feeds)), _choices(list(chain(*feeds)), options)
    earlier = len(notes)

    def read(usual: datetime.date | None) -> list[list[ServiceDay]]:
        days = list[list[ServiceDay]]()
        for own, date in zip(feeds, dates, strict=True):
            days.append([])
            for feed in own:
                days[-1].append(
                    _day_of(feed, choices[feed.location], date, usual, several=len(feeds) > 1)
                )
                usual = usual or days[0][0].date
        return days

    days = read(None)
    if options.date is None and len(days) > 1 and (later := _telling_date(days)):
        notes[earlier:] = [
            f"Using --date {later}, the first usual weekday on which the feeds differ."
        ]
        days = read(later)
    if (options.modes, options.agencies, options.only_routes) == (None, None, None):
        days = list(map(_with_some_chosen, days))
    if not any(day.chosen_trips for day in chain(*days)):
        raise InputError(days[0][0].nothing_chosen())
    return days


def _with_some_chosen(days: list[ServiceDay]) -> list[ServiceDay]:
    """By default the buses are counted. Where there are none, all vehicles are."""
    if any(day.chosen_trips for day in days):
        return days
    days[0].notes.append(f"{days[0].schedule.name} has no bus that day, so every mode is counted.")
    return [replace(day, chosen=day.schedule.routes.keys()) for day in days]


def _dates(given: object, count: int) -> list[datetime.date | None]:
    if given is None:
        return [None] * count
    listed = given.split(",") if isinstance(given, str) else [given]
    if len(listed) not in (1, count):
        raise InputError(
            f"--date has {counted(len(listed), 'day')} for {counted(count, 'feed')}. Give one for "
            "all, or one for each."
        )
    dates = [date_option(own.strip() if isinstance(own, str) else own, "--date") for own in listed]
    return [*dates] * (count // len(dates))


def _telling_date(feeds: Sequence[Sequence[ServiceDay]]) -> datetime.date | None:
    """None if the feeds all differ from the first already, or if there is no such day."""
    first = feeds[0][0]
    dates = np.append(first.date.toordinal(), days_of(first.schedule.calendar))
    counts, sums = zip(*(_fingerprints(days, dates) for days in feeds), strict=True)
    differing = (np.array(sums) != sums[0]).sum(axis=0)
    is_usual = (counts[0] == counts[0][0]) & (np.min(counts, axis=0) > 0)
    is_usual &= (weekday_of(dates) < _SATURDAY) == (first.date.weekday() < _SATURDAY)
    best = int(np.argmax(differing * is_usual))
    return datetime.date.fromordinal(dates[best]) if differing[best] > differing[0] else None


def _fingerprints(days: Sequence[ServiceDay], dates: Ints) -> tuple[Ints, Ints]:
    """For each date, how many trips run, and a sum that all but surely tells which."""
    counts, sums = np.zeros((2, len(dates)), np.int64)
    for day in days:
        trips, marks, ids = Counter[str](), Counter[str](), day.stops.ids
        for trip in day.schedule.trips:
            calls = repr(([ids[stop] for stop in trip.stops], trip.frequencies)).encode()
            trips[trip.service] += 1
            marks[trip.service] += zlib.crc32(calls + trip.departs.tobytes())
        counts += trips_a_day(day.schedule.calendar, trips, dates)
        sums += trips_a_day(day.schedule.calendar, marks, dates)
    return counts, sums


def _choices(feeds: Sequence[Feed], options: DayOptions) -> dict[str, DayOptions | None]:
    """Each feed's options, with only the routes and agencies that it has. None if it has none.

    A name that no feed has is an error.
    """
    routes = {feed.location: read_routes(replace(feed, notes=[]), ()) for feed in feeds}
    choices: dict[str, DayOptions | None] = dict.fromkeys(routes, options)
    for option, flag in ("only_routes", "--only-routes"), ("agencies", "--agencies"):
        if (given := getattr(options, option)) is None or len(routes) == 1:
            continue
        known, errors = defaultdict(list), defaultdict(list)
        for feed, name in product(feeds, listed_names(given, flag)):
            try:
                chosen_routes(feed, routes[feed.location], _naming(DayOptions(), option, [name]))
                known[feed.location].append(name)
            except InputError as error:
                errors[name].append(error)
        if unknown := [own for own in errors.values() if len(own) == len(feeds)]:
            raise unknown[0][0]
        for location, own in choices.items():
            names = known[location]
            choices[location] = _naming(own, option, names) if own and names else None
    return choices


def _naming(options: DayOptions, option: str, names: Any) -> DayOptions:
    return replace(options, **{option: names})


def _day_of(
    feed: Feed,
    options: DayOptions | None,
    date: datetime.date | None,
    usual: datetime.date | None,
    *,
    several: bool,
) -> ServiceDay:
    try:
        day = read_day(feed, replace(options or DayOptions(), date=date or usual), all_routes=True)
    except NoTripsError as error:
        if date:
            raise InputError(
                f"{error}" + " Or give a --date for each feed: A,B." * several
            ) from None
        feed.notes.append(f"{feed.name} has no trips on {usual}, so it is read on another day.")
        day = read_day(feed, replace(options or DayOptions(), date=None), all_routes=True)
    return day if options else replace(day, chosen=set())
