"""Dividing today's trips into those that stay as they are, and those that the plan replaces."""

from collections import Counter, defaultdict
from collections.abc import Collection, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
from scipy.spatial import KDTree

from distsolve.core.errors import counted
from distsolve.planning.today.coverage import beyond_the_zones, last_resort
from distsolve.planning.today.lines import (
    MainPatterns,
    TodaysLine,
    lines_of,
    public_stretch,
)
from distsolve.transit.assignment.periods import WALK_METRES
from distsolve.transit.network.lines import Pattern
from distsolve.transit.network.network import Network
from distsolve.transit.schedule.day import ServiceDay
from distsolve.transit.schedule.day_parts import DayPart
from distsolve.transit.schedule.trips import Trip, revenue_hours
from distsolve.transit.streets.deadheads import SAME_PLACE_METRES

_LONG_TURN = 500  # metres


@dataclass(frozen=True, eq=False)
class Division:
    """The defaults are for a network without a feed, of which nothing stays."""

    network: Network
    lines: Sequence[TodaysLine] = ()  # those of the trips that are replaced, the busiest first
    unchanged: Sequence[TodaysLine] = ()  # the lines that a scenario has as they are today
    turn_within: float = 0
    kept_routes: Collection[str] = ()
    unknown_stops: frozenset[int] = frozenset()  # nothing is known of the demand around them
    kept_patterns: Collection[tuple[str, Pattern]] = ()  # each with its route
    notes: list[str] = field(default_factory=list)

    def staying(self, day: ServiceDay, parts: Sequence[DayPart]) -> list[Trip]:
        """Those of any day's chosen trips."""
        whole = DayPart(parts[0].start, parts[-1].end, 1)
        return [trip for trip in day.chosen_trips if not whole.has(trip.start) or self._stays(trip)]

    def _stays(self, trip: Trip) -> bool:
        if trip.route in self.kept_routes or not self.unknown_stops.isdisjoint(trip.stops):
            return True
        if (key := (trip.route, public_stretch(trip))) in self.kept_patterns:
            return True
        if not self.unchanged:
            return False
        return (self._lines_of_trips.get(trip) or self._line_of(*key)) in self.unchanged

    @cached_property
    def _lines_of_trips(self) -> dict[Trip, TodaysLine]:
        """Those of the day read. Two lines may share a way back."""
        return {trip: line for line in (*self.lines, *self.unchanged) for trip in line.trips}

    def _line_of(self, route: str, pattern: Pattern) -> TodaysLine | None:
        """A pattern that only other days have is of the line that it follows most."""
        known, main, lines = self._index
        if (route, pattern) not in known:
            shares = main.shares(pattern)
            best = max(shares, key=lambda at: shares[at] + (route in lines[at].routes), default=-1)
            known[route, pattern] = lines[best] if shares else None
        return known[route, pattern]

    @cached_property
    def _index(
        self,
    ) -> tuple[dict[tuple[str, Pattern], TodaysLine | None], MainPatterns, list[TodaysLine]]:
        main, every = MainPatterns(self.network), [*self.lines, *self.unchanged]
        for line in every:
            for pattern in line.line.patterns:
                main.add(pattern)
        return (
            {(trip.route, public_stretch(trip)): line for line in every for trip in line.trips},
            main,
            [line for line in every for _ in line.routes],
        )


def divide(
    network: Network,
    today: ServiceDay,
    parts: Sequence[DayPart],
    kept_routes: Collection[str],
    *,
    can_spare: bool,
) -> Division:
    """Unless the fleet `can_spare` buses for them, occasional trips don't stay."""
    day, unknown = DayPart(parts[0].start, parts[-1].end, 1), _unknown_stops(network, today)
    free, notes = list(today.chosen_trips), list[str]()

    def stay(trips: Collection[Trip], reason: str) -> None:
        gone = set(trips)
        free[:] = [trip for trip in free if trip not in gone]
        if trips:
            size = f"{counted(len(trips), 'trip')} ({revenue_hours(trips):,.1f} hours)"
            notes.append(f"{size} will stay as today, {reason}.")

    stay([trip for trip in free if trip.route in kept_routes], "as --keep asks")
    stay([trip for trip in free if not day.has(trip.start)], f"being outside {day}")
    stay(
        [trip for trip in free if not unknown.isdisjoint(trip.stops)],
        "as they go beyond the zones, where no demand is known",
    )
    turn = _turn_within(today, free)
    lines, occasional = lines_of(network, today.stops.points[: len(network.stops)], free)
    kept = set[tuple[str, Pattern]]()
    if can_spare:
        on_lines = {trip for line in lines for trip in line.trips}
        others = [
            trip for trip in (*today.chosen_trips, *today.other_trips) if trip not in on_lines
        ]
        served = set[int]().union(*{trip.stops for trip in others})
        served = served.union(*(line.line.stops for line in lines))
        needed = last_resort(network.zones_or_stops, [t for t in free if t in on_lines], served)
        for trips, reason in (
            (occasional, "being occasional trips on streets of their own"),
            (needed, "as they alone come within reach of some zones"),
        ):
            kept |= {(trip.route, public_stretch(trip)) for trip in trips}
            stay([trip for trip in free if (trip.route, public_stretch(trip)) in kept], reason)
    left = set(free)
    lines = [
        replace(line, trips_each_way=tuple([t for t in own if t in left] for own in each_way))
        for line in lines
        for each_way in [line.trips_each_way]
    ]
    lines.sort(key=lambda line: -revenue_hours(line.trips))
    return Division(network, lines, (), turn, kept_routes, unknown, kept, notes)


def _unknown_stops(network: Network, today: ServiceDay) -> frozenset[int]:
    """Those beyond the zones, and those of other days that are beyond a walk from this day's."""
    zones, points, own = network.zones_or_stops, today.stops.points, len(network.stops)
    is_unknown = KDTree(points[:own]).query(np.nan_to_num(points))[0] > WALK_METRES
    if not today.stops.by_id.keys() >= set(zones.ids):  # else the demand is between stops
        is_unknown[:own] = beyond_the_zones(zones, today.stops.position[:own])
    return frozenset(np.flatnonzero(is_unknown).tolist())


def _turn_within(today: ServiceDay, trips: Sequence[Trip]) -> float:
    """It is longer where many of today's trips end far from where their route starts."""
    starts, far = defaultdict[str, set[int]](set), 0
    for trip in trips:
        starts[trip.route].add(trip.stops[0])
    for (route, end), count in Counter((each.route, each.stops[-1]) for each in trips).items():
        gap = min(today.stops.metres_apart(end, stop) for stop in starts[route])
        far += count * (SAME_PLACE_METRES < gap < _LONG_TURN)
    return _LONG_TURN if far > 0.1 * len(trips) else SAME_PLACE_METRES
