"""Merging a feed's stops into stop places.

A stop place is what a passenger would call one stop: a station's platforms, or the two sides of a
street.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import pairwise, product

import numpy as np
from numpy.typing import NDArray
from scipy.spatial import KDTree

from distsolve.core.errors import counted
from distsolve.formats.gtfs.day import Day
from distsolve.formats.gtfs.trips import Trip
from distsolve.kernels.arrays import Ints
from distsolve.transit.streets.earth import in_space

_SAME_NAME_FACTOR = 3


@dataclass(frozen=True)
class Places:
    """A place goes by one of its rows in stops.txt: that of its station, or of its first stop."""

    place: Ints  # for each row
    trips: dict[Trip, Trip]  # the window's trips between two places: as published, and by places


def merged_calls(place: Ints, trip: Trip) -> tuple[Ints, Ints]:
    """Calls in a row at one place are one call. These are the first and the last of each such."""
    first = np.flatnonzero(np.diff(place[trip.stops], prepend=-1))
    return first, np.append(first[1:], len(trip.stops)) - 1


def _by_places(place: Ints, trip: Trip) -> Trip:
    first, last = merged_calls(place, trip)
    picks_up, drops_off = (
        np.logical_or.reduceat(each, first) for each in (trip.picks_up, trip.drops_off)
    )
    arrives, departs = trip.arrives[first], np.append(trip.start, trip.departs[last[1:]])
    stops = place[trip.stops[first]]
    return replace(
        trip, stops=stops, arrives=arrives, departs=departs, picks_up=picks_up, drops_off=drops_off
    )


def find_places(day: Day, metres: float) -> Places:
    stops, notes, station = day.stops, day.feed.notes, day.stops.station
    used = np.unique(np.concatenate([each.stops for each in day.running]))
    served = np.unique(station[used])
    patterns = {tuple(station[each.stops].tolist()) for each in day.running}
    in_a_row = {ends for pattern in patterns for ends in pairwise(pattern)}
    place = _join_neighbours(served, stops.position, stops.names, in_a_row, metres)[station]
    if platforms := int(np.sum(station[used] != used)):
        notes.append(f"{stops.file}: {counted(platforms, 'platform')} merged into their stations.")
    if len(moved := served[place[served] != served]):
        notes.append(
            f"{stops.file}: {counted(len(moved), 'stop')} merged with one nearby, such as "
            f"{stops.ids[moved[0]]} with {stops.ids[place[moved[0]]]}, which leaves "
            f"{len(served) - len(moved):,}. --merge-within 0 keeps them apart."
        )
    merged = ((trip, _by_places(place, trip)) for trip in day.trips)
    trips = {trip: by_places for trip, by_places in merged if len(by_places.stops) > 1}
    day.note_trips(len(trips))
    return Places(place, trips)


def _join_neighbours(
    served: Ints,
    position: NDArray[np.float64],
    names: Sequence[str],
    in_a_row: set[tuple[int, int]],
    metres: float,
) -> Ints:
    """Cluster the stops by complete linkage, the nearest pairs first.

    Every two stops of a place must be near enough, so no chain of them runs down a street. Two
    stops that a bus calls at in a row are never joined.
    """
    place, points = np.arange(len(position)), in_space(position[served])
    if not metres:
        return place
    pairs = KDTree(points).query_pairs(_SAME_NAME_FACTOR * metres, output_type="ndarray")
    apart = np.linalg.norm(points[pairs[:, 0]] - points[pairs[:, 1]], axis=1)
    near = {
        (one, other): None
        for distance, (one, other) in sorted(
            zip(apart.tolist(), served[pairs].tolist(), strict=True)
        )
        if (distance <= metres or names[one].casefold() == names[other].casefold() != "")
        and not {(one, other), (other, one)} & in_a_row
    }
    members = {stop: [stop] for stop in served.tolist()}
    for ends in near:
        first, second = sorted(place[list(ends)].tolist())
        across = product(members[first], members[second])
        if first != second and all((min(each), max(each)) in near for each in across):
            place[members[second]] = first
            members[first] += members.pop(second)
    return place
