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
from distsolve.formats.gtfs.trips import Ints, Trip, index_of
from distsolve.formats.tabular.table import Table
from distsolve.network.earth import in_space

_SAME_NAME_FACTOR = 3


@dataclass(frozen=True)
class Places:
    """Each list has an entry for each row of stops.txt.

    A place goes by one of its rows: that of its station, or else that of its first stop.
    """

    ids: list[str]
    names: list[str]
    position: NDArray[np.float64]  # (stops, 2) latitude and longitude
    place: Ints

    def metres_apart(self, one: int, other: int) -> float:
        points = in_space(self.position[[one, other]])
        return float(np.linalg.norm(points[0] - points[1]))

    def merged(self, trip: Trip) -> Trip:
        """A trip by places, where calls in a row at one place are one call."""
        stops = self.place[trip.stops]
        first = np.flatnonzero(np.diff(stops, prepend=-1))
        last = np.append(first[1:], len(stops)) - 1
        picks_up, drops_off = (
            np.logical_or.reduceat(each, first) for each in (trip.picks_up, trip.drops_off)
        )
        times = {"arrives": trip.arrives[first], "departs": trip.departs[last]}
        times["departs"][0] = trip.start
        return replace(trip, stops=stops[first], **times, picks_up=picks_up, drops_off=drops_off)


def find_places(stops: Table, trips: Sequence[Trip], metres: float, notes: list[str]) -> Places:
    position = np.column_stack(
        [stops.numbers(each, signed=True, blanks=True) for each in ("stop_lat", "stop_lon")]
    )
    used = np.unique(np.concatenate([each.stops for each in trips]))
    for column, values, most in zip(("stop_lat", "stop_lon"), position.T, (90, 180), strict=True):
        stops.rows(used).require(column, np.abs(values[used]) <= most, f"from -{most} to {most}")
    parent = stops.look_up("parent_station", index_of(stops, "stop_id"))
    has_parent = (parent >= 0) & ~np.isnan(position[parent]).any(axis=1)
    station = np.where(has_parent, parent, np.arange(len(stops)))
    station = station[station]  # a boarding area's parent is a platform
    served, names = np.unique(station[used]), stops.texts("stop_name")
    patterns = {tuple(station[each.stops].tolist()) for each in trips}
    in_a_row = {ends for pattern in patterns for ends in pairwise(pattern)}
    place = _join_neighbours(served, position, names, in_a_row, metres)[station]
    if platforms := int(has_parent[used].sum()):
        notes.append(f"{stops.name}: {counted(platforms, 'platform')} merged into their stations.")
    if len(moved := served[place[served] != served]):
        ids = stops.rows(np.array([moved[0], place[moved[0]]])).texts("stop_id")
        notes.append(
            f"{stops.name}: {counted(len(moved), 'stop')} merged with one nearby, such as "
            f"{ids[0]} with {ids[1]}, which leaves {len(served) - len(moved):,}. "
            "--merge-within 0 keeps them apart."
        )
    return Places(stops.texts("stop_id"), names, position, place)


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
