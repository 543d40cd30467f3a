"""What a router is given: a day's trips, the walks to and between stops, and what things cost."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import chain
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from distsolve.core.errors import InputError
from distsolve.kernels.arrays import Floats, Ints
from distsolve.transit.network.zones import Zones, walking_minutes
from distsolve.transit.schedule.day_parts import DayPart
from distsolve.transit.schedule.schedule import Schedule
from distsolve.transit.schedule.transfers import FORBIDDEN, IN_SEAT, LEAST_TIME, TIMED, Rule
from distsolve.transit.schedule.trips import CLOSED, Trip


class Weights(NamedTuple):
    """A journey's cost is in minutes aboard."""

    walking: float = 2.0  # what a minute of it counts as
    waiting: float = 2.0
    transfer: float = 5.0  # minutes for each
    longest: float = 180.0  # a journey that would cost more counts as this, and is unserved
    margins: tuple[int, ...] = (60, 120, 180, 240)  # seconds, in order. Each is as likely

    @property
    def by_the_clock(self) -> "Weights":
        return self._replace(walking=1.0, waiting=1.0, transfer=0.0)


class Moments(NamedTuple):
    """The times at which travellers are ready to leave, in order."""

    second: Ints
    period: Ints  # the one that each is in, from 0
    share: Floats  # of the peak's demand

    @property
    def periods(self) -> int:
        return int(self.period.max()) + 1

    @property
    def peak_hours(self) -> Floats:
        """Each period's demand, in hours of the peak's."""
        return np.bincount(self.period, self.share) / 60

    def only(self, kept: slice | NDArray[np.bool_]) -> "Moments":
        return Moments(self.second[kept], self.period[kept], self.share[kept])


def moments_of(parts: Sequence[DayPart]) -> Moments:
    """The middle of each minute."""
    seconds = [np.arange(round(60 * part.start) + 30, round(60 * part.end), 60) for part in parts]
    if not all(map(len, seconds)):
        raise InputError("each period of --day must last a minute or more. Lengthen the shortest.")
    period = np.repeat(np.arange(len(parts)), list(map(len, seconds)))
    return Moments(
        np.concatenate(seconds), period, np.array([part.share for part in parts])[period]
    )


class Connections(NamedTuple):
    """A connection is one trip's way from a stop to its next. They are in order, trip by trip."""

    trip: NDArray[np.int32]
    tail: NDArray[np.int32]  # the stop that it leaves
    head: NDArray[np.int32]
    departs: NDArray[np.int32]
    arrives: NDArray[np.int32]
    picks_up: NDArray[np.bool_]  # at the tail
    drops_off: NDArray[np.bool_]  # at the head
    onward: NDArray[np.int32]  # the next for one who stays aboard, or -1


@dataclass(frozen=True, eq=False)
class TransitSystem:
    schedule: Schedule  # for its stops and its transfer rules
    trips: Sequence[Trip]
    zones: Zones  # every zone is an origin, and the walks are to the schedule's stops

    @cached_property
    def first_connection(self) -> Ints:
        """Of each trip, and then their number."""
        return np.cumsum([0, *(len(trip.stops) - 1 for trip in self.trips)])

    @cached_property
    def connections(self) -> Connections:
        trips, first = self.trips, self.first_connection
        trip = np.repeat(np.arange(len(trips), dtype=np.int32), np.diff(first))
        leaving = np.arange(len(trip)) + trip  # among all calls
        stops = np.fromiter(chain.from_iterable(own.stops for own in trips), np.int32)
        departs, arrives = (
            np.concatenate([np.zeros(0, int), *times], dtype=np.int32, casting="unsafe")
            for times in ([own.departs for own in trips], [own.arrives for own in trips])
        )
        pickup = np.frombuffer(b"".join(own.pickup for own in trips), np.uint8)
        drop_off = np.frombuffer(b"".join(own.drop_off for own in trips), np.uint8)
        onward = np.arange(1, len(trip) + 1, dtype=np.int32)
        onward[first[1:] - 1] = -1
        for before, after in self._in_seat().items():
            onward[first[before + 1] - 1] = first[after]
        return Connections(
            trip=trip,
            tail=stops[leaving],
            head=stops[leaving + 1],
            departs=departs[leaving],
            arrives=arrives[leaving + 1],
            picks_up=pickup[leaving] != CLOSED,
            drops_off=drop_off[leaving + 1] != CLOSED,
            onward=onward,
        )

    def _in_seat(self) -> dict[int, int]:
        """The trip into which transfers.txt lets each one's riders stay. Of several, the first."""
        trips, at_row, found = self.trips, defaultdict(list), dict[int, int]()
        links = [ends for *ends, kind in self.schedule.transfers.between_trips if kind == IN_SEAT]
        for at, trip in enumerate(trips if links else ()):
            at_row[trip.row].append(at)
        turns = ((a, b) for one, other in links for a in at_row[one] for b in at_row[other])
        for before, after in sorted(turns, key=lambda turn: trips[turn[1]].start):
            if trips[before].departs[-2] < trips[after].start >= trips[before].end:
                found.setdefault(before, after)
        return found

    def walk_under(self, rule: Rule, start: int, end: int, usual: float) -> float:
        """The seconds that a transfer takes under a rule, or infinity if it can't be made.

        `usual` is the same without the rule. A timed transfer can be made however far it is.
        """
        if rule.type == TIMED and np.isinf(usual):
            metres = np.array(self.schedule.stops.metres_apart(start, end))
            return float(np.nan_to_num(60 * walking_minutes(metres, self.zones.speed), nan=0))
        return {FORBIDDEN: np.inf, LEAST_TIME: rule.least}.get(rule.type, usual)
