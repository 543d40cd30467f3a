"""Legs: the parts of a trip between the hubs at which its bus may be held.

A timetable is a shift in whole minutes for each leg. A leg that is later than the one before it
means that the bus stands longer between the two. Leg -1 stands for every trip that can't move.
"""

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from functools import cache
from itertools import groupby, pairwise, product

import numpy as np

from distsolve.kernels.arrays import Ints
from distsolve.problems.retiming.limits import lags as reasons
from distsolve.problems.timetable.instance import Lag
from distsolve.transit.network.lines import Pattern
from distsolve.transit.schedule.trips import CLOSED, Trip

Hub = Mapping[int, float]
"""Its stops, each with the minutes to walk there from the one that it is named after."""

_ALONG_THE_WAY = reasons.FLEXIBILITY, reasons.EVEN_HEADWAY
_FROM_END_TO_START = (
    reasons.BUS,
    reasons.BUS_OF_THE_DAY_BEFORE,
    reasons.IN_SEAT_TRANSFER,
    reasons.LINK,
)
_ROUNDING = 1e-9  # minutes


class Legs:
    """Those of the trips that may move, trip by trip."""

    def __init__(self, trips: Sequence[Trip], hubs: Sequence[Hub]) -> None:
        @cache
        def passes(stops: Pattern) -> list[list[int]]:
            return [calls for hub in hubs for calls in _passes(stops, hub)]

        calls = [[0, *_holding_calls(trip, passes(trip.stops))] for trip in trips]
        self.trips, self._of_row = trips, {trip.row: at for at, trip in enumerate(trips)}
        self.first: Ints = np.cumsum([0, *map(len, calls)])  # of each trip, and then their number
        self.call: Ints = np.concatenate(calls)  # at which each begins
        self.trip: Ints = np.repeat(np.arange(len(trips)), np.diff(self.first))

    def __len__(self) -> int:
        return len(self.call)

    def of(self, position: int) -> range:
        """A trip's legs, by its position among those that may move."""
        return (
            range(self.first[position], self.first[position + 1]) if position >= 0 else range(-1, 0)
        )

    def position(self, trip: Trip) -> int:
        """Or -1. Another day's view of a trip moves with it."""
        return self._of_row.get(trip.row, -1)

    def of_connections(self, trip: Trip) -> Ints:
        """The leg of each of its ways from one stop to the next."""
        if (position := self.position(trip)) < 0:
            return np.full(len(trip.stops) - 1, -1)
        own = self.of(position)
        return np.repeat(own, np.diff(self.call[own], append=len(trip.stops) - 1))

    def ends(self, positions: Ints) -> tuple[Ints, Ints]:
        """The first and the last leg of some trips."""
        return np.append(self.first[:-1], -1)[positions], np.append(self.first[1:] - 1, -1)[
            positions
        ]

    def moved(self, trip: Trip, shifts: Ints) -> Trip:
        if (position := self.position(trip)) < 0 or not shifts[own := self.of(position)].any():
            return trip
        trip = trip.moved(60 * int(shifts[own[0]]))
        for before, leg in pairwise(own):
            if held := int(shifts[leg] - shifts[before]):
                trip = trip.held(int(self.call[leg]), 60 * held)
        return trip

    def name(self, leg: int) -> str:
        return self.trips[self.trip[leg]].id if leg >= 0 else "a trip that can't move"

    def lags(self, between_trips: Iterable[Lag], max_hold: int) -> Iterator[Lag]:
        """The same limits between legs, in whole minutes, and those of the holds."""
        for lag in between_trips:
            least, most = math.ceil(lag.least - _ROUNDING), math.floor(lag.most + _ROUNDING)
            reason = "an even headway" if lag.reason == reasons.EVEN_HEADWAY else lag.reason
            for first, second in self._pairs(lag):
                yield Lag(first, second, least, most, reason)
        for leg in np.flatnonzero(self.call).tolist():
            yield Lag(leg - 1, leg, 0, max_hold, "--max-hold")

    def _pairs(self, lag: Lag) -> list[tuple[int, int]]:
        """A lag that may be about any of two trips' calls holds between all of their legs."""
        one, other = self.of(lag.first), self.of(lag.second)
        if lag.reason in _FROM_END_TO_START:
            return [(one[-1], other[0])]
        if lag.reason in _ALONG_THE_WAY and len(one) == len(other):
            return list(zip(one, other, strict=True))
        return sorted(product({one[0], one[-1]}, {other[0], other[-1]}))


def _passes(stops: Pattern, hub: Hub) -> Iterator[list[int]]:
    """Each time that a pattern passes through a hub: its calls there, the most central first."""
    for is_there, group in groupby(range(len(stops)), key=lambda call: stops[call] in hub):
        calls = list(group)
        if is_there and calls[0] > 0 and calls[-1] < len(stops) - 1:
            yield sorted(calls, key=lambda call: hub[stops[call]])


def _holding_calls(trip: Trip, passes: Iterable[list[int]]) -> list[int]:
    """One for each pass, and at most one for each stop, by which a hold is known."""
    at_stop: dict[int, int] = {}
    for calls in passes:
        usable = (at for at in calls if trip.can_be_held_at(at) and trip.pickup[at] != CLOSED)
        if (call := next(usable, None)) is not None:
            at_stop.setdefault(trip.stops[call], call)
    return sorted(at_stop.values())
