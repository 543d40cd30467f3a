"""The kinds of day that a feed has, such as weekdays and Sundays. Each gets its own timetable.

Days are of one kind if they have about as much service, at the same times. So a holiday with a
Sunday's trips is a Sunday. The days of a kind may still differ in the trips that stay.
"""

from collections import Counter
from collections.abc import Callable, Hashable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from distsolve.core.errors import InputError, counted, some
from distsolve.kernels.arrays import Ints
from distsolve.planning.today.dates import continued, date_of, in_words, name_of_days
from distsolve.planning.today.division import Division
from distsolve.transit.schedule.calendar import Calendar, span_of
from distsolve.transit.schedule.day import ServiceDay
from distsolve.transit.schedule.day_parts import DayPart, parse_day
from distsolve.transit.schedule.trips import Trip, revenue_hours
from distsolve.transit.vehicles.buses import Buses, Resources

_LESS, _MORE = 0.01, 0.03  # of a kind's hours, by which another of its days may differ
_SLIGHT = 0.1  # of the hours of the day read; a day with less isn't planned
_MOST_KINDS = 12
_FEW_DAYS = 3  # a kind with no more is named by its first date


class SameDays(NamedTuple):
    """Days on which the chosen routes have the very same trips."""

    days: Ints
    day: ServiceDay  # one of them
    today: Resources
    staying: list[Trip]


@dataclass(frozen=True, eq=False)
class DayKind:
    name: str
    periods: str  # as --day takes them
    members: list[SameDays]  # passengers are routed on the first

    @cached_property
    def parts(self) -> list[DayPart]:
        return parse_day(self.periods)

    @property
    def day(self) -> ServiceDay:
        return self.members[0].day

    @property
    def days(self) -> Ints:
        return np.sort(np.concatenate([member.days for member in self.members]))

    @cached_property
    def groups(self) -> list[list[SameDays]]:
        """The members whose staying trips are the same to passengers. They share their blocks."""
        groups: dict[Hashable, list[SameDays]] = {}
        for member in self.members:
            groups.setdefault(_whole(member.staying), []).append(member)
        return list(groups.values())

    def divided(self, division: Division, periods: str) -> "DayKind":
        """The same days, with the trips that stay in some other division and periods."""
        parts = parse_day(periods)
        members = [own._replace(staying=division.staying(own.day, parts)) for own in self.members]
        return DayKind(self.name, periods, members)


class Week(NamedTuple):
    kinds: list[DayKind]  # that of the day read is the first
    calendar: Calendar  # the feed's, continued to the plan's first and last days if need be
    notes: list[str]


def signature(trip: Trip) -> tuple[str, tuple[int, ...], bytes, bytes, bytes, bytes]:
    """Two trips that have the same are the same to passengers, whatever their ids and days."""
    times = trip.departs.tobytes(), trip.arrives.tobytes()
    return trip.route, trip.stops, *times, trip.pickup, trip.drop_off


def _whole(trips: Sequence[Trip]) -> Hashable:
    return frozenset(Counter(map(signature, trips)).items())


def week_of(
    read: ServiceDay,
    span: Ints,
    division: Division,
    periods_of: Callable[[ServiceDay], str | None],
) -> Week:
    """`periods_of` gives a day's periods, or None if it has no service to plan."""
    calendar, sorter = continued(read, span), _Sorter(division, periods_of)
    for days, day in _same_days(read, calendar, span):
        sorter.add(days, day)
    if not len(sorter.kinds[0].days):
        raise InputError(
            f"no day from {date_of(span[0])} to {date_of(span[-1])} has the service of "
            f"{read.date}. Plan one of those days with --date, or change --first-day and "
            "--last-day."
        )
    kinds, notes = list(_named(sorter.kinds)), []
    for kind in kinds:
        notes.append(f'The kind of day "{kind.name}" has {in_words(kind.days)}.')
    if left := sorted(sorter.left):
        notes.append(
            f"Today's trips stay on {counted(len(left), 'day')} with little or unusual service: "
            f"{some(list(map(date_of, left)), 8)}."
        )
    if span[-1] < span_of(calendar)[1]:
        notes.append(f"After {date_of(span[-1])}, the feed has its own service again.")
    if calendar is not read.schedule.calendar:
        notes.append("Beyond the feed's own dates, each day of the week has its usual service.")
    return Week(kinds, calendar, notes)


def _same_days(
    read: ServiceDay, calendar: Calendar, span: Ints
) -> Iterator[tuple[Ints, ServiceDay]]:
    """Those of the day read come first, even if the span has none. Then come the commonest."""
    schedule, days = (
        replace(read.schedule, calendar=calendar),
        np.append(read.date.toordinal(), span),
    )
    services = sorted({trip.service for trip in schedule.trips if trip.route in read.chosen})
    running = np.array([calendar[service].runs(days) for service in services])
    _, number = np.unique(running, axis=1, return_inverse=True)
    yield span[number[1:] == number[0]], read
    for other, _ in Counter(number[number != number[0]].tolist()).most_common():
        own = days[number == other]
        day = replace(read, schedule=schedule, date=date_of(own[0]), notes=[])
        if day.chosen_trips:
            yield own, day


@dataclass
class _Sorter:
    division: Division
    periods_of: Callable[[ServiceDay], str | None]
    kinds: list[DayKind] = field(default_factory=list)
    left: list[int] = field(default_factory=list)  # the days that are of no kind
    _resources: dict[Hashable, Resources] = field(default_factory=dict)

    def add(self, days: Ints, day: ServiceDay) -> None:
        trips = day.chosen_trips
        if not np.isfinite(day.stops.position[day.served_stops]).all():
            self.left += days.tolist()
            return
        if (key := _whole(trips)) not in self._resources:
            self._resources[key] = Buses(day, None).resources(trips)
        today = self._resources[key]

        def as_member(kind: DayKind) -> SameDays:
            return SameDays(days, day, today, self.division.staying(day, kind.parts))

        for kind in self.kinds:
            if _is_like(as_member(kind), kind.members[0], _MORE):
                kind.members.append(as_member(kind))
                return
        least = _SLIGHT * self.kinds[0].members[0].today.hours if self.kinds else 0
        if len(self.kinds) == _MOST_KINDS:
            fitting = (own for own in self.kinds if _is_like(as_member(own), own.members[0], 0.3))
            if found := max(fitting, key=lambda own: own.members[0].today, default=None):
                found.members.append(as_member(found))
                return
        elif today.hours >= least and (periods := self.periods_of(day)):
            self.kinds.append(DayKind("", periods, [as_member(DayKind("", periods, []))]))
            return
        self.left += days.tolist()


def _is_like(new: SameDays, first: SameDays, more: float) -> bool:
    """A kind's timetable must keep the limits of all its days, so none may have much less."""
    staying = revenue_hours(new.staying) - revenue_hours(first.staying)
    return (
        new.today.buses >= first.today.buses
        and new.today.vehicle_hours - staying >= (1 - 2 * _LESS) * first.today.vehicle_hours
        and new.today.hours - staying >= (1 - _LESS) * first.today.hours
        and new.today.hours <= (1 + more) * first.today.hours
        and staying >= -more * first.today.hours
    )


def _named(kinds: Sequence[DayKind]) -> Iterator[DayKind]:
    seen = Counter[str]()
    for kind in kinds:
        is_odd = len(kind.days) <= _FEW_DAYS < len(kinds[0].days) / 5
        name = str(date_of(kind.days[0])) if is_odd else name_of_days(kind.days)
        seen[name] += 1
        yield replace(kind, name=name + f"-{seen[name]}" * (seen[name] > 1))


def every_day(day: ServiceDay, periods: str, today: Resources) -> Week:
    """For a network without a feed."""
    member = SameDays(np.array([day.date.toordinal()]), day, today, [])
    return Week([DayKind("daily", periods, [member])], day.schedule.calendar, [])
