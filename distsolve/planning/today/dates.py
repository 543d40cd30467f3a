"""The dates that a plan covers, and their names."""

import datetime
from collections import Counter
from statistics import mode

import numpy as np

from distsolve.core.errors import counted, some
from distsolve.kernels.arrays import Ints
from distsolve.transit.schedule.calendar import (
    WEEKDAYS,
    Calendar,
    Service,
    service_on,
    span_of,
    trips_a_day,
    weekday_of,
)
from distsolve.transit.schedule.day import ServiceDay

_NEAR = 28  # days
_MOSTLY = 0.6


def continued(day: ServiceDay, span: Ints) -> Calendar:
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


def date_of(day: int) -> datetime.date:
    return datetime.date.fromordinal(day)


def in_words(days: Ints) -> str:
    """Such as "190 days: Monday to Friday, from 2025-03-31 to 2025-12-31, but not 2025-12-25"."""
    weekly, added, removed = service_on(days) if len(days) > 2 else Service(added=tuple(days))
    listed = [[str(date_of(day)) for day in own] for own in (added, removed)]
    if not weekly:
        return f"{counted(len(days), 'day')}: {some(listed[0], 8)}"
    own = [at for at, runs in enumerate(weekly[0].weekdays) if runs]
    names = [WEEKDAYS[at].title() for at in own]
    week = f"{names[0]} to {names[-1]}" if own[-1] - own[0] == len(own) - 1 > 1 else some(names, 7)
    week = "daily" if len(own) == len(WEEKDAYS) else week
    words = f"{counted(len(days), 'day')}: {week}, from {date_of(days[0])} to {date_of(days[-1])}"
    words += f", and {some(listed[0], 8)}" * bool(added)
    return words + f", but not {some(listed[1], 8)}" * bool(removed)


def name_of_days(days: Ints) -> str:
    """Such as "weekday" or "sunday". A few holidays among them make no difference."""
    shares = np.bincount(weekday_of(days), minlength=len(WEEKDAYS)) / len(days)
    if shares.max() > _MOSTLY:
        return WEEKDAYS[shares.argmax()]
    weekend = shares[WEEKDAYS.index("saturday") :].sum()
    return "weekend" if weekend > _MOSTLY else "daily" if weekend > 0.12 else "weekday"
