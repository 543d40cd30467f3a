"""Gathering the lags of a feed: the limits on how far two trips may move against each other."""

import math
from collections.abc import Iterable
from typing import Any

from distsolve.formats.gtfs.trips import Trip
from distsolve.problems.timetable.instance import Lag


class LagList:
    """Times are in seconds. The published timetable keeps every lag."""

    def __init__(self, room: dict[Trip, float]) -> None:
        self.room = room  # how far each trip of the instance may move, in the instance's order
        self.widest = 2 * max(room.values())  # the most that any two can move against each other
        self._position = {trip: at for at, trip in enumerate(room)}
        self._lags: dict[tuple[int, int, str], tuple[float, float]] = {}

    def can_move(self, *trips: Trip) -> bool:
        """Whether any of them can."""
        return any(self.room.get(trip) for trip in trips)

    def positions(self, trips: Iterable[Trip]) -> tuple[Any, ...]:
        """As a lag counts trips."""
        return tuple(self._position.get(trip, -1) for trip in trips)

    def add(
        self, first: Trip, second: Trip | None, reason: str, *, less: float, more: float = math.inf
    ) -> None:
        """The time from one trip to another may become so much `less` or `more`.

        Without a second trip, this limits the first against the clock.
        """
        reach = sum(self.room.get(trip, 0) for trip in (first, second) if trip)
        if min(less, more) < reach and first is not second:
            key = (
                self._position.get(first, -1),
                self._position.get(second, -1) if second else -1,
                reason,
            )
            known = self._lags.get(key, (reach, reach))
            self._lags[key] = min(less, known[0]), min(more, known[1])

    def finished(self) -> tuple[Lag, ...]:
        return tuple(
            Lag(first, second, 0.0 - less / 60, more / 60, reason)
            for (first, second, reason), (less, more) in self._lags.items()
        )
