"""The times of deadheads, which are a bus's runs without passengers between two trips."""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike, NDArray

from distsolve.kernels.arrays import Ints
from distsolve.transit.streets import DEADHEAD_SPEED
from distsolve.transit.streets.earth import Degrees, in_space

SAME_PLACE_METRES = 200
"""A bus gets to a terminus this near in no time."""


@dataclass(frozen=True, eq=False)
class Deadheads:
    """How long a bus takes from one place to another."""

    position: Degrees  # of the places
    speed: float = DEADHEAD_SPEED  # km/h along the straight line, for the runs that aren't listed
    listed: Ints = field(default_factory=lambda: np.zeros((0, 3), np.int64))  # from, to, seconds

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
        return Deadheads(self.position[places], self.speed, listed)

    def metres(self, tails: ArrayLike, heads: ArrayLike) -> NDArray[np.float64]:
        apart = self._points[np.asarray(tails)] - self._points[np.asarray(heads)]
        return np.sqrt(np.sum(apart**2, axis=-1))

    def seconds(self, tails: ArrayLike, heads: ArrayLike) -> Ints:
        """The time from each tail to its head, rounded up. The two are broadcast together."""
        metres = self.metres(tails, heads)
        seconds = np.ceil(metres * 3.6 / self.speed).astype(np.int64) * (metres > SAME_PLACE_METRES)
        if not len(self.listed):
            return seconds
        keys, listed = self._index
        wanted = np.asarray(tails) * len(self.position) + np.asarray(heads)
        at = keys.searchsorted(wanted).clip(max=len(keys) - 1)
        return np.where(keys[at] == wanted, listed[at], seconds)
