"""The days of a feed on which a plan runs. They are those with the service of the day read."""

import datetime
from collections import Counter, defaultdict
from collections.abc import Hashable
from itertools import compress
from statistics import mode
from typing import NamedTuple

import numpy as np

from distsolve.core.errors import InputError, counted, some
from distsolve.kernels.arrays import Ints
from distsolve.planning.config import PlanConfig
from distsolve.planning.publishing import MOST_DAYS, publisher_of
from distsolve.transit.schedule.calendar import (
    WEEKDAYS,
    Calendar,
    service_on,
    span_of,
    trips_a_day,
    weekday_of,
)
from distsolve.transit.schedule.day import ServiceDay
from distsolve.transit.schedule.trips import Trip

_MOST_EXTRA = 0.1  # of the trips that are replaced
_NEAR = 28  # days


class PlannedDays(NamedTuple):
    days: Ints
    calendar: Calendar  # the feed's, continued to the plan's first and last days if need be
    note: str

    @property
    def dates(self) -> list[datetime.date]:
        return list(map(_date, self.days.tolist()))

    @property
    def text(self) -> str:
        return _in_words(self.days)


def signature(trip: Trip) -> Hashable:
    """Two trips that have the same are the same to passengers, whatever their ids and days."""
    return (
        trip.route,
        trip.stops,
        trip.departs.tobytes(),
        trip.pickup,
        trip.drop_off,
        trip.frequencies,
    )


def planned_days(config: PlanConfig) -> PlannedDays:
    """A day is planned if every trip that the plan replaces runs on it, and few others do.

    The others that count are of the same routes, and start in the plan's periods.
    """
    day, (*_, first, last) = config.day, publisher_of(config.publisher)
    span = np.arange(first, min(last + 1, first + MOST_DAYS))
    calendar, staying = _continued(day, span), set(config.division.staying)
    replaced = [trip for trip in day.chosen_trips if trip not in staying] or day.chosen_trips
    routes, rows = {trip.route for trip in replaced}, {trip.row for trip in replaced}
    start, end = config.parts[0].seconds[0], config.parts[-1].seconds[1]
    by_service, runs = defaultdict[str, Counter[Hashable]](Counter), dict[Hashable, int]()
    needed, today = Counter[Hashable](), Counter[Hashable]()
    for trip in day.schedule.trips:
        if trip.route in routes and not trip.is_garage_run:
            by_service[trip.service][key := signature(trip)] += 1
            starts = trip.frequencies or [[trip.start]]
            runs[key] = sum(start <= second < end for own in starts for second in own)
            needed[key] += trip.row in rows
            today[key] += day.runs(trip)
    running = np.array([calendar[service].runs(span) for service in by_service])
    kinds, kind_of_day = np.unique(running, axis=1, return_inverse=True)
    is_same, has_more = np.zeros((2, kinds.shape[1]), bool)
    for at, kind in enumerate(kinds.T):
        trips = Counter[Hashable]()
        for own in compress(by_service.values(), kind):
            trips.update(own)
        extra = trips - today
        within = sum(count * runs[key] for key, count in extra.items())
        is_same[at], has_more[at] = (
            needed <= trips and within <= _MOST_EXTRA * len(replaced),
            bool(extra),
        )
    if not len(days := span[is_same[kind_of_day]]):
        raise InputError(
            f"no day from {_date(first)} to {_date(last)} has the service of {day.date}. Plan one "
            "of those days with --date, or change --first-day and --last-day."
        )
    note = (
        f"The plan is for {_in_words(days)}. They have the service of {day.date}, and all other "
        "days stay as they are. To plan those, use another --date."
    )
    if more := int((is_same & has_more)[kind_of_day].sum()):
        note += (
            f" {more:,} of the plan's days have a few more trips on its routes, which stay too, "
            "and may need more buses."
        )
    if span[-1] < span_of(calendar)[1]:
        note += f" After {_date(span[-1])}, the feed has its own service again."
    if calendar is not day.schedule.calendar:
        note += " Beyond the feed's own dates, each day of the week has its usual service."
    return PlannedDays(days, calendar, note)


def _continued(day: ServiceDay, span: Ints) -> Calendar:
    """Each day of a span that is outside the calendar becomes a copy of a usual one."""
    calendar, read = day.schedule.calendar, day.date.toordinal()
    first, last = span_of(calendar)
    if not len(outside := span[(span < first) | (span > last)]):
        return calendar
    # The weeks that show what is usual are in the same timetable as the day read.
    bounds = calendar[mode(trip.service for trip in day.running)].bounds
    if max(bounds) - min(bounds) >= len(WEEKDAYS):
        first, last = min(bounds), max(bounds)
    around = np.array(
        sorted(
            range(max(first, read - _NEAR), min(last, read + _NEAR) + 1),
            key=lambda own: abs(own - read),
        )
    )
    trips = trips_a_day(calendar, Counter(trip.service for trip in day.schedule.trips), around)
    usual = np.zeros(len(WEEKDAYS), int)  # nothing runs on day 0
    for weekday in set(weekday_of(around).tolist()):
        alike = weekday_of(around) == weekday
        usual[weekday] = around[alike & (trips == mode(trips[alike].tolist()))][0]
    usual[weekday_of(np.array(read))] = read
    copied = usual[weekday_of(outside)]
    added = {
        name: set(outside[own.runs(copied)].tolist()) - set(own.removed)
        for name, own in calendar.items()
    }
    return {name: own._replace(added=(*own.added, *added[name])) for name, own in calendar.items()}


def _date(day: int) -> datetime.date:
    return datetime.date.fromordinal(day)


def _in_words(days: Ints) -> str:
    """Such as "190 days: Monday to Friday, from 2025-03-31 to 2025-12-31, but not 2025-12-25"."""
    weekly, added, removed = service_on(days)
    listed = [[str(_date(day)) for day in own] for own in (added, removed)]
    if not weekly:
        return f"{counted(len(days), 'day')}: {some(listed[0], 8)}"
    own = [at for at, runs in enumerate(weekly[0].weekdays) if runs]
    names = [WEEKDAYS[at].title() for at in own]
    week = f"{names[0]} to {names[-1]}" if own[-1] - own[0] == len(own) - 1 > 1 else some(names, 7)
    week = "daily" if len(own) == len(WEEKDAYS) else week
    words = f"{counted(len(days), 'day')}: {week}, from {_date(days[0])} to {_date(days[-1])}"
    words += f", and {some(listed[0], 8)}" * bool(added)
    return words + f", but not {some(listed[1], 8)}" * bool(removed)
