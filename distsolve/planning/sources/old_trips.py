"""What becomes of a source feed's own trips, once a plan takes some of their days.

A trip that is replaced loses the plan's days. One that stays gets its bus on those days. Its bus
differs between kinds of day, so it may become several trips.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import count

import numpy as np

from distsolve.core.errors import counted
from distsolve.kernels.arrays import Ints
from distsolve.planning.config import DayTrips
from distsolve.planning.today.week import SameDays, signature
from distsolve.transit.schedule.calendar import Calendar, Service, service_on
from distsolve.transit.schedule.schedule import Schedule
from distsolve.transit.schedule.trips import Trip


class OldTrips:
    """It has the `trips` that the new feed keeps, their `calendar`, and `notes`."""

    def __init__(
        self, schedule: Schedule, calendar: Calendar, days: Sequence[DayTrips], prefix: str
    ) -> None:
        """Each of `days` is named as its service is, and its trips have their blocks' ids."""
        self._prefix, self._services = prefix, dict(calendar)
        self._days = {own.name: _days_of([member.days for member in own.members]) for own in days}
        self._names: dict[tuple[str, bytes], str] = {}
        self._lost = defaultdict[int, list[Ints]](list)  # by row, the days that a trip gives up
        # By row, and then by the service, the trip's or run's id, and the block.
        self._kept = defaultdict[int, dict[tuple[str, str, str], tuple[Trip, list[Ints]]]](dict)
        self._garage_runs, self._is_changed = set[int](), False
        for own in days:
            for member in (member for member in own.members if len(member.days)):
                self._add(schedule, own, member)

        self.trips = [kept for trip in schedule.trips for kept in self._after(trip)]
        copies = len(
            {trip.row for trip in self.trips if "-as-" in trip.id and trip.id.startswith(prefix)}
        )
        has_blocks = any(trip.block for trip in schedule.trips if trip.row in self._kept)
        has_new = [own.name for own in days if any(trip.is_new for trip in own.trips)]
        if not (self._is_changed or has_new) and (copies or has_blocks):
            self.trips, copies = list(schedule.trips), 0  # today's service stands, blocks and all
        self._services |= {name: service_on(own) for name, own in self._days.items()}
        used = {*calendar, *has_new, *(trip.service for trip in self.trips)}
        self.calendar = {name: own for name, own in self._services.items() if name in used}
        self.notes = list(self._notes(copies))

    def _add(self, schedule: Schedule, days: DayTrips, member: SameDays) -> None:
        blocks, staying = defaultdict[object, list[str]](list), set(member.staying)
        for trip in (trip for trip in reversed(days.trips) if not trip.is_new):
            blocks[signature(trip)].append(trip.block)
        replaced = [trip for trip in member.day.chosen_trips if trip not in staying]
        rows, self._is_changed = {trip.row for trip in replaced}, self._is_changed or bool(replaced)
        for trip in member.staying:
            key = days.name, trip.id, blocks[signature(trip)].pop()
            if not trip.is_run or trip.row in rows:  # else all its runs stay, under one block_id
                self._kept[trip.row].setdefault(key, (trip, []))[1].append(member.days)
        rows |= {trip.row for trip in member.staying if not trip.is_run}
        old_blocks, routes = {trip.block for trip in replaced}, {trip.route for trip in replaced}
        for trip in schedule.trips:
            is_gone = trip.block in old_blocks if trip.block else trip.route in routes
            if is_gone and member.day.runs(trip) and trip.is_garage_run:
                self._garage_runs.add(trip.row)
                rows.add(trip.row)
        for row in rows:
            self._lost[row].append(member.days)

    def _after(self, trip: Trip) -> Iterator[Trip]:
        if trip.row not in self._lost:
            yield trip
            return
        kept = self._kept.get(trip.row, {})
        if others := self._without(trip.service, _days_of(self._lost[trip.row])):
            yield replace(trip, service=others)
        used = {trip.id} if others else set()
        for (name, _, block), (own, days) in kept.items():
            is_whole = not others and len(kept) == 1 and not own.is_run
            service = trip.service if is_whole else self._within(name, trip.service, _days_of(days))
            ids = (own.id, f"{name}-as-{own.id}", f"{name}-as-{own.id}-{len(used)}")
            used.add(id_ := next(each for each in ids if each not in used))
            yield replace(own, id=id_, service=service, block=block)

    def _without(self, service: str, days: Ints) -> str:
        """The name of a service's other days. It is empty if there are none."""
        if (key := (f"{self._prefix}-not-{service}", days.tobytes())) not in self._names:
            others = self._services[service].without(days)
            self._names[key] = self._new(key[0], others) if any(others) else ""
        return self._names[key]

    def _within(self, planned: str, service: str, days: Ints) -> str:
        if np.array_equal(days, self._days[planned]):
            return planned
        if (key := (f"{planned}-and-{service}", days.tobytes())) not in self._names:
            self._names[key] = self._new(key[0], service_on(days))
        return self._names[key]

    def _new(self, wanted: str, service: Service) -> str:
        names = (wanted + f"-{number}" * (number > 1) for number in count(1))
        self._services[name := next(own for own in names if own not in self._services)] = service
        return name

    def _notes(self, copies: int) -> Iterator[str]:
        if copies:
            yield (
                "Trips that stay get the plan's buses. Those that run on other days too "
                f"({copies:,}) have a copy for each kind of day, with an id such as "
                f"{self._prefix}-as-ID."
            )
        if self._garage_runs:
            yield (
                f"{counted(len(self._garage_runs), 'garage run')} served blocks that the plan "
                "replaces, so they don't run on its days. The plan's blocks have none."
            )


def _days_of(days: Sequence[Ints]) -> Ints:
    return np.sort(np.concatenate(days))
