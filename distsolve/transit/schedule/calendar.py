"""The days on which trips run. A day is the ordinal of its date."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from distsolve.kernels.arrays import Ints

WEEKDAYS = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")
HORIZON = 1500
"""So many days of a service are looked at. Some run until the year 9999."""

_LONGEST_SPAN = 20_000  # days that are gone through one by one
_SLIGHT = 0.4  # of the most trips, which are double the usual where two timetables overlap


def weekday_of(days: Ints) -> Ints:
    """Monday is 0."""
    return (days - 1) % 7


class Weekly(NamedTuple):
    weekdays: tuple[bool, ...]
    first: int
    last: int


class Service(NamedTuple):
    """A set of days, which GTFS calls a service."""

    weekly: tuple[Weekly, ...] = ()
    added: tuple[int, ...] = ()
    removed: tuple[int, ...] = ()

    def runs(self, days: Ints) -> NDArray[np.bool_]:
        runs = np.isin(days, self.added)
        for weekdays, first, last in self.weekly:
            runs |= np.array(weekdays)[weekday_of(days)] & (first <= days) & (days <= last)
        return runs & ~np.isin(days, self.removed)

    @property
    def bounds(self) -> tuple[int, ...]:
        """Some days, of which none of its own is before the first or after the last."""
        return *self.added, *(day for week in self.weekly if any(week.weekdays) for day in week[1:])

    def without(self, days: Ints) -> "Service":
        """It may have no days left. `days` are in order."""
        first, last = min(self.bounds, default=0), max(self.bounds, default=0)
        if last - first > _LONGEST_SPAN:
            removed = {*self.removed, *days[self.runs(days)].tolist()}
            return Service(self.weekly, tuple(set(self.added) - removed), tuple(removed))
        others = np.setdiff1d(np.arange(first, last + 1), days)
        others = others[self.runs(others)]
        # Validators warn of a weekly service that has ended, but not of days that have passed.
        has_ended = (others < days[0]).all()
        return Service(added=tuple(others.tolist())) if has_ended else service_on(others)


def service_on(days: Ints) -> Service:
    """Some days in order, as the weekdays that they mostly are, with exceptions."""
    span = np.arange(days[0], days[-1] + 1)
    have, could = (np.bincount(weekday_of(own), minlength=len(WEEKDAYS)) for own in (days, span))
    if not (weekdays := 2 * have > could).any():
        return Service(added=tuple(days.tolist()))
    weekly = Weekly(tuple(weekdays.tolist()), int(days[0]), int(days[-1]))
    usual = span[weekdays[weekday_of(span)]]
    added, removed = np.setdiff1d(days, usual), np.setdiff1d(usual, days)
    return Service((weekly,), tuple(added.tolist()), tuple(removed.tolist()))


Calendar = Mapping[str, Service]


def span_of(calendar: Calendar) -> tuple[int, int]:
    """Its first day and its last."""
    bounds = [day for service in calendar.values() for day in service.bounds]
    return min(bounds), max(bounds)


def days_of(calendar: Calendar) -> Ints:
    """The days on which some service runs, as far as each one's horizon."""
    found = set[int]()
    for service in calendar.values():
        spans = (
            np.arange(first, min(last + 1, first + HORIZON)) for _, first, last in service.weekly
        )
        days = np.concatenate([np.array(service.added, int), *spans])
        found.update(days[service.runs(days)].tolist())
    return np.array(sorted(found), int)


def trips_a_day(calendar: Calendar, counts: Mapping[str, int], days: Ints) -> Ints:
    """`counts` has each service's number of trips."""
    each = (count * calendar[service].runs(days) for service, count in counts.items())
    return sum(each, np.zeros(len(days), int))


def usual_weekday(days: Ints, trips: Ints) -> int:
    """The first with the commonest number of trips. Days with only slight service don't count.

    It is at a weekend only if no other day counts.
    """
    counts = trips >= _SLIGHT * trips.max()
    if (on_weekdays := counts & (weekday_of(days) < WEEKDAYS.index("saturday"))).any():
        counts = on_weekdays
    numbers, times = np.unique(trips[counts], return_counts=True)
    commonest = numbers[times == times.max()].max()
    return int(days[counts & (trips == commonest)][0])
