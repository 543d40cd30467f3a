"""Finding the stops and the trips of a day that can't be where, or as fast as, a feed says."""

from collections import defaultdict
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components

from distsolve.core.errors import counted, some
from distsolve.kernels.arrays import Floats, Ints
from distsolve.transit.schedule.day import ServiceDay
from distsolve.transit.schedule.trips import TripPattern, patterns_of

# In km/h along the straight line. No vehicle of the mode goes faster.
_FASTEST = {"tram": 100, "rail": 500, "ferry": 100, "cable": 60, "other": 1000}
_FASTEST_OF_THE_REST = 150
_ROUNDING = 60  # seconds that a time may be out
_FAR = 10_000  # metres; a stop that is nearer to its neighbours may be right, and the times wrong


class _Hops(NamedTuple):
    """Those of one pattern."""

    pattern: TripPattern
    metres: Floats
    least_seconds: Floats  # in which they can be driven

    @property
    def too_fast(self) -> NDArray[np.bool_]:
        """(trips, hops). The times at both ends of a hop may be out."""
        seconds = self.pattern.arrives[:, 1:] - self.pattern.departs[:, :-1]
        return seconds + 2 * _ROUNDING < self.least_seconds

    @property
    def durations(self) -> Ints:
        return self.pattern.arrives[:, -1] - self.pattern.departs[:, 0]


def with_plausible_positions(day: ServiceDay) -> ServiceDay:
    """A stop that is far astray is put among its neighbours. Notes name it, and any fast route."""
    hops, stops = _hops_of(day), day.stops
    if guesses := _guesses(day, hops):
        position = stops.position.copy()
        position[list(guesses)] = list(guesses.values())
        named = [
            f"{stops.ids[at]} (at {stops.position[at, 0]:g}, {stops.position[at, 1]:g})"
            for at in guesses
        ]
        day.notes.append(
            f"{stops.file}: no vehicle could reach {counted(len(named), 'stop')} in the time "
            f"given: {some(named, 5)}. Each is taken to be beside the stops before and after it. "
            "Correct stop_lat and stop_lon."
        )
        day = replace(day, schedule=replace(day.schedule, stops=replace(stops, position=position)))
        hops = _hops_of(day)
    _note_speeds(day, hops)
    return day


def _hops_of(day: ServiceDay) -> list[_Hops]:
    found = []
    for pattern in patterns_of(day.running):
        metres = day.stops.hop_metres(pattern.stops)
        speed = _FASTEST.get(day.mode_of(pattern.trips[0]), _FASTEST_OF_THE_REST) / 3.6
        found.append(_Hops(pattern, metres, metres / speed))
    return found


def _guesses(day: ServiceDay, hops: list[_Hops]) -> dict[int, Floats]:
    """A position for each stop that is astray.

    The hops that can be driven join the stops into groups. Where a long one that can't be driven
    leads to another group, the smaller group is astray, or else the one further from the town.
    """
    if not hops:
        return {}
    ends = np.hstack([[own.pattern.stops[:-1], own.pattern.stops[1:]] for own in hops]).T
    # Where a trip takes no time at all, it is the times that are wrong.
    is_leap = np.concatenate(
        [own.too_fast.all(axis=0) & (own.metres > _FAR) & own.durations.any() for own in hops]
    )
    points, count = day.stops.points, len(day.stops.ids)
    joined = csr_array((np.ones(np.sum(~is_leap)), tuple(ends[~is_leap].T)), (count, count))
    group = connected_components(joined, directed=False)[1]
    size, town = np.bincount(group), np.median(points[np.unique(ends)], axis=0)
    remoteness = np.linalg.norm(points - town, axis=1)
    beside: dict[int, list[int]] = defaultdict(list)
    for pair in ends[is_leap].tolist():
        sound, stray = sorted(pair, key=lambda stop: (-size[group[stop]], remoteness[stop]))
        if group[sound] != group[stray]:
            beside[group[stray]].append(sound)
    guesses = {}
    for stop in np.flatnonzero(np.isin(group, list(beside))).tolist():
        neighbours = day.stops.position[beside[group[stop]]]
        guesses[stop] = (
            neighbours.mean(axis=0) if np.ptp(neighbours, axis=0).max() < 1 else neighbours[0]
        )
    return guesses


def _note_speeds(day: ServiceDay, hops: list[_Hops]) -> None:
    routes: dict[str, str] = {}
    for own in hops:
        trips, stops = own.pattern.trips, own.pattern.stops
        # How far each trip is ahead of the fastest vehicle, in seconds, as it comes and goes.
        least = np.append(0, np.cumsum(own.least_seconds))
        coming, going = least - own.pattern.arrives, least - own.pattern.departs
        gained = coming[:, 1:] - np.minimum.accumulate(going, axis=1)[:, :-1]
        if (is_short := own.durations + _ROUNDING < least[-1]).any():
            trip, first, last = trips[is_short.argmax()], 0, len(stops) - 1
        elif gained.max() > 2 * _ROUNDING:
            number, hop = divmod(int(gained.argmax()), len(stops) - 1)
            trip, first, last = trips[number], int(going[number, : hop + 1].argmin()), hop + 1
        else:
            continue
        minutes = (trip.arrives[last] - trip.departs[first]) / 60
        routes.setdefault(
            day.schedule.routes[trip.route].name,
            f"trip {trip.id} goes {own.metres[first:last].sum() / 1000:.1f} km from "
            f"{day.stops.ids[stops[first]]} to {day.stops.ids[stops[last]]} in {minutes:.2g} "
            "minutes",
        )
    if routes:
        day.notes.append(
            f"Trips of route {some(list(routes))} are faster than any vehicle: "
            f"{next(iter(routes.values()))}. The times are used as they are, so too few buses may "
            "be counted. Correct them, or the stops' positions."
        )
