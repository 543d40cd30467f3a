"""`Streets`, which fills the tables of walks and of deadheads from the extract of --streets."""

import os
from collections.abc import Iterable, Sequence
from functools import cached_property
from itertools import pairwise
from pathlib import Path
from typing import Any

import numpy as np
from scipy.spatial.distance import cdist

from distsolve.core.errors import InputError, counted, some
from distsolve.formats.gtfs.network import links_of
from distsolve.formats.gtfs.routes import BUSES
from distsolve.formats.networks.walks import kept_walks
from distsolve.formats.osm.background import background_of
from distsolve.formats.osm.extract import read_extract
from distsolve.kernels.arrays import Array
from distsolve.transit.network.zones import DETOUR, Walks, sorted_walks, straight_walks
from distsolve.transit.schedule.day import ServiceDay
from distsolve.transit.streets.deadheads import DrivingTimes
from distsolve.transit.streets.earth import Degrees, in_space
from distsolve.transit.streets.paths import STOP_WITHIN, ZONE_WITHIN, Paths
from distsolve.transit.streets.roads import Hops, Roads

_LONGEST_WALK = 7_500  # metres. At the usual speed and weight, it costs more than the longest trip


class Streets:
    def __init__(self, path: object, days: Sequence[ServiceDay], notes: list[str]) -> None:
        """The roads' speeds are fitted to the first day, so that all feeds have the same."""
        if not isinstance(path, str | os.PathLike):
            raise InputError(f"`streets` must be a path, and not {path!r:.60}.")
        self.name, self._day, self._notes = Path(path).name, days[0], notes
        self._stops = np.vstack([day.stops.position[day.served_stops] for day in days])
        self._extract = read_extract(Path(path), self._stops)
        if (
            not len(self._extract.paths.ends)
            or not self._paths.cover(self._stops, STOP_WITHIN).any()
        ):
            raise InputError(
                f"{path} has no street at any stop of {days[0].schedule.name}. Give an extract of "
                "that town, with its highways and their nodes."
            )

    @cached_property
    def _paths(self) -> Paths:
        return Paths(self._extract.paths)

    @cached_property
    def background(self) -> dict[str, Any]:
        return background_of(self._extract.scenery, self._stops)

    def is_near_a_path(self, places: Degrees, metres: float) -> Array:
        """Nothing is known of places beyond the map, so they count too."""
        is_near = self._paths.cover(places, metres)
        return is_near if is_near.any() else ~is_near

    def access(self, zones: Degrees, stops: Degrees, within: float, speed: float) -> Walks:
        return self._walks(zones, ZONE_WITHIN, stops, within, speed)

    def transfers(self, stops: Degrees, within: float, speed: float) -> Walks:
        return self._walks(stops, STOP_WITHIN, stops, within, speed)

    def _walks(
        self, starts: Degrees, reach: float, stops: Degrees, within: float, speed: float
    ) -> Walks:
        """A walk may be as long as one that is estimated for so many metres of straight line."""
        first, last = self._paths.cover(starts, reach), self._paths.cover(stops, STOP_WITHIN)
        straight = straight_walks(starts, stops, within, speed)
        found = [kept_walks(straight, ~first[straight.start] | ~last[straight.end])]
        start_of, stop_of = (np.flatnonzero(own).astype(np.int32) for own in (first, last))
        for rows, metres in self._paths.metres(starts[first], stops[last], DETOUR * within):
            row, stop = np.nonzero(np.isfinite(metres))
            minutes = (0.06 * metres[row, stop] / speed).round(6)
            found.append(Walks(start_of[rows[row]], stop_of[stop], minutes))
        return sorted_walks(*map(np.concatenate, zip(*found, strict=True)))

    def on_foot(self, zones: Degrees, speed: float) -> Array:
        """The minutes to walk all the way from each zone to each."""
        points = in_space(zones)
        metres = (DETOUR * cdist(points, points)).astype(np.float32)
        known = np.flatnonzero(self._paths.cover(zones, ZONE_WITHIN))
        for rows, found in self._paths.metres(zones[known], zones[known], _LONGEST_WALK):
            metres[np.ix_(known[rows], known)] = found
        np.fill_diagonal(metres, 0)
        return metres * np.float32(0.06 / speed)

    def note_walks(self, zones: Degrees | None, stops: Degrees, speed: float) -> None:
        self._notes.append(f"People walk along the paths of {self.name}, at {speed:g} km/h.")
        places = {"stop": (stops, STOP_WITHIN), "zone": (zones, ZONE_WITHIN)}
        beyond = [
            f"{count:,} of {counted(len(own), noun)}"
            for noun, (own, reach) in places.items()
            if own is not None and (count := int(np.sum(~self._paths.cover(own, reach))))
        ]
        if beyond:
            self._notes.append(
                f"{self.name} doesn't reach {' and '.join(beyond)}. Walks to those are "
                f"{DETOUR:g} times the straight line."
            )

    @cached_property
    def roads(self) -> Roads:
        day, roads = self._day, self._extract.roads
        if not len(roads.kind) or not roads.segments.part_metres().any():
            raise InputError(f"{self.name} has no roads that a bus may use. Give a fuller extract.")
        trips = [trip for trip in day.running if day.mode_of(trip) in BUSES]
        links = links_of(day, trips)
        hops = [
            hop
            for pattern in dict.fromkeys(trip.stops for trip in trips)
            for hop in pairwise(pattern)
            if hop in links
        ]
        driven = Hops(
            np.array(hops, int).reshape(-1, 2), 60 * np.array([links[own] for own in hops])
        )
        roads, fit = roads.joined_up().fitted(np.nan_to_num(day.stops.position), driven)
        self._notes.append(
            f"Buses follow the roads of {self.name}. "
            + (
                f"Their speeds are fitted to {counted(fit.hops, 'hop')} of the timetable, with a "
                f"median error of {fit.error:.0f} %, and come to {fit.speed:.0f} km/h non-stop."
                if fit
                else "Too few of the timetable's hops lie on them, so their speeds are assumed."
            )
        )
        return roads

    def driving_times(self, day: ServiceDay, stops: Iterable[int] = ()) -> DrivingTimes:
        """Between some stops, and those at which a bus's trip starts or ends on any day."""
        trips = (trip for trip in day.schedule.trips if day.mode_of(trip) in BUSES)
        termini = {trip.stops[end] for trip in trips for end in (0, -1)}
        rows = np.array(sorted({*termini, *stops}), int)
        rows = rows[~np.isnan(day.stops.position[rows]).any(axis=1)]
        is_known = self.roads.cover(day.stops.position[rows])
        if beyond := [day.stops.name_of(row) for row in rows[~is_known] if row in termini]:
            self._notes.append(
                f"No road of {self.name} reaches {counted(len(beyond), 'stop')} where trips start "
                f"or end ({some(list(dict.fromkeys(beyond)), 3)}). Deadheads to and from those "
                "take the straight line."
            )
        ids = tuple(day.stops.ids[row] for row in rows[is_known])
        return DrivingTimes(ids, self.roads.seconds(day.stops.position[rows[is_known]]))
