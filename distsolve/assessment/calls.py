"""Each stop's calls and its first and last bus, in each feed."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np
from scipy.spatial import KDTree

from distsolve.assessment.matching import SharedStop
from distsolve.transit.schedule.clock import short_clock
from distsolve.transit.schedule.day import ServiceDay
from distsolve.transit.schedule.trips import patterns_of


def stop_rows(
    day: ServiceDay, stops: Sequence[SharedStop], number: Mapping[int, int]
) -> Iterator[dict[str, Any]]:
    """One for each stop of any feed. A call counts if someone can board or alight."""
    calls, first, last = (
        np.zeros(len(stops), int),
        np.full(len(stops), 10**6),
        np.zeros(len(stops), int),
    )
    for pattern in patterns_of(day.running):
        public = pattern.trips[0].public_calls
        called = [number[pattern.stops[call]] for call in public]
        times = np.column_stack([pattern.departs[:, :-1], pattern.arrives[:, -1]])[:, public]
        np.add.at(calls, called, len(times))
        np.minimum.at(first, called, times.min(axis=0))
        np.maximum.at(last, called, times.max(axis=0))
    points = np.array([stop.point for stop in stops])
    metres = KDTree(points[calls > 0]).query(points)[0]
    for at, stop in enumerate(stops):
        yield {
            "stop": stop.id,
            "name": stop.name,
            "calls": int(calls[at]),
            "first": short_clock(first[at]) if calls[at] else None,
            "last": short_clock(last[at]) if calls[at] else None,
            "metres_to_a_bus": round(min(metres[at], 1e9)),
        }
