"""Zones, between which the demand may be, and the walks that join them to the stops."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.spatial import KDTree
from scipy.spatial.distance import cdist

from distsolve.transit.streets.earth import Degrees, in_space

DETOUR = 1.3
"""How much longer a way along streets is taken to be than the straight line."""

MOST_ZONES = 5_000


class Walks(NamedTuple):
    """Walks from zones or stops to stops, in the order of their starts and then of their ends."""

    start: NDArray[np.int32]
    end: NDArray[np.int32]
    minutes: NDArray[np.float64]


def sorted_walks(
    start: NDArray[np.integer], end: NDArray[np.integer], minutes: NDArray[np.float64]
) -> Walks:
    """Of several walks between the same two places, the quickest is kept."""
    order = np.lexsort((minutes, end, start))
    is_first = (np.diff(start[order], prepend=-1) != 0) | (np.diff(end[order], prepend=-1) != 0)
    kept = order[is_first]
    return Walks(start[kept].astype(np.int32), end[kept].astype(np.int32), minutes[kept])


NO_WALKS = Walks(np.zeros(0, np.int32), np.zeros(0, np.int32), np.zeros(0))


def walking_minutes(metres: NDArray[np.float64], speed: float) -> NDArray[np.float64]:
    """The time to get somewhere that is so far in a straight line, at a speed in km/h."""
    return metres * (DETOUR * 60 / (1000 * speed))


def straight_walks(starts: Degrees, ends: Degrees, metres: float, speed: float) -> Walks:
    """A walk from each start to each end that is within so many metres, in a straight line."""
    near = KDTree(in_space(starts)).sparse_distance_matrix(
        KDTree(in_space(ends)), metres, output_type="ndarray"
    )
    return sorted_walks(near["i"], near["j"], walking_minutes(near["v"], speed).round(6))


@dataclass(frozen=True, eq=False)
class Zones:
    """A zone reaches stops on foot. Each walk between the two can be made in either direction."""

    ids: tuple[int | str, ...]
    origins: NDArray[np.int32]  # the zones at which some trip starts, in order
    demand: NDArray[np.float64]  # (origins, zones) trips; none from a zone to itself
    access: Walks  # from zones to stops
    transfers: Walks = NO_WALKS  # from stops to other stops
    position: Degrees | None = None  # with this, people may walk straight from zone to zone
    speed: float = 4.8  # of that walk, in km/h
    homes: NDArray[np.int32] | None = None  # each zone's stop, where it isn't simply the nearest
    # (zones, zones) the minutes to walk all the way, where a map has better than the straight line
    on_foot: NDArray[np.float32] | None = None

    def walks_to(self, destinations: NDArray[np.integer]) -> NDArray[np.float64]:
        """(zones, destinations): the minutes to walk all the way, without passing a stop."""
        if self.on_foot is not None:
            return self.on_foot[:, destinations].astype(np.float64)
        if self.position is None:
            return np.full((len(self.ids), len(destinations)), np.inf)
        return walking_minutes(cdist(self._points, self._points[destinations]), self.speed)

    @cached_property
    def _points(self) -> NDArray[np.float64]:
        assert self.position is not None
        return in_space(self.position)

    @cached_property
    def trips(self) -> float:
        return float(self.demand.sum())

    def only(self, kept: NDArray[np.bool_]) -> "Zones":
        """Without some zones, none of which has any trips."""
        number, is_origin = np.cumsum(kept, dtype=np.int32) - 1, kept[self.origins]
        (start, end, minutes), is_kept = self.access, kept[self.access.start]
        return replace(
            self,
            ids=tuple(self.ids[at] for at in np.flatnonzero(kept)),
            origins=number[self.origins[is_origin]],
            demand=np.ascontiguousarray(self.demand[np.ix_(is_origin, kept)]),
            access=Walks(number[start[is_kept]], end[is_kept], minutes[is_kept]),
            position=None if self.position is None else self.position[kept],
            on_foot=None if self.on_foot is None else self.on_foot[np.ix_(kept, kept)],
        )

    def with_all_origins(self) -> "Zones":
        """The same, with a row of demand for every zone, as a router needs it."""
        demand, count = self.demand, len(self.ids)
        if len(self.origins) < count:
            demand = np.zeros((count, count))
            demand[self.origins] = self.demand
        return replace(self, origins=np.arange(count, dtype=np.int32), demand=demand)

    @cached_property
    def all_the_way(self) -> NDArray[np.float64]:
        """(origins, zones): the minutes to walk straight there, or by a stop that both reach."""
        minutes = self.walks_to(np.arange(len(self.ids))).round(6)
        order = np.argsort(self.access.end, kind="stable")
        for walks in np.split(order, np.flatnonzero(np.diff(self.access.end[order])) + 1):
            pairs = np.ix_(self.access.start[walks], self.access.start[walks])
            by_stop = np.add.outer(self.access.minutes[walks], self.access.minutes[walks])
            minutes[pairs] = np.minimum(minutes[pairs], by_stop)
        return minutes[self.origins]

    @cached_property
    def nearest_stop(self) -> NDArray[np.int32]:
        """For each zone, the stop that stands for it where no one walks, or -1 if it has none."""
        if self.homes is not None:
            return self.homes
        nearest = np.full(len(self.ids), -1, np.int32)
        order = np.lexsort((self.access.minutes, self.access.start))
        zones, first = np.unique(self.access.start[order], return_index=True)
        nearest[zones] = self.access.end[order[first]]
        return nearest

    def at_nearest_stops(self, stops: int) -> tuple[NDArray[np.int32], NDArray[np.float64]]:
        """The demand as `Network` has it, with each zone's trips at its nearest stop.

        It lacks the trips of zones that reach no stop, and those within one stop's zones.
        """
        rows, zones = np.nonzero(self.demand)
        tails, heads = self.nearest_stop[self.origins[rows]], self.nearest_stop[zones]
        kept = (tails >= 0) & (heads >= 0) & (tails != heads)
        origins, row_of = np.unique(tails[kept], return_inverse=True)
        demand = np.zeros((len(origins), stops))
        np.add.at(demand, (row_of, heads[kept]), self.demand[rows[kept], zones[kept]])
        return origins, demand
