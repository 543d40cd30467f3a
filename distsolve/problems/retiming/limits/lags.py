"""Gathering the lags of a feed: the limits on how far two trips may move against each other."""

import math
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

from distsolve.core.errors import counted
from distsolve.problems.timetable.instance import Lag
from distsolve.transit.schedule.day import ServiceDay
from distsolve.transit.schedule.trips import Trip

# Some of the reasons that a lag may have. A message gives the reason of one that is broken.
FLEXIBILITY, EVEN_HEADWAY = "--flexibility", "--keep-regular"
BUS, BUS_OF_THE_DAY_BEFORE = "their bus", "a bus of the day before"
IN_SEAT_TRANSFER, LINK = "an in-seat transfer", "a link between trips"


def slack_of(day: ServiceDay, trip: Trip, max_shift: float) -> float:
    """The seconds by which a trip may move. No time of it may come before the day's start."""
    earliest = trip.arrives[0] - trip.lead
    return float(np.clip(earliest, 0, 60 * max_shift)) * day.is_chosen(trip)


def note_repeated_trips(day: ServiceDay, trips: Iterable[Trip]) -> None:
    if repeated := {trip.row for trip in trips if trip.is_run and day.is_chosen(trip)}:
        day.notes.append(
            f"{counted(len(repeated), 'trip')} in frequencies.txt will not move. `distsolve "
            "blocks` writes them out as single trips, which can."
        )


class LagList:
    """Times are in seconds. The published timetable keeps every lag.

    Another view of a trip moves with it: one by places, or the next day's.
    """

    def __init__(self, trips: Sequence[Trip], slack: Sequence[float]) -> None:
        """The instance's trips in its order, and how far each may move."""
        self._position = {trip.original or trip: at for at, trip in enumerate(trips)}
        self._of_row = {
            trip.row: at
            for at, trip in enumerate(trips)
            if not trip.is_overnight and not trip.is_run
        }
        self._slack = [*slack, 0.0]
        self.widest = 2 * max(slack)  # the most that any two can move against each other
        self._lags: dict[tuple[int, int, str], tuple[float, float]] = {}

    def positions(self, trips: Iterable[Trip | None]) -> tuple[Any, ...]:
        """As a lag counts trips."""
        return tuple(map(self._position_of, trips))

    def _position_of(self, trip: Trip | None) -> int:
        if trip is None:
            return -1
        return self._position.get(trip.original or trip, self._of_row.get(trip.row, -1))

    def slack(self, trips: Iterable[Trip | None]) -> list[float]:
        return [self._slack[at] for at in self.positions(trips)]

    def add(
        self, first: Trip, second: Trip | None, reason: str, *, less: float, more: float = math.inf
    ) -> None:
        """The time from one trip to another may become so much `less` or `more`.

        Without a second trip, this limits the first against the clock.
        """
        reach, (one, other) = sum(self.slack([first, second])), self.positions([first, second])
        if min(less, more) < reach and one != other:
            known = self._lags.get((one, other, reason), (reach, reach))
            self._lags[one, other, reason] = min(less, known[0]), min(more, known[1])

    def finished(self) -> tuple[Lag, ...]:
        return tuple(
            Lag(first, second, 0.0 - less / 60, more / 60, reason)
            for (first, second, reason), (less, more) in self._lags.items()
        )
