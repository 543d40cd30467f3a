"""Merging a feed's stops into stop places.

A stop place is what a passenger would call one stop: a station's platforms, or the two sides of a
street.
"""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from functools import cache
from itertools import pairwise, product
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.spatial import KDTree

from distsolve.core.errors import counted
from distsolve.kernels.arrays import Ints
from distsolve.transit.network.lines import Pattern
from distsolve.transit.schedule.stops import Stops
from distsolve.transit.schedule.trips import CLOSED, Trip
from distsolve.transit.streets.earth import in_space

_SAME_NAME_FACTOR = 3


class Places(NamedTuple):
    """A place goes by one of the stops: its station, or its first stop."""

    place: Ints  # of each stop
    trips: list[Trip]  # those between two places, with places for their stops


def merged_calls(place: Ints, stops: Pattern) -> tuple[Ints, Ints]:
    """Calls in a row at one place are one call. These are the first and the last of each such.

    A trip that stays at one place keeps its two ends.
    """
    first = np.flatnonzero(np.diff(place[list(stops)], prepend=-1))
    first = first if len(first) > 1 else np.array([0, len(stops) - 1])
    return first, np.append(first[1:], len(stops)) - 1


def at_places(place: Ints, trips: Iterable[Trip], *, keep_ends: bool = False) -> list[Trip]:
    """With places for stops. A trip ends on reaching its last place, unless `keep_ends`."""

    @cache
    def merge(stops: Pattern, *rules: bytes) -> tuple[Ints, Ints, Pattern, bytes, bytes]:
        first, last = merged_calls(place, stops)
        pickup, drop_off = (
            bytes(min(own[a : b + 1], key=CLOSED.__eq__) for a, b in zip(first, last, strict=True))
            for own in rules
        )
        places = tuple(place[list(stops)][first].tolist())
        first[-1] = last[-1] if keep_ends else first[-1]
        return first, np.append(0, last[1:]), places, pickup, drop_off

    merged = []
    for trip in trips:
        first, last, places, pickup, drop_off = merge(trip.stops, trip.pickup, trip.drop_off)
        times = trip.arrives[first], trip.departs[last]
        view = replace(trip, stops=places, arrives=times[0], departs=times[1], original=trip)
        merged.append(replace(view, pickup=pickup, drop_off=drop_off))
    return merged


def find_places(
    stops: Stops, running: Sequence[Trip], wanted: Sequence[Trip], metres: float, notes: list[str]
) -> Places:
    """The places follow from all the trips that are `running`, and have the `wanted` ones."""
    station, patterns = stops.station, {trip.stops for trip in running}
    used = np.unique(np.concatenate(list(patterns)))
    served = np.unique(station[used])
    in_a_row = {ends for own in patterns for ends in pairwise(station[list(own)].tolist())}
    place = _join_neighbours(served, stops.position, stops.names, in_a_row, metres)[station]
    if platforms := int(np.sum(station[used] != used)):
        notes.append(f"{stops.file}: {counted(platforms, 'platform')} merged into their stations.")
    if len(moved := served[place[served] != served]):
        notes.append(
            f"{stops.file}: {counted(len(moved), 'stop')} merged with one nearby, such as "
            f"{stops.ids[moved[0]]} with {stops.ids[place[moved[0]]]}, which leaves "
            f"{len(served) - len(moved):,}. --merge-within 0 keeps them apart."
        )
    return Places(place, [trip for trip in at_places(place, wanted) if len(set(trip.stops)) > 1])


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
