"""Each route of a feed: how often it runs, who rides it, and where it is fullest."""

import re
import statistics
from collections import Counter, defaultdict
from collections.abc import Callable, Mapping, Sequence
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from distsolve.assessment.feeds import AssessedFeed
from distsolve.assessment.matching import SharedRoute
from distsolve.assessment.passengers import Passengers
from distsolve.kernels.arrays import Floats
from distsolve.transit.routing.system import TransitSystem
from distsolve.transit.schedule.clock import short_clock
from distsolve.transit.schedule.day_parts import DayPart
from distsolve.transit.schedule.trips import CLOSED, Trip, farthest_stop, revenue_hours

Hop = tuple[int, int]


class RouteFigures(NamedTuple):
    row: dict[str, Any]  # for the table of routes
    periods: list[dict[str, Any]]
    trips: list[dict[str, Any]]
    hops: dict[Hop, tuple[float, float]]  # its passengers in the day, and the most on one vehicle
    calls: Counter[tuple[object, ...]]  # each trip's shared stops, times and boarding rules

    def status(self, before: Sequence["RouteFigures"]) -> str:
        """Beside the route of its name in another feed."""
        old = [own.calls for own in before if own.row["route"] == self.row["route"]]
        return "new" if not old else "unchanged" if old[0] == self.calls else "changed"


def route_figures(
    feed: AssessedFeed,
    system: TransitSystem,
    passengers: Passengers,
    parts: Sequence[DayPart],
    shared: Mapping[str, SharedRoute],
    stop_number: Mapping[int, int],
) -> list[RouteFigures]:
    """In the order of their names. The day's own trips come first in `system`."""
    day, members = feed.day, defaultdict(list)
    for at, trip in enumerate(day.running):
        members[trip.route].append(at)
    first, name_of, found = system.first_connection, day.stops.name_of, []
    peak = [part.share for part in parts].index(1)
    for route in sorted(members, key=lambda own: natural_order(shared[own].name)):
        trips, riders = (
            [day.running[at] for at in members[route]],
            passengers.riders[members[route]],
        )
        loads = [passengers.loads[first[at] : first[at + 1]] for at in members[route]]
        about = {"route": shared[route].name, "route_id": route}
        listed = [
            about | _trip(trip, name_of, float(count), own)
            for trip, count, own in zip(trips, riders, loads, strict=True)
        ]
        periods = [about | _period(part, trips, riders) for part in parts]
        fullest, main = (
            max(listed, key=lambda trip: trip["fullest"]),
            statistics.mode(t.stops for t in trips),
        )
        row = about | {
            "mode": day.schedule.routes[route].mode,
            "between": f"{name_of(main[0])} - {name_of(farthest_stop(main))}",
            "trips": len(trips),
            "an_hour": periods[peak]["an_hour"],
            "first": short_clock(trips[0].start),
            "last": short_clock(trips[-1].start),
            "hours": revenue_hours(trips),
            "km": float(feed.kilometres[[trip.row for trip in trips]].sum()),
            "riders": float(riders.sum()),
            **{key: value for key, value in fullest.items() if key.startswith("fullest")},
        }
        calls = Counter(_calls_of(trip, stop_number) for trip in trips)
        found.append(RouteFigures(row, periods, listed, _hops(trips, loads), calls))
    return found


def _calls_of(trip: Trip, number: Mapping[int, int]) -> tuple[object, ...]:
    closed = (rule == CLOSED for rule in trip.pickup[:-1] + trip.drop_off[1:])
    return (
        *map(number.get, trip.stops),
        trip.arrives[1:].tobytes(),
        trip.departs[:-1].tobytes(),
        *closed,
    )


def natural_order(name: str) -> list[tuple[int, str]]:
    """So that 2 comes before 10."""
    return [
        (len(own), own) if own.isdecimal() else (99, own)
        for own in re.findall(r"\d+|\D+", name.lower())
    ]


def _trip(
    trip: Trip, name_of: Callable[[int], str], riders: float, loads: Floats
) -> dict[str, Any]:
    at = int(loads.argmax())
    return {
        "trip": trip.id,
        "departure": short_clock(trip.start),
        "from": name_of(trip.stops[0]),
        "to": name_of(trip.stops[-1]),
        "riders": riders,
        "fullest": float(loads[at]),
        "fullest_from": name_of(trip.stops[at]) if loads[at] else None,
        "fullest_to": name_of(trip.stops[at + 1]) if loads[at] else None,
        "fullest_at": short_clock(int(trip.departs[at])) if loads[at] else None,
    }


def _period(part: DayPart, trips: Sequence[Trip], riders: Floats) -> dict[str, Any]:
    """A route that runs in less than half of the period has no headway in it."""
    inside = [at for at, trip in enumerate(trips) if part.has(trip.start)]
    own, has_directions = [trips[at] for at in inside], {trip.direction for trip in trips} >= {0, 1}
    times = _one_way(own, has_directions) if own else []
    headway = (max(times) - min(times)) / 60 / (len(times) - 1) if len(times) > 1 else 0
    return {
        "period": str(part),
        "trips": len(own),
        "an_hour": 60 * len(times) / part.minutes,
        "headway": headway if 2 * headway * len(times) >= part.minutes else None,
        "hours": revenue_hours(own),
        "riders": float(riders[inside].sum()),
    }


def _one_way(trips: Sequence[Trip], has_directions: bool) -> list[int]:
    """The departures of the busier direction.

    Where the feed has no directions, they are those over a usual hop of the main pattern. A trip
    counts once, however often it passes.
    """
    if has_directions:
        busier = statistics.mode(trip.direction for trip in trips)
        return [trip.start for trip in trips if trip.direction == busier]
    patterns, passing = Counter(trip.stops for trip in trips), Counter[Hop]()
    for stops, count in patterns.items():
        passing.update(dict.fromkeys(pairwise(stops), count))
    hops = sorted(pairwise(patterns.most_common(1)[0][0]), key=passing.__getitem__)
    usual = hops[(len(hops) - 1) // 2]
    at = {
        stops: list(pairwise(stops)).index(usual) for stops in patterns if usual in pairwise(stops)
    }
    return [int(trip.departs[at[trip.stops]]) for trip in trips if trip.stops in at]


def _hops(trips: Sequence[Trip], loads: Sequence[Floats]) -> dict[Hop, tuple[float, float]]:
    by_pattern, hops = defaultdict(list), dict[Hop, tuple[float, float]]()
    for trip, own in zip(trips, loads, strict=True):
        by_pattern[trip.stops].append(own)
    for stops, rows in sorted(by_pattern.items(), key=lambda pattern: -len(pattern[1])):
        columns = pairwise(stops), np.sum(rows, axis=0).tolist(), np.max(rows, axis=0).tolist()
        for hop, total, most in zip(*columns, strict=True):
            earlier = hops.get(hop, (0.0, 0.0))
            hops[hop] = earlier[0] + total, max(earlier[1], most)
    return hops
