"""The trips that a schedule runs on one service day, and which of them are to be worked on."""

import datetime
import statistics
from collections.abc import Iterable, Set
from dataclasses import dataclass
from functools import cached_property, reduce
from operator import or_

import numpy as np

from distsolve.core.errors import InputError, counted, some
from distsolve.transit.schedule.calendar import HORIZON
from distsolve.transit.schedule.clock import DAY, clock_text
from distsolve.transit.schedule.places import Places, find_places
from distsolve.transit.schedule.schedule import Schedule
from distsolve.transit.schedule.stops import Stops
from distsolve.transit.schedule.trips import BY_BOOKING, CLOSED, Trip

_SHORTEST_DAY = 3600  # seconds
_LONGEST_TRIP = 4 * 3600  # for which the runs of the day before are looked at
_MOST_RUNS = 500_000
_ON_DEMAND = "715"  # route_type


@dataclass(frozen=True, eq=False)
class ServiceDay:
    schedule: Schedule
    date: datetime.date
    chosen: Set[str]  # the ids of the routes that --modes, --agencies and --only-routes choose
    notes: list[str]  # whoever drops or assumes something adds a sentence
    asked_window: tuple[int, int] | None = None
    only_window: bool = False  # the runs of frequencies.txt outside the window aren't needed

    @property
    def stops(self) -> Stops:
        return self.schedule.stops

    @cached_property
    def days_of(self) -> dict[str, int]:
        """Each service's days, as the bits of a number. This day is bit `HORIZON`."""
        days = self.date.toordinal() + np.arange(-HORIZON, HORIZON)
        return {
            name: int.from_bytes(np.packbits(service.runs(days), bitorder="little"), "little")
            for name, service in self.schedule.calendar.items()
        }

    def days(self, trip: Trip) -> int:
        """The days on which it runs at its times, as in `days_of`."""
        return self.days_of[trip.service] << trip.is_overnight

    def runs(self, trip: Trip) -> bool:
        return bool(self.days(trip) >> HORIZON & 1)

    @cached_property
    def running(self) -> list[Trip]:
        """All of the day's own trips that can carry passengers, in the order of their starts."""
        window = self.asked_window if self.only_window else None
        own = filter(self.runs, self.schedule.trips)
        return with_runs((trip for trip in own if not trip.is_garage_run), window)

    @cached_property
    def overnight(self) -> list[Trip]:
        """Those of the day before that end after midnight."""
        before = (trip for trip in self.schedule.trips if self.days(trip) >> HORIZON - 1 & 1)
        late = with_runs(
            (trip for trip in before if not trip.is_garage_run), (DAY - _LONGEST_TRIP, 3 * DAY)
        )
        is_known = np.isfinite(self.stops.position.sum(axis=1))
        return [
            trip.on_the_next_day()
            for trip in late
            if trip.end > DAY and is_known[list(trip.stops)].all()
        ]

    @cached_property
    def served_stops(self) -> list[int]:
        """Those that the day's own trips pass, in order."""
        return sorted(set[int]().union(*{trip.stops for trip in self.running}))

    def next_morning(self, until: int) -> list[Trip]:
        """Those of the day after that start before a second of this day, at this day's times."""
        after = (trip for trip in self.schedule.trips if self.days(trip) >> HORIZON + 1 & 1)
        early = with_runs((trip for trip in after if not trip.is_garage_run), (0, until - DAY))
        return [trip.moved(DAY) for trip in early if trip.start < until - DAY]

    @cached_property
    def chosen_trips(self) -> list[Trip]:
        return list(filter(self.is_chosen, self.running))

    @cached_property
    def other_trips(self) -> list[Trip]:
        """Those that carry passengers beside the chosen ones, between the same stops."""
        served = set(self.served_stops)
        overnight = [
            trip for trip in self.trips if trip.is_overnight and served.issuperset(trip.stops)
        ]
        return [trip for trip in self.running if not self.is_chosen(trip)] + overnight

    @cached_property
    def window(self) -> tuple[int, int]:
        first, last = self.running[0].start, self.running[-1].start
        return self.asked_window or (first, max(last + 60, first + _SHORTEST_DAY))

    @cached_property
    def trips(self) -> list[Trip]:
        """Those that start in the window, the day before's included."""
        trips = sorted([*self.overnight, *self.running], key=lambda trip: trip.start)
        return [trip for trip in trips if self.window[0] <= trip.start < self.window[1]]

    @property
    def chosen_in_window(self) -> list[Trip]:
        """Without the day before's."""
        return [trip for trip in self.trips if self.is_chosen(trip) and not trip.is_overnight]

    @cached_property
    def route_names(self) -> dict[str, str]:
        """What passengers call each route, if that tells it from the others. Otherwise its id."""
        names = {trip.route: self.schedule.routes[trip.route].name for trip in self.trips}
        return names if len(set(names.values())) == len(names) else {id_: id_ for id_ in names}

    @cached_property
    def main_mode(self) -> str:
        """That of most of the chosen trips. A new line has it."""
        modes = sorted(map(self.mode_of, self.chosen_trips))
        return statistics.mode(modes or ["bus"])

    def is_chosen(self, trip: Trip) -> bool:
        """A trip that must be booked is chosen only if there is no other to work on."""
        return trip.route in self.chosen and (self._all_are_booked or not self.must_be_booked(trip))

    @cached_property
    def _all_are_booked(self) -> bool:
        return all(self.must_be_booked(trip) for trip in self.running if trip.route in self.chosen)

    def must_be_booked(self, trip: Trip) -> bool:
        is_on_demand = self.schedule.routes[trip.route].type == _ON_DEMAND
        return is_on_demand or not trip.pickup[:-1].strip(bytes([CLOSED, BY_BOOKING]))

    def mode_of(self, trip: Trip) -> str:
        return self.schedule.routes[trip.route].mode

    def other_days(self, trips: Iterable[Trip]) -> int:
        """On how many other days some of these trips run."""
        days = reduce(or_, {self.days_of[trip.service] for trip in trips}, 0)
        return max(0, days.bit_count() - 1)

    def places(self, metres: float) -> Places:
        """The stops merged into places, with the window's trips between those."""
        places = find_places(
            self.stops, [*self.running, *self.trips], self.trips, metres, self.notes
        )
        self.note_trips(places.trips)
        return places

    def nothing_chosen(self) -> str:
        modes = sorted(set(map(self.mode_of, self.running)))
        return (
            f"{self.schedule.name} has no trip of the chosen routes on {self.date}. By default "
            f"those are buses, and its modes that day are: {some(modes)}. Choose with --modes, "
            "--agencies and --only-routes."
        )

    def note_unusual_trips(self) -> None:
        if garage := [
            trip for trip in self.schedule.trips if self.runs(trip) and trip.is_garage_run
        ]:
            self.notes.append(
                f"{counted(len(garage), 'trip')} can carry no one, by their boarding rules, such "
                f"as {garage[0].id}. They are taken for garage runs, which aren't service."
            )
        if booked := [
            trip for trip in self.other_trips if trip.route in self.chosen and not trip.is_overnight
        ]:
            names = sorted({self.schedule.routes[trip.route].name for trip in booked})
            self.notes.append(
                f"{counted(len(booked), 'trip')} must be booked (on {some(names)}), so they stay "
                "as they are, and their buses aren't counted."
            )
        if late := sum(trip.is_overnight for trip in self.trips):
            self.notes.append(
                f"{counted(late, 'trip')} of the day before start in this day, and count."
            )

    def note_others(self, trips: list[Trip], fate: str) -> None:
        """Say what becomes of those trips that aren't chosen."""
        if others := [trip for trip in trips if trip.route not in self.chosen]:
            self.notes.append(
                f"{counted(len(others), 'trip')} of other routes "
                f"({some(sorted(set(map(self.mode_of, others))))}) {fate}. See --modes, --agencies "
                "and --only-routes."
            )

    def note_trips(self, trips: list[Trip]) -> None:
        """Say how many trips of the window can be used, or raise InputError if none can."""
        name = self.schedule.name
        if not trips:
            first, last = (clock_text(self.running[at].start / 60) for at in (0, -1))
            raise InputError(
                f"{name} has no trip between two places that starts in that window. On "
                f"{self.date} trips start from {first} to {last}. Choose another --window."
            )
        span = "-".join(clock_text(second / 60)[:-3] for second in self.window)
        self.notes.append(f"{name}: {counted(len(trips), 'trip')} on {self.date}, {span}.")


def with_runs(trips: Iterable[Trip], window: tuple[int, int] | None = None) -> list[Trip]:
    """Each trip that stands for many is replaced by its runs. All are in the order of their starts.

    With a window, only the runs in it are made, and the first and last, which mark the day.
    """
    trips = list(trips)
    wanted = [(trip, runs, _within(runs, window)) for trip in trips for runs in trip.frequencies]
    if (count := sum(len(starts) for *_, starts in wanted)) > _MOST_RUNS:
        when, cure = ("in the window", "Shorten --window") if window else ("a day", "Take some out")
        raise InputError(
            f"frequencies.txt makes {count:,} trips {when}, which is more than {_MOST_RUNS:,}. "
            f"{cure}."
            + " `routes`, `frequencies` and `design` can read a --window of them."
            * (not window)
        )
    single = [trip for trip in trips if not trip.frequencies]
    for trip, runs, starts in wanted:
        single += map(trip.run_at, sorted({*runs[:1], *starts, *runs[-1:]}))
    return sorted(single, key=lambda trip: trip.start)


def _within(runs: range, window: tuple[int, int] | None) -> range:
    first, last = (max(0, -((runs.start - edge) // runs.step)) for edge in window or (0, 10**9))
    return runs[first:last]
