"""A vehicle's trip, and the patterns into which trips fall."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from distsolve.kernels.arrays import Floats, Ints
from distsolve.transit.network.lines import Pattern
from distsolve.transit.schedule.clock import DAY, clock_text

REGULAR, CLOSED, BY_BOOKING, ON_REQUEST = range(4)
"""The boarding rules of a call, which are the values of `pickup_type` and `drop_off_type`."""

_ONLY_CLOSED = bytes([CLOSED])


@dataclass(frozen=True, eq=False, slots=True)
class Trip:
    """One run of a vehicle along a route. A call is its visit to one stop."""

    id: str
    route: str
    stops: Pattern  # positions in the schedule's stops
    arrives: Ints  # at each call
    departs: Ints
    pickup: bytes  # each call's boarding rule
    drop_off: bytes
    direction: int | None = None
    service: str = ""  # its days, as a key of the calendar
    block: str = ""
    row: int = -1  # of trips.txt, from which all else about it comes. A new trip has none
    shift: int = 0  # the seconds by which it is later than its rows in stop_times.txt
    holds: tuple[tuple[int, int], ...] = ()  # calls, and the seconds more that it stands at each
    timed: tuple[int, ...] | None = (
        None  # the calls with times in the feed, if not all. Flex has none
    )
    lead: int = 0  # the seconds by which a Flex window opens before its first arrival
    frequencies: tuple[range, ...] = ()  # if it stands for many runs, their starts
    is_run: bool = False  # it is one of those runs
    is_exact: bool = True  # if not, only its headway is published, so no one can count on its times
    is_overnight: bool = False  # it belongs to the day before, and its times are 24 hours less
    original: "Trip | None" = None  # the trip of which this is another view

    @property
    def start(self) -> int:
        return int(self.departs[0])

    @property
    def end(self) -> int:
        return int(self.arrives[-1])

    @property
    def times(self) -> Ints:
        """When it leaves each stop, and reaches the last."""
        return np.append(self.departs[:-1], self.arrives[-1])

    @property
    def is_new(self) -> bool:
        return self.row < 0

    @property
    def public_calls(self) -> list[int]:
        """Those at which someone can board or alight. A garage run has none."""
        return [
            at for at in self._ridden if self.pickup[at] != CLOSED or self.drop_off[at] != CLOSED
        ]

    @property
    def is_garage_run(self) -> bool:
        """Whether it can carry no one."""
        return not self._ridden

    @property
    def _ridden(self) -> range:
        """The calls from the first at which someone can board to the last at which they alight."""
        first = len(self.pickup) - len(self.pickup.lstrip(_ONLY_CLOSED))
        last = len(self.drop_off.rstrip(_ONLY_CLOSED)) - 1
        return range(first, last + 1) if first < last else range(0)

    def only_at(self, calls: Sequence[int]) -> "Trip":
        """The same, without its other calls."""
        if len(calls) == len(self.stops):
            return self
        stops, at = tuple(self.stops[call] for call in calls), list(calls)
        pickup, drop_off = (
            bytes(rules[call] for call in at) for rules in (self.pickup, self.drop_off)
        )
        view = replace(self, stops=stops, pickup=pickup, drop_off=drop_off)
        return replace(view, arrives=self.arrives[at], departs=self.departs[at])

    def on_the_next_day(self) -> "Trip":
        """As the day after its own sees it."""
        return replace(self.moved(-DAY), is_overnight=True, original=None)

    def moved(self, seconds: int) -> "Trip":
        arrives, departs = self.arrives + seconds, self.departs + seconds
        return replace(self, arrives=arrives, departs=departs, shift=self.shift + seconds)

    def held(self, call: int, seconds: int) -> "Trip":
        """It stands longer at a call, and so is later from there on."""
        calls = np.arange(len(self.stops))
        arrives = self.arrives + seconds * (calls > call)
        departs = self.departs + seconds * (calls >= call)
        return replace(self, arrives=arrives, departs=departs, holds=(*self.holds, (call, seconds)))

    def can_be_held_at(self, call: int) -> bool:
        """Blank times are spaced evenly, so a hold among them would change earlier ones too."""
        return 0 < call < len(self.stops) - 1 and (self.timed is None or call in self.timed)

    def run_at(self, start: int) -> "Trip":
        """One of the runs that it stands for, whose id ends in its start."""
        name = f"{self.id}_{clock_text(start / 60).replace(':', '')}"
        return replace(self.moved(start - self.start), id=name, frequencies=(), is_run=True)


def new_trip(route: str, direction: int, stops: Pattern, times: Ints) -> Trip:
    """One that is in no feed yet. It doesn't dwell, and anyone may board or alight anywhere."""
    return Trip("", route, stops, times, times, bytes(len(stops)), bytes(len(stops)), direction)


def farthest_stop(stops: Pattern) -> int:
    """Where a pattern is said to go: its last stop, or the middle one of a loop."""
    return stops[len(stops) // 2 if stops[0] == stops[-1] else -1]


def public_calls(trips: Iterable[Trip]) -> Counter[int]:
    """How often someone can board or alight at each stop."""
    return Counter(trip.stops[at] for trip in trips for at in trip.public_calls)


def revenue_hours(trips: Iterable[Trip]) -> float:
    return sum(trip.end - trip.start for trip in trips) / 3600


@dataclass(frozen=True, eq=False)
class TripPattern:
    """The trips of a route that make the same calls, in the order of their starts."""

    route: str
    stops: Pattern
    pickup: bytes
    drop_off: bytes
    trips: list[Trip]

    @cached_property
    def arrives(self) -> Ints:
        """(trips, calls), like `departs`."""
        return np.array([trip.arrives for trip in self.trips])

    @cached_property
    def departs(self) -> Ints:
        return np.array([trip.departs for trip in self.trips])

    @property
    def is_exact(self) -> bool:
        return all(trip.is_exact for trip in self.trips)

    def minutes_until(self, times: Ints | Floats) -> tuple[float, ...]:
        """From each trip's start until some time of it."""
        return tuple(((times - self.departs[:, 0]) / 60).tolist())

    def apart(self) -> list["TripPattern"]:
        """A second bus that leaves together with the first gets a pattern of its own."""
        together, parts = Counter[int](), defaultdict(list)
        for trip in self.trips:
            together[trip.start] += 1
            parts[together[trip.start]].append(trip)
        return [replace(self, trips=trips) for trips in parts.values()]

    def between(self, start: float, end: float) -> slice:
        """Its trips that start from one time until before another."""
        return slice(*self.departs[:, 0].searchsorted([start, end]).tolist())


class Call(NamedTuple):
    pattern: int  # a position among some patterns
    at: int  # a position among its stops


def closed_calls(trips: Sequence[Trip]) -> tuple[tuple[int, ...], tuple[int, ...]]:
    """Of trips with the same stops: where none picks up, and where none drops off, on the way."""
    inner = range(len(trips[0].stops) - 1)
    pickups, drop_offs = {trip.pickup for trip in trips}, {trip.drop_off for trip in trips}
    return (
        tuple(at for at in inner if all(rules[at] == CLOSED for rules in pickups)),
        tuple(at + 1 for at in inner if all(rules[at + 1] == CLOSED for rules in drop_offs)),
    )


def patterns_of(trips: Iterable[Trip]) -> list[TripPattern]:
    """In the order of their first starts. A trip that stays at one stop is in none."""
    groups = defaultdict(list)
    for trip in sorted(trips, key=lambda trip: trip.start):
        if len(set(trip.stops)) > 1:
            groups[trip.route, trip.stops, trip.pickup, trip.drop_off].append(trip)
    return [TripPattern(*calls, own) for calls, own in groups.items()]
