"""The times of deadheads, which are a bus's runs without passengers between two trips."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from distsolve.transit.streets import DEADHEAD_SPEED
from distsolve.transit.streets.earth import Degrees, in_space

Ints = NDArray[np.int64]

SAME_PLACE_METRES = 200
"""A bus gets to a terminus this near in no time."""

LONGEST_TURN_ROUND = 600
"""Unless the roads take more seconds than this in both directions, as across a river."""


class DrivingTimes(NamedTuple):
    """Deadheads by road."""

    stops: tuple[str, ...]  # their ids
    seconds: NDArray[np.uint16]  # (stops, stops)


@dataclass(frozen=True, eq=False)
class Deadheads:
    """How long a bus takes from one place to another."""

    position: Degrees  # of the places
    speed: float = DEADHEAD_SPEED  # km/h along the straight line, for the runs that aren't listed
    listed: Ints = field(default_factory=lambda: np.zeros((0, 3), np.int64))  # from, to, seconds
    roads: DrivingTimes | None = None  # for the runs that aren't listed, where it has both places
    on_roads: Ints = field(default_factory=lambda: np.zeros(0, np.int64))  # each place's row, or -1

    def by_road(self, roads: DrivingTimes | None, ids: Sequence[str]) -> "Deadheads":
        """`ids` are the places'."""
        if roads is None or not roads.stops:
            return self
        row_of = {stop: row for row, stop in enumerate(roads.stops)}
        return replace(self, roads=roads, on_roads=np.array([row_of.get(own, -1) for own in ids]))

    @cached_property
    def _points(self) -> NDArray[np.float64]:
        return in_space(self.position)

    @cached_property
    def _index(self) -> tuple[Ints, Ints]:
        """A number for each listed pair of places, in order, and the seconds of each."""
        keys = self.listed[:, 0] * len(self.position) + self.listed[:, 1]
        return np.sort(keys), self.listed[np.argsort(keys), 2]

    def among(self, places: Ints) -> "Deadheads":
        """Those between some of the places, which are in order and are numbered anew."""
        listed = self.listed[np.isin(self.listed[:, :2], places).all(axis=1)]
        listed[:, :2] = places.searchsorted(listed[:, :2])
        on_roads = self.on_roads[places] if self.roads else self.on_roads
        return Deadheads(self.position[places], self.speed, listed, self.roads, on_roads)

    def metres(self, tails: ArrayLike, heads: ArrayLike) -> NDArray[np.float64]:
        apart = self._points[np.asarray(tails)] - self._points[np.asarray(heads)]
        return np.sqrt(np.sum(apart**2, axis=-1))

    def seconds(self, tails: ArrayLike, heads: ArrayLike) -> Ints:
        """The time from each tail to its head, rounded up. The two are broadcast together."""
        metres = self.metres(tails, heads)
        seconds = np.ceil(metres * 3.6 / self.speed).astype(np.int64) * (metres > SAME_PLACE_METRES)
        if self.roads:
            tail, head = self.on_roads[np.asarray(tails)], self.on_roads[np.asarray(heads)]
            there, back = self.roads.seconds[tail, head], self.roads.seconds[head, tail]
            is_driven = (seconds > 0) | (np.minimum(there, back) > LONGEST_TURN_ROUND)
            seconds = np.where(is_driven & (tail >= 0) & (head >= 0), there, seconds)
        if not len(self.listed):
            return seconds
        keys, listed = self._index
        wanted = np.asarray(tails) * len(self.position) + np.asarray(heads)
        at = keys.searchsorted(wanted).clip(max=len(keys) - 1)
        return np.where(keys[at] == wanted, listed[at], seconds)
