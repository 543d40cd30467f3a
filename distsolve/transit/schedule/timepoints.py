"""Choosing a few of a trip's calls, at which it keeps to its times and which a timetable prints."""

from collections import Counter
from collections.abc import Iterable, Mapping

import numpy as np

from distsolve.transit.schedule.trips import Trip

_APART = 7 * 60  # seconds


def interchanges(trips: Iterable[Trip]) -> Counter[int]:
    """For each stop, how many routes call at it, and how many of their patterns end there."""
    patterns = {(trip.route, trip.stops) for trip in trips}
    calls = {(route, stop) for route, stops in patterns for stop in stops}
    return Counter(
        [*(stop for _, stop in calls), *(own[at] for _, own in patterns for at in (0, -1))]
    )


def spaced_calls(trip: Trip, worth: Mapping[int, float], most: int | None = None) -> list[int]:
    """Its ends, and the stop with the most worth in each of some equal stretches of its time."""
    calls, seconds = trip.public_calls, trip.times - trip.start
    stretches = min(
        max(round(seconds[-1] / _APART), min(len(calls) - 1, 4)), (most or len(calls)) - 1
    )
    if len(calls) <= stretches + 1:
        return calls
    marks = np.linspace(seconds[calls[0]], seconds[calls[-1]], stretches + 1)
    reach, chosen = 0.4 * (marks[1] - marks[0]), {calls[0], calls[-1]}
    for mark in marks[1:-1]:
        if near := [at for at in calls[1:-1] if abs(seconds[at] - mark) <= reach]:
            chosen.add(
                max(near, key=lambda at: (worth.get(trip.stops[at], 0), -abs(seconds[at] - mark)))
            )
    return sorted(chosen)
