"""Gathering the lags of a feed: the limits on how far two trips may move against each other."""

import math
from collections.abc import Iterable, Sequence
from typing import Any

from distsolve.problems.timetable.instance import Lag
from distsolve.transit.schedule.trips import Trip


class LagList:
    """Times are in seconds. The published timetable keeps every lag.

    Another view of a trip, as by places, moves with it.
    """

    def __init__(self, trips: Sequence[Trip], slack: Sequence[float]) -> None:
        """The instance's trips in its order, and how far each may move."""
        self._position: dict[Trip | None, int] = {}
        self._position |= {trip.original or trip: at for at, trip in enumerate(trips)}
        self._slack = [*slack, 0.0]
        self.widest = 2 * max(slack)  # the most that any two can move against each other
        self._lags: dict[tuple[int, int, str], tuple[float, float]] = {}

    def positions(self, trips: Iterable[Trip | None]) -> tuple[Any, ...]:
        """As a lag counts trips."""
        originals = (trip and (trip.original or trip) for trip in trips)
        return tuple(self._position.get(trip, -1) for trip in originals)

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
