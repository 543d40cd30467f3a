"""The days on which trips run. A day is the ordinal of its date."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from distsolve.kernels.arrays import Ints

WEEKDAYS = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")
HORIZON = 1500
"""So many days of a service are looked at. Some run until the year 9999."""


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


Calendar = Mapping[str, Service]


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
